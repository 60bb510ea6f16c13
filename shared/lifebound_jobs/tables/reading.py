"""How the data were read, as results and previews say it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from lifebound_jobs.contract.schema import Advice, Record
from lifebound_jobs.tables.cells import counted, listed, quoted

Layout = Literal["life", "history", "rates", "points", "register", "units"]

LAYOUT_NAMES: dict[Layout, str] = {
    "life": "a life table",
    "history": "a maintenance history",
    "rates": "a table of failures and exposures",
    "points": "a table of fractions failed",
    "register": "an asset register",
    "units": "a list of units with their dates",
}
DATED_LAYOUTS = ("history", "units")
"""Those that take a period of observation."""
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


class FileReading(Record):
    name: str
    format: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    rows: int = 0
    """Rows of data: titles, headings and blank rows are not counted."""
    columns: dict[str, str] = {}
    """Lifebound's name for each column that was used, to its heading."""
    other_columns: list[str] = []
    """The headings that have no role. They can be grouped or filtered by."""
    words: dict[str, str] = {}
    """Each status or event word, to the meaning that it was given."""
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    notes: list[str] = []


class RowCount(Record):
    outcome: Literal["used", "merged", "left_out"]
    reason: str
    rows: int


class HistoryReading(Record):
    observed_from: str | None
    observed_until: str | None
    clock: Literal["calendar", "duty", "meter"]
    assets: int
    lives: int
    failures: int
    late_entries: int
    unknown_age: int
    """Stretches of service with no known start. They count as operating time, but not as lives."""


class Totals(Record):
    """What the table was understood to hold, in figures that its owner can check."""

    units: int
    """In a history, its lives. In a table of failures and exposures, its assets."""
    failures: int
    survivors: int | None = None
    shortest: float | None = None
    longest: float | None = None
    """The least and the greatest age."""
    unit: str | None = None
    assets: int | None = None
    """Of a history."""
    unknown_age_failures: int = 0
    """Further failures, which count for rates but give no life."""
    exposure: float | None = None
    period: str | None = None
    """The dates of observation."""

    def in_words(self) -> str:
        unit = f" {self.unit}" if self.unit else ""
        if self.survivors is None:
            exposure = f"{_figure(self.exposure or 0)}{unit}"
            return f"{counted(self.units, 'asset')}: {counted(self.failures, 'failure')} in an exposure of {exposure}."
        subject = counted(self.units, "unit")
        if self.assets is not None:
            subject = f"{counted(self.units, 'life', 'lives')} on {counted(self.assets, 'asset')}"
        facts = [f"{subject}: {self.failures:,} failed, {self.survivors:,} survived"]
        if self.shortest is not None and self.longest is not None:
            ages = dict.fromkeys(map(_figure, (self.shortest, self.longest)))
            facts.append(f"{'ages' if len(ages) > 1 else 'age'} {' to '.join(ages)}{unit}")
        if self.unknown_age_failures:
            facts.append(f"{counted(self.unknown_age_failures, 'more failure')} at an unknown age")
        if self.period:
            facts.append(f"observed from {self.period}")
        return "; ".join(facts) + "."


def _figure(number: float) -> str:
    return f"{number:,.0f}" if 1e4 <= number < 1e15 else f"{number:,.5g}"


class Reading(Record):
    layout: Layout
    files: list[FileReading]
    rows: list[RowCount]
    """Every row of data is counted here once."""
    history: HistoryReading | None = None
    totals: Totals | None = None
    summary: str = ""
    """What was understood, in one line: units, failures, survivors, span and unit."""


@dataclass(frozen=True)
class Origin:
    """What a result says of its data."""

    reading: Reading
    provenance: dict[str, Any]
    warnings: list[Advice]


def summary_lines(reading: Reading | None) -> list[tuple[str, str]]:
    """Lines for a view's data summary."""
    if reading is None:
        return []
    lines = [("Understood", reading.summary)] if reading.summary else []
    lines += [line for file in reading.files for line in file_lines(file)]
    if reading.history or any(count.outcome != "used" for count in reading.rows):
        lines.append(("Rows", "; ".join(map(_count_text, reading.rows))))
    if history := reading.history:
        lines += _history_lines(history, brief=bool(reading.summary))
    return lines


def file_lines(file: FileReading) -> Iterator[tuple[str, str]]:
    facts = [
        counted(file.rows, "row"),
        file.format != "rows" and file.format,
        file.sheet and f"sheet {quoted(file.sheet)}",
        file.encoding,
        file.separator and f"separated by {_SEPARATORS.get(file.separator) or quoted(file.separator)}",
        file.header_row and file.header_row > 1 and f"headings in row {file.header_row}",
        file.decimal == "," and "decimal commas",
        file.date_order and {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[file.date_order],
        file.timezone and f"times in {file.timezone}",
    ]
    yield "Read", f"{file.name}: {', '.join(fact for fact in facts if fact)}"
    if any(role != heading for role, heading in file.columns.items()):
        yield "Columns", ", ".join(f"{role} from {quoted(heading)}" for role, heading in file.columns.items())
    if file.other_columns:
        yield "Other columns", listed(file.other_columns)
    meanings: dict[str, list[str]] = {}
    for word, meaning in file.words.items():
        if word != meaning:
            meanings.setdefault(meaning, []).append(word)
    if meanings:
        yield "Words", "; ".join(f"{listed(words, 5)} as {meaning}" for meaning, words in meanings.items())
    for note in file.notes:
        yield "Note", note


def plain_date(iso: str) -> str:
    return iso.replace("T00:00:00", "").replace("T", " ").replace("Z", " UTC")


def _count_text(count: RowCount) -> str:
    text = f"{count.rows:,} {count.outcome.replace('_', ' ')}"
    return f"{text} ({count.reason})" if count.reason else text


def _history_lines(history: HistoryReading, *, brief: bool) -> Iterator[tuple[str, str]]:
    """``brief`` leaves out what the summary has. A result of the first release has none."""
    if history.observed_until and not brief:
        yield "Observed", f"{plain_date(history.observed_from or '')} to {plain_date(history.observed_until)}"
    clock = {"calendar": "calendar time", "duty": "calendar time times duty", "meter": "meter readings"}[history.clock]
    lives = f"{counted(history.lives, 'life', 'lives')} on {counted(history.assets, 'asset')},"
    facts = [
        f"{'lives' if brief else lives} by {clock}",
        not brief and f"{history.failures:,} ended in failure",
        history.late_entries and f"{history.late_entries:,} began before observation",
        history.unknown_age and f"{history.unknown_age:,} more had no known start",
    ]
    yield "Derived", "; ".join(fact for fact in facts if fact)
