"""The options that say how to read a table, as a form's fields."""

from collections.abc import Iterable, Mapping

from lifebound_gateway.console.forms.entries import CHOICE, PERCENT, TEXT, WHOLE, WORDS, pairs_of
from lifebound_gateway.console.forms.form import Field, Section, labels_of
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.presentation.options import for_form
from lifebound_jobs.tables.spec import HistoryOptions, ReadOptions


def _either(path: str, label: str, unset: str, choices: Mapping[str, str]) -> Field:
    return Field(path, label, CHOICE, choices={"": unset, **choices})


_DATE_ORDERS = {"dmy": "Day first (dmy)", "mdy": "Month first (mdy)", "ymd": "Year first (ymd)"}
_BAD_ROWS = {"refuse": "Stop, and say why", "skip": "Leave out, and report"}
_UNKNOWN_AGES = {"leave_out": "Leave out of life fits", "new": "Take as new"}
_AGES = {"separate": "Lives of their own", "cumulative": "Its age at each event", "stints": "Stints that add up"}
_TIMINGS = {"exact": "At its time", "interval": "Since the time before", "left_censored": "At any earlier time"}
_PARTS = {"all": "Every part in the log", "logged": "Only its logged parts"}
_FILTER_HELP = "Column = value; value. A * stands for any text."

EVENTS = {
    "failure": "Failures",
    "replaced": "Replacements or overhauls",
    "installed": "Installations",
    "retired": "Retirements",
}
EVENT = _either("data.constants.event", "Event of every row", "From its column", EVENTS)

READING = Section(
    "Reading options and row filters",
    (
        _either("data.date_order", "Date order", "From the dates", _DATE_ORDERS),
        _either("data.decimal", "Decimal mark", "From the numbers", {".": "Point: 1.5", ",": "Comma: 1,5"}),
        Field("data.timezone", "Time zone", TEXT, placeholder="Europe/Paris"),
        Field("data.bad_rows", "Unreadable rows", CHOICE, default="refuse", choices=_BAD_ROWS),
        Field("data.sheet", "Sheet", TEXT, placeholder="automatic"),
        Field("data.header_row", "Row of headings", help="0 if there is none.", placeholder="automatic"),
        Field("data.separator", "Separator", TEXT, placeholder="automatic"),
        Field("data.encoding", "Encoding", TEXT, placeholder="automatic"),
        Field("data.keep", "Keep only rows where", pairs_of(WORDS), _FILTER_HELP, placeholder="Model = Pump A"),
        Field("data.drop", "Leave out rows where", pairs_of(WORDS), _FILTER_HELP, placeholder="Status = Cancelled"),
        _either("data.constants.status", "Status of every row", "From its column", {"failure": "Failure"}),
        EVENT,
        _either("data.ages", "Several rows of one asset are", "Asked, if in doubt", _AGES),
        _either("data.timing", "A failure happened", "Asked, if in doubt", _TIMINGS),
        Field("data.survivors.count", "Survivors with no row", WHOLE, placeholder="none"),
        Field("data.survivors.time", "Their age", placeholder="the greatest"),
        Field(
            "data.group_columns", "Columns that are groups", WORDS, "Each holds one group's lives.", placeholder="A; B"
        ),
        Field("data.constants.asset", "Asset of every row", TEXT, placeholder="from its column"),
    ),
    folded=True,
)
PERIOD = Section(
    "The period that the log covers",
    (
        Field("history.observed_from", "Observed from", TEXT, "Since when the log is complete.", "", "YYYY-MM-DD"),
        Field("history.observed_until", "Observed until", TEXT, "By default, the log's end.", "", "YYYY-MM-DD"),
    ),
)
DUTY = Field("history.duty", "Duty", PERCENT, "The share of the time in operation.", placeholder="100")
HISTORY = Section(
    "Asset register, duty and duplicates",
    (
        Field(
            "history.merge_within", "Merge events within", help="Hours. Several orders may be one failure.", default="0"
        ),
        DUTY,
        Field("history.silent_days", "Retire after a silence of", help="Days with no row.", placeholder="never"),
        Field("history.unknown_age", "Lives with no known start", CHOICE, default="leave_out", choices=_UNKNOWN_AGES),
        Field("history.parts", "An asset has", CHOICE, default="all", choices=_PARTS),
    ),
    folded=True,
)


DATA_SECTIONS = (PERIOD, HISTORY, READING)
DATA_LABELS = labels_of(DATA_SECTIONS)


UNTOUCHED = {"data": ReadOptions().model_dump(), "history": HistoryOptions().model_dump()}
"""Options left at their defaults stay out of the job, which the report quotes."""


def in_console_words(warnings: Iterable[Advice]) -> list[str]:
    """With the reading options called by their labels."""
    return [in_data_words(warning.message) for warning in warnings]


def in_data_words(message: str) -> str:
    return for_form(message, DATA_LABELS)
