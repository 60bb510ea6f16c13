"""The forms of a qualification test under way."""

from dataclasses import replace

from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT
from lifebound_gateway.console.forms.entries import DATE, TEXT, TIME, WHOLE, list_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_gateway.console.forms.kinds.plan import PLAN
from lifebound_gateway.console.forms.kinds.qualification import VERDICT_EXTRAS

_FAILURES = Field(
    "failure_times", "Failures at", list_of(TIME), "The test's total operating time at each.", placeholder="none"
)

BEGINNING = (
    Section("What is on test", (Field("name", "Name", TEXT, placeholder="Localizer, runway 27", required=True),)),
    Section(
        "Plan",
        (*PLAN, replace(UNIT, default="hours", refreshes=False), CONFIDENCE, SIDES),
        "The plan cannot be changed later: its risks hold only if it is fixed beforehand.",
    ),
    Section("Truncation, own boundaries and prior", VERDICT_EXTRAS, folded=True),
)
SO_FAR = Section(
    "If the test has already begun",
    (Field("test.elapsed", "Operating time so far", TIME), replace(_FAILURES, path="test.failure_times")),
)
ENTRY = Section(
    "",
    (
        Field("operating_time", "Operating time to add", TIME, "Since the last entry, summed over the units."),
        _FAILURES,
        Field("date", "Date", DATE, placeholder="today"),
        Field("note", "Note", TEXT),
    ),
)
WITHDRAWAL = Section(
    "Withdraw an entry",
    (Field("entry", "Entry number", WHOLE, required=True), Field("reason", "Reason", TEXT, required=True)),
    "It stays in the log and the report, with the reason, and no longer counts.",
    folded=True,
)
