"""The rows of a table while it is converted: which are still good, and what to do with one that is not."""

from collections.abc import Sequence

import numpy as np

from lifebound.histories.events import Flags
from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import Column, Labels, Table, counted, quoted, text_of
from lifebound_jobs.tables.records import WORD_ROLES
from lifebound_jobs.tables.roles import Roles
from lifebound_jobs.tables.selection import named, translator
from lifebound_jobs.tables.source import Source

_MANY = 0.2
_LEAVE_CELLS_READ = ("ambiguous_count", "malformed_row", "incomplete_rows")
"""With only these questions open, the rows can be looked at for more."""


class Rows:
    def __init__(self, roles: Roles, source: Source, kept: Flags) -> None:
        self.source, self.layout = source, roles.layout
        self.headings = {role: column.heading for role, column in roles.columns.items()}
        self.words: dict[str, dict[str, str]] = {}
        for name, words in source.options.values.items():
            # A table has a status or an event, and either name stands for whichever it has.
            own = [heading for role, heading in self.headings.items() if role in WORD_ROLES and name in WORD_ROLES]
            if own or not (name in WORD_ROLES and source.doubts):
                heading = own[0] if own else named(name, roles, source, "values").heading
                self.words[heading] = self.words.get(heading, {}) | words
        self.table: Table = roles.table.take(kept)
        self.columns = {column.heading: column for column in self.table.columns}
        self.readable = np.full(len(self.table.rows), True)
        self.ignored = self.survivors = ~self.readable
        self.units = np.ones(len(self.readable))

    @property
    def is_read(self) -> bool:
        return all(doubt.code in _LEAVE_CELLS_READ for doubt in self.source.doubts)

    def renamed(self, heading: str) -> Column:
        column = self.columns[heading]
        if heading not in self.words:
            return column
        translate = translator(self.words[heading], column, self.source, "values")
        values = [value if (new := translate(text_of(value))) is None else new for value in column.values]
        return Column(heading, values, column.codes)

    def column(self, role: str) -> Column:
        """A column that is also the status or the event keeps its own words in its other role."""
        heading = self.headings[role]
        shared = any(self.headings.get(other) == heading for other in WORD_ROLES)
        return self.columns[heading] if shared else self.renamed(heading)

    def ask_if_many(self, empty: Flags, role: str, events: Labels | None) -> None:
        """Every log has the odd order with no asset or no date. Many such failures would change the answer."""
        failures = events.are("failure") if events else np.full(len(empty), self.layout == "history")
        lost, source = empty & failures & self.readable, self.source
        if lost.sum() < max(2, _MANY * failures.sum()) or source.options.bad_rows == "skip" or source.path == "source":
            return
        heading = self.headings[role]
        source.ask(
            "incomplete_rows",
            f"{lost.sum():,} of the {failures.sum():,} failures have no {role}.",
            rows=self.table.rows[lost],
            column=heading,
            option="fill_down",
            choices=[
                source.choice("An empty cell repeats the one above it", "fill_down", [heading]),
                source.choice("These failures do not belong in the analysis", "bad_rows", "skip"),
            ],
        )

    def reject(self, faulty: Flags, role: str, code: str, reason: str, remedy: str, option: str | None = None) -> None:
        """Ask about these rows, unless the user said to skip such rows. An ignored row may hold anything."""
        faulty = faulty & self.readable & ~self.ignored
        if not faulty.any():
            return
        if self.source.options.bad_rows == "skip":
            self.leave_out(faulty, reason, "rows_skipped")
            return
        column = self.column(role)
        cell = quoted(value) if text_of(value := column.cell(int(faulty.argmax()))) else "An empty cell"
        choices: Sequence[Choice] = ()
        # Each row of a life table is a life, and none can go without changing the answer.
        if self.layout not in ("life", "units"):
            choices = [self.source.choice(f"The answer can do without {self.extent(faulty)}", "bad_rows", "skip")]
        message = f"{cell} {remedy}. This concerns {self.extent(faulty)}."
        about = {"rows": self.table.rows[faulty], "column": column.heading, "option": option}
        self.source.ask(code, message, **about, choices=choices)

    def extent(self, rows: Flags) -> str:
        extent = counted(len(np.unique(self.table.rows[rows])), "row")
        if self.layout not in ("life", "units"):
            return extent
        survivors = int(self.units[rows & self.survivors].sum())
        among = f", {survivors:,} of them known to have survived" if survivors else ""
        return f"{extent} with {counted(int(self.units[rows].sum()), 'unit')}{among}"

    def leave_out(self, rows: Flags, reason: str, warning: str | None = None) -> None:
        rows = rows & self.readable
        self.source.leave_out(reason, self.table.rows[rows])
        self.readable = self.readable & ~rows
        if warning and (lost := rows & ~self.ignored).any():
            first = self.table.rows[lost.argmax()]
            self.source.warn(warning, f"Left out ({reason}): {self.extent(lost)}. The first is row {first}.")
