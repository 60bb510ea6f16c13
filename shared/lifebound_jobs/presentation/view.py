"""A result as people read it. The terminal, the console and the reports all render this one description.

Every string is plain text: each renderer escapes it for its own medium.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.presentation.formats import cell_text
from lifebound_jobs.presentation.rounding import outward

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNDERSTOOD = "Understood"
_BOUND = re.compile(r"(?:\S+ )?(lower|upper)( bound| limit)?( \(.*\))?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    heading: str
    """Columns headed "Lower" and "Upper" hold the bounds of the column before them, and are rounded outward."""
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

    def texts(self, most: int | None = None) -> list[list[str]]:
        """The first ``most`` rows, as they are printed."""
        sides = [match[1].lower() if (match := _BOUND.fullmatch(column.heading)) else "" for column in self.columns]
        return [
            [cell_text(cell, column.format) for cell, column in zip(_rounded(row, sides), self.columns, strict=True)]
            for row in self.rows[:most]
        ]


def _rounded(row: Sequence[Cell], sides: Sequence[str]) -> Iterator[Cell]:
    estimate = None
    for are_bounds, run in groupby(zip(sides, row, strict=True), lambda pair: bool(pair[0])):
        cells = list(run)
        if are_bounds:
            given = {side: _figure(cell) for side, cell in cells}
            lower, upper = outward(given.get("lower"), given.get("upper"), estimate)
            yield from (cell if given[side] is None else lower if side == "lower" else upper for side, cell in cells)
        else:
            yield from (cell for _, cell in cells)
            estimate = _figure(cells[-1][1])


def _figure(cell: Cell) -> float | None:
    return None if isinstance(cell, str) else cell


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

    @property
    def understood(self) -> str:
        """What the data were taken to hold. It opens a page or a report, so that a misreading is seen first."""
        return dict(self.data_summary).get(_UNDERSTOOD, "")

    @property
    def inputs(self) -> list[tuple[str, str]]:
        """The rest of the data summary."""
        return [line for line in self.data_summary if line[0] != _UNDERSTOOD]

    def worded(self, say: Callable[[str], str]) -> "View":
        """With ``say`` applied wherever a message may be quoted. See ``presentation.options``."""

        def table(table: Table) -> Table:
            if table.name == "problems":
                table = replace(table, rows=[[say(c) if isinstance(c, str) else c for c in row] for row in table.rows])
            return replace(table, note=say(table.note))

        return replace(
            self,
            conclusion=say(self.conclusion),
            tables=list(map(table, self.tables)),
            data_summary=[(name, say(text)) for name, text in self.data_summary],
            checks=[Check(check.assumption, say(check.finding)) for check in self.checks],
        )
