"""Where a drawn plot's points lie, and their values, for the console to show on hover or focus."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patches import StepPatch
from matplotlib.ticker import FixedLocator
from numpy.typing import ArrayLike

from lifebound_jobs.presentation.captions import remarks_on
from lifebound_jobs.presentation.formats import number, percent

MOST_ON_A_LINE = 80
MOST_POINTS = 500


@dataclass(frozen=True)
class Series:
    name: str
    is_points: bool
    marks: list[tuple[float, float, str]]
    """From left to right: the shares of the image's width and height from its top left corner, and the values."""


def series_of(axes: Axes) -> list[Series]:
    """Points before lines. The figure must have been laid out."""
    found = [series for drawn in _drawn(axes) if (series := _series(axes, *drawn)).marks]
    return sorted(found, key=lambda series: not series.is_points)


def _drawn(axes: Axes) -> Iterator[tuple[str, bool, ArrayLike, Sequence[str]]]:
    names: dict[str, str] = {}
    for line in axes.lines:
        # The second of a pair of bounds has no label of its own, but looks like the first.
        look = repr((line.get_color(), line.get_linestyle(), line.get_marker()))
        name = names[look] = _name(line.get_label()) or names.get(look, "")
        if line.get_transform() is axes.transData:
            yield name, line.get_marker() not in ("None", ""), line.get_xydata(), remarks_on(line)
    for dots in axes.collections:
        if isinstance(dots, PathCollection):
            yield _name(dots.get_label()), True, dots.get_offsets(), remarks_on(dots)
        elif isinstance(dots, LineCollection) and dots.get_transform() is axes.transData:
            ends = [end for segment in dots.get_segments() if len(segment) for end in segment[[0, -1]]]
            yield _name(dots.get_label()), False, ends, ()
    for steps in axes.patches:
        if isinstance(steps, StepPatch):
            heights, edges, _ = steps.get_data()
            yield _name(steps.get_label()), False, np.column_stack([(edges[1:] + edges[:-1]) / 2, heights]), ()


def _name(label: object) -> str:
    return "" if str(label).startswith("_") else str(label).strip()


def _series(axes: Axes, name: str, is_points: bool, points: ArrayLike, remarks: Sequence[str]) -> Series:
    values = np.asarray(points, dtype=float).reshape(-1, 2)
    pixels = axes.transData.transform(values)
    box = axes.bbox.padded(1)
    inside = np.flatnonzero(((pixels >= box.min) & (pixels <= box.max)).all(axis=1))
    inside = inside[np.argsort(pixels[inside, 0], kind="stable")]
    most = MOST_POINTS if is_points else MOST_ON_A_LINE
    if len(inside) > most:
        inside = inside[np.linspace(0, len(inside) - 1, most).round().astype(int)]
    places = (pixels / axes.figure.bbox.size).round(4).tolist()
    across, up = _reader(axes.xaxis, axes.fmt_xdata), _reader(axes.yaxis, axes.fmt_ydata)
    marks = []
    for index in inside.tolist():
        texts = across(values[index, 0]), up(values[index, 1]), *remarks[index : index + 1]
        marks.append((places[index][0], round(1 - places[index][1], 4), "\n".join(filter(None, texts))))
    return Series(name, is_points, marks)


def _reader(axis: Axis, own: Callable[[float], str] | None) -> Callable[[float], str]:
    """An axis whose ticks are not its values, as on probability paper, gives ``own`` as its ``fmt_ydata``."""
    text = own or _like_the_ticks(axis)
    label = f"{axis.get_label_text()}: " if axis.get_label_text() else ""
    return lambda value: (said := text(float(value))) and label + said


def _like_the_ticks(axis: Axis) -> Callable[[float], str]:
    labels = [label.get_text() for label in axis.get_majorticklabels()]
    ticks = dict(zip(axis.get_majorticklocs().tolist(), labels, strict=False))
    if isinstance(axis.get_major_formatter(), dates.ConciseDateFormatter | dates.AutoDateFormatter):
        return lambda days: f"{dates.num2date(days):%Y-%m-%d %H:%M}"  # type: ignore[no-untyped-call]
    if _reads_as(ticks, "%", 100):
        return percent
    if isinstance(axis.get_major_locator(), FixedLocator) and not _reads_as(ticks, "", 1):
        return lambda value: ticks.get(value, "")
    return number


def _reads_as(ticks: dict[float, str], suffix: str, scale: float) -> bool:
    """Whether each tick's label is its value on this scale."""
    try:
        read = [float(label.removesuffix(suffix).replace(",", "").replace("−", "-")) for label in ticks.values()]
    except ValueError:
        return False
    suffixed = bool(ticks) and all(label.endswith(suffix) for label in ticks.values())
    return suffixed and np.allclose(read, scale * np.array(list(ticks)), rtol=0.05)
