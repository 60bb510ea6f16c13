from typing import Literal

from lifebound.regression.answers import BoundsMethod, Distribution, LikelihoodRatioTest
from lifebound.regression.results import Checks, Conditions, Extrapolation, HoldsFor
from lifebound.regression.terms import TemperatureUnit, Transform
from lifebound_jobs.contract.schema import Estimate, JobResult, Record
from lifebound_jobs.kinds.life.result import Answers, Points
from lifebound_jobs.tables.reading import Reading

Ending = Literal["failure", "inspection", "suspension"]


class ShapeOrSigma(Record):
    """sigma for the lognormal, and shape, which is 1/sigma, for the others."""

    shape: Estimate | None = None
    sigma: Estimate | None = None


class FittedLine(Record):
    """One level or group on probability paper. A group with no failure has no location."""

    name: str
    units: int
    failures: int
    location: float | None
    """Of ln(life)."""
    sigma: float
    points: Points


class ModelResult(JobResult):
    """What a regression's result and a comparison's both have."""

    distribution: Distribution
    bounds: BoundsMethod
    """The method used, which a warning explains if it is not the one asked for."""
    parameters: ShapeOrSigma
    """Common to all conditions, or all groups."""
    shape_assumed: bool
    """Whether the shape was given, as known_shape or by the exponential law."""
    replicates: int | None = None
    longest_time: float
    lines: list[FittedLine]
    """For drawing."""
    reading: Reading | None = None


class Coefficient(Estimate):
    name: str


class LifeRatio(Estimate):
    """The life when a column is at `end` over the life at `start`, the other columns staying as they are."""

    start: float | str
    end: float | str
    holds_for: HoldsFor


class Effect(Record):
    name: str
    column: str
    transform: Transform
    power: int
    temperature_unit: TemperatureUnit | None
    test: LikelihoodRatioTest
    """Against the model without this term."""
    life_ratios: list[LifeRatio]
    """Where a column has several terms, the first has their joint effect and the others have none."""
    activation_energy: Estimate | None
    """In eV, for an Arrhenius term."""


class AccelerationFactor(Estimate):
    """The life at a prediction's conditions over the life at these tested ones."""

    conditions: Conditions


class Prediction(Answers):
    conditions: Conditions
    acceleration_factors: list[AccelerationFactor]
    extrapolation: Extrapolation


class Residuals(Record):
    """Of each row, thinned where there are many."""

    location: list[float]
    """The fitted location of ln(life)."""
    residual: list[float]
    """(ln(age) − location)/sigma. A failure between inspections stands at the middle."""
    ending: list[Ending]
    points: Points
    """The share failed by each exp(residual), with no law assumed."""


class StressCurve(Record):
    """The fitted location of ln(life) along one column, with the others held."""

    column: str
    held: Conditions
    values: list[float]
    """For a category, places in `levels`."""
    levels: list[str]
    location: list[float]
    row_values: list[float]
    """For the rows of `residuals`."""
    row_location: list[float]


class RegressionResult(ModelResult):
    kind: Literal["regression"]
    units: int
    failures: int
    coefficients: list[Coefficient]
    """On ln(time), the intercept first."""
    log_likelihood: float
    effects: list[Effect]
    """In the order of the terms."""
    predictions: list[Prediction]
    """In the order of `at`."""
    checks: Checks
    has_levels: bool
    """Whether `lines` are tested conditions. Otherwise they are bands of fitted life."""
    residuals: Residuals
    stress_curves: list[StressCurve]
