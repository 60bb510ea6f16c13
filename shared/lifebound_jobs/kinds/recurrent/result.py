"""The result of a `recurrent` job."""

from collections.abc import Sequence
from typing import Literal, Self

from lifebound.recurrent import results
from lifebound.recurrent.options import RecurrentBounds, RecurrentModel
from lifebound_jobs.contract.schema import Advice, Estimate, JobResult, Record
from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.tables.reading import Reading

Clock = Literal["installation", "renewal", "observation"]


class MeanAt(Estimate):
    """The mean of one asset, up to the age `time`. With no model it is null outside the ages that were observed."""

    time: float
    standard_error: float | None = None
    """Lawless and Nadeau's, with no model."""
    observed: int
    """The units under observation at that age."""


class MeanCurve(Record):
    """A mean and its pointwise bounds, for drawing."""

    time: list[float]
    estimate: list[float | None]
    lower: list[float | None]
    upper: list[float | None]
    observed: list[int]

    @classmethod
    def of(cls, means: Sequence[results.MeanAt]) -> Self | None:
        return cls(**{name: [getattr(mean, name) for mean in means] for name in cls.model_fields}) if means else None


class RecurrentParameters(Record):
    """Those that the model lacks are null."""

    shape: Estimate | None = None
    """Above 1 the hazard rises with age, and below 1 it falls."""
    scale: Estimate | None = None
    age_kept: Estimate | None = None
    """0 when a repair makes the asset as new, and 1 when it leaves it as old."""


class RateChange(Record):
    """The failure rate of one asset in the two halves of the ages from `start` to `end`."""

    start: float
    end: float
    early_rate: float
    late_rate: float
    p_value: float


class ModelChecks(Record):
    assets_alike_p_value: float | None
    follows_record_p_value: float | None
    widened: bool
    """Whether the bounds were widened, because the failures scatter more than the model allows."""


class RecurrentRecord(Record):
    assets: int = 0
    failures: int = 0
    """Those that the estimates rest on."""
    operating_time: float | None = None
    """Of all those assets together."""
    mean_failures: list[MeanAt] = []
    """In the order asked."""
    mean_cost: list[MeanAt] = []
    """It rests on no model."""
    parameters: RecurrentParameters = RecurrentParameters()
    log_likelihood: float | None = None
    trend: results.Trend | None = None
    """How the hazard moves with age: by the bounds on the shape, or with no model by `rate_change`."""
    rate_change: RateChange | None = None
    checks: ModelChecks | None = None
    observed_curve: MeanCurve | None = None
    fitted_curve: MeanCurve | None = None
    cost_curve: MeanCurve | None = None
    replicates: int | None = None
    warnings: list[Advice] = []

    @classmethod
    def from_fit(cls, fit: results.RecurrentFit, **more: object) -> Self:
        made = {name: MeanCurve.of(getattr(fit, name)) for name in ("observed_curve", "fitted_curve", "cost_curve")}
        copied = {name: getattr(fit, name) for name in RecurrentRecord.model_fields if name != "parameters"}
        return cls.model_validate(copied | made | {"parameters": fit} | more)


class RecurrentGroup(RecurrentRecord):
    key: dict[str, str]
    problem: Advice | None = None
    """Why the group has no estimates."""

    def name(self) -> str:
        return group_name(self.key)


class RecurrentResult(RecurrentRecord, JobResult):
    """With `group_by` the estimates are in `groups`, and `assets` and `failures` here are those of all groups."""

    model: RecurrentModel
    bounds: RecurrentBounds
    """The method used."""
    age_from: Clock
    """`renewal` is the installation or the last planned replacement. `observation` is the start of the record."""
    cost: str | None = None
    """The column that gave the costs."""
    group_by: list[str] = []
    groups: list[RecurrentGroup] = []
    reading: Reading | None = None
