"""A burn-in analysis in a result."""

from lifebound.burn_in.results import Explanation
from lifebound_jobs.contract.schema import Advice, Estimate, JobResult, Record
from lifebound_jobs.tables.reading import Reading


class WeibullParameters(Record):
    shape: Estimate
    scale: Estimate


class LineRecord(Record):
    shape: float
    scale: float
    threshold: float
    correlation: float


class ComparisonRecord(Record):
    explanation: Explanation
    """Which of a burn-in and a threshold explains the bend."""
    plain: LineRecord
    with_threshold: LineRecord
    threshold_three_point: float | None
    curvature_p_value: float | None
    """How often a plain Weibull bends as much. Null without unit data."""
    burn_in_straighter: float | None
    """The share of resamples that δ straightens better than a threshold."""


class PointRecord(Record):
    time: float
    fraction_failed: float


class MissionRecord(Record):
    mission: float
    reliability: float
    reliability_without: float
    """The mission reliability with no burn-in."""
    time: Estimate
    """The shortest burn-in that reaches the target, with likelihood-ratio bounds. Null where none does."""
    share_lost: Estimate
    """The share of units that fail during it."""
    distribution: str
    parameters: dict[str, float]
    """The shape, scale, threshold and fraction of the law that it rests on; `shape_1` and so on for two components."""
    warnings: list[Advice] = []


class BurnInResult(JobResult):
    """F(t) + δ = 1 − exp(−(t/scale)^shape). Only unit data give bounds."""

    delta: Estimate
    """The share that burn-in removed."""
    delta_three_point: float | None
    """By David's rule, from the first time, the last and their geometric mean. Null where it does not apply."""
    parameters: WeibullParameters
    equivalent_time: Estimate
    """The length of burn-in that removes that share."""
    correlation: float
    comparison: ComparisonRecord
    points: list[PointRecord]
    """Thinned where there are many."""
    units: int | None = None
    failures: int | None = None
    burn_in: MissionRecord | None = None
    """For the request's `mission`."""
    reading: Reading | None = None
