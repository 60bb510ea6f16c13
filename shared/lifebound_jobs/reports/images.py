"""Plots to image files."""

import io
import math
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ticker import FuncFormatter, LogFormatter, LogFormatterMathtext

from lifebound_jobs.presentation import fonts
from lifebound_jobs.presentation.formats import number
from lifebound_jobs.presentation.style import SETTINGS, SIZE
from lifebound_jobs.presentation.view import Plot
from lifebound_jobs.reports.layout import printable

_DRAWING = threading.Lock()
"""matplotlib's settings are global to the process."""

_UNDATED: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}

fontManager.ttflist += [
    FontEntry(str(path), name=fonts.FAMILY, weight=weight, size="scalable") for weight, path in fonts.FILES.items()
]


def render(plots: Sequence[Plot], format: str, *, titles: bool = True, scale: float = 1) -> bytes:
    """One image (``png``, ``svg`` or ``pdf``) of the plots, two to a row.

    A plot for a narrow column takes a ``scale`` below 1, which shrinks it but not its text.
    """
    columns = min(2, len(plots))
    rows = math.ceil(len(plots) / columns)
    buffer = io.BytesIO()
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
        figure.savefig(buffer, format=format, dpi=130, metadata=_UNDATED.get(format))
    return _self_contained(buffer.getvalue()) if format == "svg" else buffer.getvalue()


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
