"""A verdict in a result."""

from lifebound.qualification.boundaries import Decision
from lifebound.qualification.checks import Finding
from lifebound_jobs.contract.schema import Advice, Estimate, JobResult, Record
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.tables.reading import Reading


class CheckRecord(Record):
    finding: Finding
    message: str
    statistic: float | None
    p_value: float | None


class ChecksRecord(Record):
    trend: CheckRecord
    exponential: CheckRecord
    agreement: CheckRecord
    """Between the units' failure rates."""


class PosteriorRecord(Record):
    shape: float
    """Of the failure rate's gamma law."""
    rate: float
    mtbf: Estimate
    """The median and the credible limits."""
    probability_above_target: float
    prior_probability_above_target: float


class ContinuityRecord(Record):
    exposure: float
    probability: Estimate
    """Of no failure within the exposure."""
    loss_probability: Estimate
    loss_probability_at_target: float


class SinceDecisionRecord(Record):
    failures: int
    operating_time: float
    mtbf: Estimate
    """With chi-square limits."""
    confidence_below_target: float


class VerdictRecord(Record):
    decision: Decision
    decided_at: float | None
    """In pooled operating time. Later events change nothing but `since_decision` and `checks`."""
    elapsed: float
    """The whole record's operating time."""
    failures: int
    """Up to the decision."""
    mtbf: Estimate
    provisional: bool
    """The test has not ended, and the limits are chi-square ones."""
    confidence_above_target: float | None
    """That the MTBF beats the target; null until the test ends."""
    time_to_accept: float | None
    """The further time without a failure that would accept."""
    failures_to_reject: int | None
    """The fewest further failures that would reject, if they came within `time_to_reject`."""
    time_to_reject: float | None
    since_decision: SinceDecisionRecord | None
    """What the record holds after the decision."""
    posterior: PosteriorRecord | None
    continuity: ContinuityRecord | None
    checks: ChecksRecord
    warnings: list[Advice] = []


class UnitRecord(Record):
    name: str
    operating_time: float
    failures: int


class QualificationResult(VerdictRecord, JobResult):
    plan: PlanSummary
    decided_on: str | float | None = None
    """The decision's date in a history, or its time on the calendar of `test.units`."""
    failure_times: list[float]
    """On the pooled clock, up to the decision."""
    units: list[UnitRecord] = []
    """Each unit's share of the whole record."""
    reading: Reading | None = None
