"""What a plot says of itself, so that it can stand alone in a slide, and of its points when they are pointed at."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from lifebound_jobs.presentation.style import MUTED
from lifebound_jobs.presentation.view import Plot

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase
    from matplotlib.transforms import Bbox

_LETTERS_AN_INCH = 22
"""Of the axes before they are laid out. The caption also runs under their labels."""
_MOST_LINES = 4
_REMARKS: "WeakKeyDictionary[Artist, Sequence[str]]" = WeakKeyDictionary()


def captioned(plots: Iterable[Plot], *lines: str) -> list[Plot]:
    """With these lines under each plot's axes: the fitted parameters, and the counts behind them."""
    return [replace(plot, draw=partial(_draw, plot.draw, lines)) for plot in plots]


def _draw(draw: Callable[["Axes"], None], lines: Sequence[str], axes: "Axes") -> None:
    draw(axes)
    letters = int(axes.bbox.width / axes.figure.dpi * _LETTERS_AN_INCH)
    wrapped = [part for line in lines for part in textwrap.wrap(line, max(letters, 20), max_lines=_MOST_LINES)]
    place: dict[str, Any] = {"xycoords": partial(_extent, axes), "textcoords": "offset points"}
    axes.annotate("\n".join(wrapped), (0, 0), (0, -5), **place, va="top", fontsize=9, color=MUTED)


def _extent(axes: "Axes", renderer: "RendererBase") -> "Bbox":
    """Of the axes with their labels and their legend, which may stand below them."""
    from matplotlib.transforms import Bbox

    # A legend that seeks the best place within the axes asks where the caption is, so it must not be asked in turn.
    legend = axes.get_legend()
    is_below = legend is not None and legend.get_bbox_to_anchor().y1 <= axes.bbox.y0
    parts = (axes.xaxis, axes.yaxis, legend if is_below else None)
    return Bbox.union([axes.bbox, *(box for part in parts if part and (box := part.get_tightbbox(renderer)))])


def remark_on(points: "Artist", remarks: Sequence[str]) -> None:
    """One for each point, such as its row in the file. The console shows it beside the point's values."""
    _REMARKS[points] = remarks


def remarks_on(points: "Artist") -> Sequence[str]:
    return _REMARKS.get(points, ())
