"""Plots to image files."""

import io
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ticker import FuncFormatter, LogFormatter, LogFormatterMathtext

from lifebound_jobs.presentation import fonts
from lifebound_jobs.presentation.formats import number
from lifebound_jobs.presentation.style import SETTINGS, SIZE
from lifebound_jobs.presentation.view import Plot
from lifebound_jobs.reports.layout import printable
from lifebound_jobs.reports.readouts import Series, series_of

_DRAWING = threading.Lock()
"""matplotlib's settings are global to the process."""

_SVG_DPI = 72
_UNDATED: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}

fontManager.ttflist += [
    FontEntry(str(path), name=fonts.FAMILY, weight=weight, size="scalable") for weight, path in fonts.FILES.items()
]


def render(plots: Sequence[Plot], format: str, *, titles: bool = True, scale: float = 1, dpi: int = 130) -> bytes:
    """One image (``png``, ``svg`` or ``pdf``) of the plots, two to a row.

    A plot for a narrow column takes a ``scale`` below 1, which shrinks it but not its text.
    """
    buffer = io.BytesIO()
    with _drawn(plots, format, titles=titles, scale=scale) as figure:
        figure.savefig(buffer, format=format, dpi=dpi, metadata=_UNDATED.get(format))
    return _self_contained(buffer.getvalue()) if format == "svg" else buffer.getvalue()


def readouts(plot: Plot, *, scale: float = 1) -> list[Series]:
    """For the plot's SVG image with no title."""
    with _drawn([plot], "svg", titles=False, scale=scale) as figure:
        # Text is measured a little differently for each format, and that moves the axes.
        FigureCanvasSVG(figure)
        figure.set_dpi(_SVG_DPI)
        figure.draw_without_rendering()
        return [series for axes in figure.axes for series in series_of(axes)]


@contextmanager
def _drawn(plots: Sequence[Plot], format: str, *, titles: bool, scale: float) -> Iterator[Figure]:
    columns = min(2, len(plots))
    rows = math.ceil(len(plots) / columns)
    with _DRAWING, rc_context(SETTINGS), warnings.catch_warnings():
        if format == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=(SIZE[0] * columns * scale, SIZE[1] * rows * scale), layout="constrained")
        for position, plot in enumerate(plots, 1):
            axes = figure.add_subplot(rows, columns, position)
            plot.draw(axes)
            if titles:
                axes.set_title(plot.title)
        for axes in figure.axes:
            _label_log_axes_plainly(axes)
        yield figure


def draw_on(axes: Axes | None, plot: Plot) -> Axes:
    """On the caller's axes, or on a new figure that pyplot will show."""
    with _DRAWING, rc_context(SETTINGS):
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
        plot.draw(axes)
        axes.set_title(plot.title)
        _label_log_axes_plainly(axes)
    return axes


def _self_contained(svg: bytes) -> bytes:
    """With its typeface, and without the characters that XML forbids."""
    style = '<style type="text/css">'
    return printable(svg.decode()).replace(style, style + fonts.embedded_faces(), 1).encode()


def _label_log_axes_plainly(axes: Axes) -> None:
    """The stock labels of a logarithmic axis are mathtext, which the style turns off."""
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 1)))
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(LogFormatter(labelOnlyBase=False))
