"""A result as people read it. The terminal, the console and the reports all render this one description.

Every string is plain text: each renderer escapes it for its own medium.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lifebound_jobs.contract.schema import Cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Column:
    heading: str
    format: Callable[[float], str] | None = None
    """How its numbers are shown; ``formats.number`` by default. Exports keep every digit."""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    detail: bool = False
    """Secondary: folded away in the console and left out of the terminal."""


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    description: str
    """What the plot shows, for a caption and for a reader who cannot see it."""
    draw: Callable[["Axes"], None]
    """Draws the marks, axis labels and legend. The renderer supplies the figure, the style and the title."""
    detail: bool = False
    """Secondary: shown on request."""


@dataclass(frozen=True)
class Check:
    """Something the analysis assumes, and what the data say of it."""

    assumption: str
    finding: str


@dataclass(frozen=True)
class View:
    title: str
    conclusion: str
    """The answer, in a sentence or two."""
    plots: Sequence[Plot] = ()
    tables: Sequence[Table] = ()
    """The main table first: it is the one that the CSV export holds."""
    data_summary: Sequence[tuple[str, str]] = ()
    method: Sequence[str] = ()
    checks: Sequence[Check] = ()
