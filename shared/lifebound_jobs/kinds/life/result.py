import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Self

from lifebound import results
from lifebound.distributions.registry import distribution
from lifebound.life.law import Law, law_with
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.options import WITHOUT_RECORD, BoundsUsed, Distribution, FitMethod
from lifebound_jobs.contract.schema import Advice, Estimate, JobResult, Record
from lifebound_jobs.kinds.life.contours import Contour
from lifebound_jobs.kinds.life.influence import FailureRows, Influence
from lifebound_jobs.kinds.life.model_records import CurveTable, Populations, WeibullComponent
from lifebound_jobs.tables.reading import Reading

if TYPE_CHECKING:
    from lifebound.life.fit import LifeFit


class Parameters(Record):
    """Those that the distribution lacks are null."""

    shape: Estimate | None = None
    scale: Estimate | None = None
    threshold: Estimate | None = None
    fraction: Estimate | None = None
    """The share of units that can fail at all."""
    mu: Estimate | None = None
    """The location: of ln(time) for the lognormal, and of time for the normal and the Gumbel."""
    sigma: Estimate | None = None
    """The spread about mu: for the lognormal and the normal, the standard deviation."""


class BLife(Estimate):
    fraction_failed: float


class Reliability(Estimate):
    time: float


class ParameterCorrelation(Record):
    first: str
    second: str
    value: float


class Straightness(Record):
    finding: Literal["straight", "concave", "convex", "steepens", "flattens", "not_tested"]
    break_time: float | None = None


class ThirdParameter(Record):
    """A threshold or a limited fraction, against the plain Weibull."""

    name: Literal["threshold", "fraction"]
    earns_place: bool
    correlation_gain: float | None = None
    p_value: float | None = None


class Answers(Record):
    mean_life: Estimate
    b_lives: list[BLife]
    """In the order asked."""
    reliability: list[Reliability]
    """In the order asked."""


class LifeRecord(Answers):
    """A fitted life distribution."""

    distribution: Distribution
    fit: FitMethod
    bounds: BoundsUsed
    """The method used, which a warning explains if it is not the one asked for."""
    units: int
    failures: int
    parameters: Parameters
    shape_assumed: bool = False
    """Whether the shape was given, as known_shape or by the exponential law."""
    log_likelihood: float | None
    correlation: float | None
    """Of the points on probability paper."""
    parameter_correlations: list[ParameterCorrelation] = []
    ageing: Literal["wear_out", "early_failures", "not_shown"] | None
    """What the bounds on the shape show of the hazard: that it rises, falls, or neither. Null if no shape tells."""
    straightness: Straightness
    third_parameter: ThirdParameter | None = None
    replicates: int | None = None
    redrawn: int | None = None
    """Resamples that could not be fitted, and were drawn again."""
    at_floor: int | None = None
    """Replicates whose threshold stopped at its lowest allowed value."""
    components: list[WeibullComponent] = []
    """Of weibull_mixture and weibull_competing, by rising scale."""
    populations: Populations | None = None
    """Whether the data show those two components."""
    nonparametric: CurveTable | None = None
    """The estimate with no distribution. Beside a fitted one, it is the check on it."""
    warnings: list[Advice] = []

    def law(self) -> Law | TwoWeibulls | None:
        """``None`` where there is no estimate, as with no failure, or no distribution."""
        if self.components:
            first, second = (
                Law(math.log(each.scale.estimate or math.inf), each.shape.estimate) for each in self.components
            )
            return TwoWeibulls(first, second, (share := self.components[0].share) and share.estimate)
        if self.distribution in WITHOUT_RECORD:
            return None
        estimates = {name: each.estimate for name, each in self.parameters if each}
        return law_with(distribution(self.distribution), estimates)

    @classmethod
    def from_fit(cls, fit: "LifeFit") -> Self:
        fields = {name: getattr(fit, name) for name in LifeRecord.model_fields}
        fields["log_likelihood"] = fit.log_likelihood if math.isfinite(fit.log_likelihood) else None
        return cls.model_validate(fields | listed(fit.b_lives, fit.reliabilities))


def listed(
    b_lives: Iterable[tuple[float, results.Estimate]], reliabilities: Iterable[tuple[float, results.Estimate]]
) -> dict[str, list[BLife] | list[Reliability]]:
    def figures(estimate: results.Estimate) -> dict[str, float | None]:
        return {name: getattr(estimate, name) for name in Estimate.model_fields}

    return {
        "b_lives": [BLife(fraction_failed=share, **figures(life)) for share, life in b_lives],
        "reliability": [Reliability(time=time, **figures(share)) for time, share in reliabilities],
    }


class Band(Record):
    """Reliability and its pointwise bounds, for drawing. What is not asked for, or has no estimate, is null."""

    time: list[float]
    estimate: list[float] | None
    lower: list[float] | None
    upper: list[float] | None


class Points(Record):
    """The share failed by each age with no law assumed, thinned where there are many."""

    method: Literal["median_ranks", "kaplan_meier", "turnbull"]
    time: list[float]
    fraction_failed: list[float]


class ClassicalBands(Record):
    kolmogorov_smirnov: float
    """The half-width of the band about the fitted reliability."""
    kanofsky_abernethy: float | None
    """Likewise, for 90% two-sided confidence only."""
    rank_times: list[float]
    rank_lower: list[float]
    rank_upper: list[float]


class Spread(Record):
    """One parameter over the bootstrap's refits."""

    parameter: str
    edges: list[float]
    logarithmic: bool
    """Whether the bins are even in the logarithm."""
    shares: list[float]
    """Of all the replicates, in each bin. The furthest 0.5% on each side are left out."""
    sample: list[float | None]
    """Its value in the first few replicates."""


class Mode(Record):
    mode: str
    failures: int
    life: LifeRecord | None
    problem: Advice | None = None


class Combined(Answers):
    """The life of a unit that is open to every mode."""

    band: Band


class Candidate(Record):
    """A distribution in the comparison, fitted by likelihood."""

    distribution: Distribution
    parameters: dict[str, float | None] = {}
    log_likelihood: float | None = None
    aicc: float | None = None
    delta_aicc: float | None = None
    """Above the best. Within 2, the data hardly choose."""
    weight: float | None = None
    """Akaike's weight."""
    statistic: float | None = None
    p_value: float | None = None
    """Of the bootstrap test of fit. Under 0.05, the distribution does not fit."""
    problem: Advice | None = None

    def law(self) -> Law | None:
        return law_with(distribution(self.distribution), self.parameters)


class LifeResult(LifeRecord, JobResult):
    kind: Literal["life"]
    longest_time: float
    interval_failures: int = 0
    late_entries: int = 0
    band: Band
    points: Points
    nonparametric_band: Band | None = None
    """Beside a fitted distribution, the estimate with none."""
    classical_bands: ClassicalBands | None = None
    bootstrap: list[Spread] = []
    modes: list[Mode] = []
    combined: Combined | None = None
    comparison: list[Candidate] = []
    """The best first."""
    reading: Reading | None = None
    influence: Influence | None = None
    """The one value, if any, that alone swings the answer."""
    failure_rows: list[FailureRows] = []
    contours: list[Contour] = []
    """Of the likelihood, for a fit of two parameters by maximum likelihood."""
