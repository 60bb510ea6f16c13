"""Qualification tests under way, as the HTTP API shows them."""

import math
from collections.abc import Sequence
from datetime import date as Date
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from lifebound.confidence import Sides
from lifebound.qualification.boundaries import Decision
from lifebound.qualification.requirement import LONGEST_TIME
from lifebound_jobs.contract.schema import Name, Options, Probability, Record, Text
from lifebound_jobs.kinds.qualification.request import QualificationOptions

_CLOCK_DIGITS = 12
"""So that 0.7 and 0.1 hours make 0.8, and a failure at 0.8 is within them."""

Time = Annotated[float, Field(ge=0, le=LONGEST_TIME)]


class QualificationTestSpec(QualificationOptions):
    """It cannot be changed once the test has begun: the risks hold only for a plan that was fixed beforehand."""

    name: Name
    unit: Name = "hours"
    confidence: Probability = 0.9
    sides: Sides = "two"


class NewEntry(Options):
    operating_time: Time = 0
    """Run since the last entry, summed over the units on test."""
    failure_times: Annotated[list[Time], Field(max_length=1000)] = []
    """The test's total operating time at each failure. A failure may be entered late."""
    date: Date | None = None
    """The day that it is about; today in UTC by default."""
    note: Text = ""
    number: Annotated[int, Field(ge=1)] | None = None
    """The number that it is to have. With this, an entry that is sent twice is refused the second time."""

    @model_validator(mode="after")
    def _adds_something(self) -> Self:
        if not (self.operating_time or self.failure_times):
            raise ValueError("Give some operating time, or a failure")
        return self


class NewWithdrawal(Options):
    reason: Name


class Withdrawal(Record):
    at: datetime
    by: str
    reason: str


class Entry(Record):
    number: int
    """From 1."""
    date: Date
    operating_time: float
    failure_times: list[float]
    note: str
    created_at: datetime
    created_by: str
    withdrawn: Withdrawal | None = None
    """A withdrawn entry stays in the log, but does not count."""


class VerdictSoFar(Record):
    decision: Decision
    decided_at: float | None
    elapsed: float
    failures: int
    """Up to the decision."""
    conclusion: str
    since: datetime
    """When the log first gave this decision."""


class QualificationTest(Record):
    id: str
    name: str
    definition: dict[str, Any]
    """As it was sent."""
    verdict: VerdictSoFar
    created_at: datetime
    created_by: str
    updated_at: datetime


class QualificationLog(QualificationTest):
    """A test, with its entries in the order in which they were made."""

    entries: list[Entry]
    revision: int
    """It rises with every change."""

    def job(self) -> dict[str, Any]:
        return job_of(self.definition, self.entries)


def job_of(definition: dict[str, Any], entries: Sequence[Entry]) -> dict[str, Any]:
    """The `qualification` job that judges the test as it stands."""
    counted = [entry for entry in entries if not entry.withdrawn]
    test = {
        "elapsed": clock(entries),
        "failure_times": sorted(time for entry in counted for time in entry.failure_times),
    }
    options = {name: value for name, value in definition.items() if name != "name"}
    return {"kind": "qualification", **options, "test": test, "labels": {"title": definition["name"]}}


def clock(entries: Sequence[Entry]) -> float:
    total = math.fsum(entry.operating_time for entry in entries if not entry.withdrawn)
    return float(f"{total:.{_CLOCK_DIGITS}g}")
