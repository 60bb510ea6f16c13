"""One look for every plot. The colours differ in grey too, but lines must also differ in dash or marker."""

from typing import Any

from lifebound_jobs.presentation.fonts import FAMILY

INK = "#1c2733"
MUTED = "#5f6b7a"
GRID = "#e1e6eb"
BLUE = "#1f5f9e"
ORANGE = "#c8651b"
GREEN = "#2e7d5b"
RED = "#a8322d"
PURPLE = "#74519c"
BAND_OPACITY = 0.16

SIZE = (6.3, 4.0)

SETTINGS: dict[Any, Any] = {
    # Users' names and units may hold dollar signs. Tick labels must therefore not rely on mathtext either.
    "text.parse_math": False,
    "font.family": [FAMILY, "DejaVu Sans", "sans-serif"],
    "font.size": 10.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.titlelocation": "left",
    "axes.titlesize": 12.5,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "grid.linewidth": 0.7,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.fontsize": 9.5,
    "legend.framealpha": 0.92,
    "legend.edgecolor": GRID,
    # Text stays text: it can be searched, and a script that our fonts lack is drawn with the reader's.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "lifebound",
}
