"""A demonstration test in a result."""

from typing import Literal

from lifebound_jobs.contract.schema import Estimate, JobResult, Record
from lifebound_jobs.tables.reading import Reading


class Alternative(Record):
    """Another test that shows the same."""

    allowed_failures: int
    units: int
    test_time: float
    chance_of_passing: float


class Passing(Record):
    reliability: float
    """A design's true reliability at the required age."""
    chance: float


class WrongShape(Record):
    shape: float
    confidence: float
    """What the test really gives if this is the true shape."""


class DemonstrationVerdictRecord(Record):
    shown: bool
    failures: int
    reliability: Estimate
    """At the required age. With no failure there is only the lower bound."""
    life: Estimate | None
    """The age that the required share of units outlive. Null with no known shape."""
    further_time: float | None
    """How much longer each surviving unit must run without failing. Null if that cannot show the requirement."""


class DemonstrationResult(JobResult):
    """A plan, or with `verdict` the judgement of a finished test."""

    kind: Literal["demonstration"]
    reliability: float
    b_life: float | None = None
    time: float
    known_shape: float | None
    allowed_failures: int
    units: int
    test_time: float | None = None
    """For each unit. Null for a finished test."""
    confidence_reached: float
    """By a pass, or by the finished test."""
    design_reliability: float | None = None
    chance_of_passing: float | None = None
    """For a design of that true reliability."""
    passing: list[Passing] = []
    units_against_time: list[Alternative] = []
    failures_allowed: list[Alternative] = []
    wrong_shape: list[WrongShape] = []
    verdict: DemonstrationVerdictRecord | None = None
    reading: Reading | None = None
