"""Where a job's data come from, and how to read them."""

import codecs
import math
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, field_validator, model_validator

from lifebound_jobs.contract.schema import Name, Options, Text

Role = Literal[
    "time",
    "status",
    "count",
    "lower",
    "upper",
    "entry",
    "mode",
    "asset",
    "part",
    "date",
    "time_of_day",
    "fallback_date",
    "event",
    "meter",
    "installed",
    "retired",
    "duty",
    "site",
    "id",
    "failures",
    "exposure",
    "fraction_failed",
    "restored_on",
    "restored_time",
    "downtime",
    "failed_on",
    "removed_on",
    "last_seen",
    "time_unit",
    "survivors",
    "inspected",
    "at_risk",
    "failure_time",
    "suspension_time",
    "shipped",
]
"""Lifebound's names for columns."""


def _not_finite(cell: object) -> object:
    """NaN is how data frames leave a cell empty. As text it can be stored, and is judged with its row and column."""
    if isinstance(cell, float) and not math.isfinite(cell):
        return "" if math.isnan(cell) else str(cell)
    return cell


Rows = list[dict[str, Annotated[str | int | float | bool | None, BeforeValidator(_not_finite)]]]
Timing = Literal["exact", "interval", "left_censored"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Patterns = Annotated[dict[Name, Annotated[list[Text | int | bool], Field(max_length=1000)]], Field(max_length=50)]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("this is no known time zone; use a name such as Europe/Paris or UTC") from None
    return name


Zone = Annotated[Name, AfterValidator(_known_zone)]


def _known_encoding(name: str) -> str:
    try:
        # The others are codecs for host names and Python literals, and one of them takes quadratic time.
        usable = codecs.lookup(name).name not in ("punycode", "idna", "unicode-escape", "raw-unicode-escape")
        "a".encode(name)
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise ValueError("this is no known encoding; use a name such as utf-8, cp1252 or utf-16")
    return name


class Survivors(Options):
    """Units that had not failed, and have no row in the table."""

    count: Annotated[int, Field(ge=0, le=10**12)]
    time: Annotated[float, Field(gt=0)] | None = None
    """Their age. By default the greatest in the table."""


class ReadOptions(Options):
    """How to read a table. None of this is needed where the file speaks for itself."""

    columns: dict[Role, Name | None] = {}
    """Lifebound's name for a column to your heading, where it is not recognised. Null turns a recognition off."""
    values: Annotated[dict[Name, Annotated[dict[Text, Text], Field(max_length=10_000)]], Field(max_length=50)] = {}
    """For a column, your words to their meanings: `{"event": {"PM01": "failure", "*": "ignore"}}`."""
    constants: dict[Literal["status", "event", "asset", "part", "mode", "time_unit"], Name] = {}
    """What holds for every row, in place of a column: `{"event": "failure"}`."""
    keep: Patterns = {}
    """Read only the rows that have one of these values in each of these columns. `*` stands for any text."""
    drop: Patterns = {}
    """Leave out the rows that have one of these values in any of these columns."""
    bad_rows: Literal["refuse", "skip"] = "refuse"
    """With `skip`, a row that cannot be read is left out and reported."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates do not show it."""
    timezone: Zone | None = None
    """The zone of times written without an offset, such as `Europe/Paris`. Daylight saving is then allowed for."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""
    separator: Annotated[str, Field(pattern=r'^[^"\r\n\x00]$')] | None = None
    encoding: Annotated[Name, AfterValidator(_known_encoding)] | None = None
    sheet: Name | None = None
    """A workbook's sheet, where several hold data."""
    header_row: Annotated[int, Field(ge=0, le=1000)] | None = None
    """The row that holds the headings, from 1; 0 if there is none."""
    ages: Literal["separate", "cumulative", "stints"] | None = None
    """What several rows of one asset are: lives of their own, its age at each event, or stints that add up."""
    timing: Timing | None = None
    """When a failure with one time happened: at that time, since the time before, or at any earlier time."""
    survivors: Survivors | None = None
    """Units with no row that had not failed: `{"count": 20, "time": 1000}`."""
    fill_down: Annotated[list[Name], Field(max_length=50)] | None = None
    """The columns in which an empty cell repeats the one above. By default, those that name each block only once."""
    group_columns: Annotated[list[Name], Field(max_length=500)] = []
    """Columns that each hold the lives of one group. Their headings become the column `group`."""

    @field_validator("columns", mode="before")
    @classmethod
    def _either_way_round(cls, columns: object) -> object:
        """`{"Hours": "time"}` can mean only one thing, so it is not refused."""
        roles = get_args(Role)
        if not isinstance(columns, dict):
            return columns
        turned = dict((to, name) if name not in roles and to in roles else (name, to) for name, to in columns.items())
        return turned if len(turned) == len(columns) else columns


class Correction(Options):
    """A row that is left out, changed or added by hand. Results and reports state it, with its reason."""

    row: Annotated[PositiveInt, Field(lt=2**31)] | None = None
    """Its number, as a spreadsheet shows it. Without one, `cells` are a new row."""
    cells: Annotated[dict[Name, Text], Field(min_length=1, max_length=200)] | None = None
    """New values, by heading. Without them, the row is left out."""
    reason: Name

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.row is None and self.cells is None:
            raise ValueError("give a row to leave out, cells to add, or both to change a row")
        return self


class TableSpec(ReadOptions):
    rows: Rows | None = None
    """The table itself, an object a row."""
    content: str | None = None
    """A file's bytes in base64. The command line turns `{"file": PATH}` into this and `filename`."""
    filename: Text | None = None
    dataset: Name | None = None
    version: Annotated[PositiveInt, Field(lt=2**31)] | None = None
    """The dataset's version; the latest by default."""
    corrections: Annotated[list[Correction], Field(max_length=500)] = []
    """Rows to leave out, change or add, each with a reason. The file or dataset itself stays as it is."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.rows, self.content, self.dataset)) != 1:
            raise ValueError("give exactly one of rows, content and dataset (or, on the command line, file)")
        if self.version is not None and self.dataset is None:
            raise ValueError("only a dataset has a version")
        rows = [each.row for each in self.corrections if each.row]
        if rows and self.dataset is not None and self.version is None:
            raise ValueError("row numbers change from one version of a dataset to the next, so give the version")
        if len(set(rows)) < len(rows):
            raise ValueError("give each row one correction at most")
        return self


class DataSpec(TableSpec):
    also: Annotated[list[TableSpec], Field(max_length=20)] = []
    """More tables of the same kind, each with its own options: failures in one, say, and maintenance in another."""


class HistoryOptions(Options):
    """How a history's events become lives."""

    observed_from: Name | None = None
    """Since when the log holds every failure. A life that began earlier enters observation at its age then."""
    observed_until: Name | None = None
    """When observation ended. By default a dataset's last sync, or else the last date in the log."""
    assets: TableSpec | None = None
    """An asset register: `asset`, and any of `installed`, `retired`, `duty`, `meter` and columns to group by."""
    merge_within: Annotated[float, Field(ge=0, le=1e6)] = 0
    """Hours. Failures and replacements of one asset and part within this time of the first are one event."""
    unknown_age: Literal["leave_out", "new"] = "leave_out"
    """A life with no known start is left out of life fits, or taken as new when observation began."""
    parts: Literal["all", "logged"] = "all"
    """Whether an asset has every part that the log names, or only those logged for it."""
    silent_days: Annotated[float, Field(gt=0, le=1e5)] | None = None
    """An asset with no row in this many days before the end of observation is taken as retired at its last row."""
    duty: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of calendar time that an asset operates, where no `duty` column gives it."""
