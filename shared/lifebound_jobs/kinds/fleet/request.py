"""A fleet analysis, as a job states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from lifebound.errors import InputError
from lifebound.fleet.service import Model
from lifebound.life.options import FitOptions
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.packet import Meta
from lifebound_jobs.contract.schema import JobRequest, Name, Options
from lifebound_jobs.kinds.failure_rate.request import RateOptions
from lifebound_jobs.kinds.life.request import LifeOptions
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.qualification.request import QualificationOptions
from lifebound_jobs.kinds.terms import TermSpecs
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

REPLICATES = 2000
MODEL_TITLES = {
    "auto": "As each group's record supports",
    "renewal": "A repair leaves the part as new",
    "power_law": "A repair leaves the asset as old",
    "constant_rate": "Failures come at a constant rate",
}


def _of_usable_size(amount: float) -> float:
    if not 1e-100 <= amount <= 1e100:
        raise ValueError("must lie between 1e-100 and 1e100")
    return amount


Amount = Annotated[float, Field(gt=0), AfterValidator(_of_usable_size)]


class Costs(Options):
    """In any one currency: only their ratio decides the age."""

    preventive: Annotated[Amount, Shown("Cost of a planned replacement", hint="Adds the cheapest age.")]
    """The cost of a planned replacement."""
    failure: Annotated[Amount, Shown("Cost of a failure", hint="In the same currency.")]
    """The cost of a replacement after failure, with all that the failure costs."""


class FleetOptions(JobRequest):
    """All that a shard needs of a request."""

    kind: Literal["fleet"]
    life: LifeOptions | None = None
    """How to fit each group's lives, with 2,000 replicates by default. They are fitted unless the job asks only for
    `qualification` or `failure_rate`."""
    qualification: QualificationOptions | None = None
    """Adds each group's verdict on its pooled operating time."""
    failure_rate: RateOptions | None = None
    """Adds each asset's rate and the bad actors. A history gets them without asking."""
    horizon: Annotated[
        Amount | None, Shown("Forecast horizon", "time", hint="Adds the failures to come, and spares.")
    ] = None
    """Adds the failures expected within this time, the spares that cover them and the assets most at risk."""
    replacement_age: Annotated[
        Amount | None, Shown("Planned replacement at age", "time", hint="For the forecast. By default as in the log.")
    ] = None
    """The forecast takes every unit to be replaced or overhauled at this age, and those already past it at once.
    Without it, planned replacement goes on as in the log."""
    costs: Costs | None = None
    """Adds the cheapest age for replacement or overhaul, and its saving."""
    model: Annotated[Literal["auto"] | Model, Shown("What a repair does", titles=MODEL_TITLES)] = "auto"
    """What a repair does. By default each group of a history gets the model that its record supports."""
    most_at_risk: Annotated[int, Field(ge=0, le=10_000)] = 10
    """How many of a group's units in service to list. The file in_service.csv has them all."""

    def fit_options(self) -> FitOptions | None:
        if self.life is None:
            return None
        if self.life.distribution == "nonparametric":
            message = "A fleet's forecasts and decisions need a distribution: nonparametric is for a life job."
            raise InputError("unsupported_combination", message, field="distribution")
        unsized = self.life.replicates is None and self.life.precision is None
        life = self.life.model_copy(update={"replicates": REPLICATES}) if unsized else self.life
        return life.fit_options(self.confidence, self.sides)


class FleetRequest(FleetOptions):
    """For each group of a fleet: how long it lasts, whether it is qualified, and what to replace next."""

    data: DataSpec
    """A maintenance history or a life table; for `failure_rate` alone, also a table of failures and exposures."""
    history: HistoryOptions = HistoryOptions()
    group_by: Annotated[list[Name], Field(max_length=10)] = []
    """The columns whose values make the groups, such as the model and the part. By default there is one group."""
    risk_factors: TermSpecs = []
    """Columns of the register or the log that make an asset more or less prone to fail, such as its material."""

    @model_validator(mode="before")
    @classmethod
    def _with_implied_life(cls, job: Any) -> Any:
        """Filled in here, so that its seed is drawn and stored with the job."""
        if not isinstance(job, dict) or job.get("life") is not None:
            return job
        asked = {name for name in ("qualification", "failure_rate", "horizon", "costs") if job.get(name) is not None}
        return job if asked and asked <= {"qualification", "failure_rate"} else job | {"life": {}}

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        if len(set(self.group_by)) < len(self.group_by):
            raise InputError("invalid_value", "group_by names a column twice.", field="group_by")
        if self.replacement_age and not self.horizon:
            message = "replacement_age (--replacement-age) changes the forecast, so it needs horizon (--horizon)."
            raise InputError("missing_field", message, field="horizon")
        if self.risk_factors and not self.horizon:
            message = "risk_factors (--risk-factor) rank the assets within a time, so they need horizon (--horizon)."
            raise InputError("missing_field", message, field="horizon")
        return self


class Calendar(Meta):
    """How a history's ages stand to its dates."""

    origin: float
    seconds: float
    utc: bool
    resolution: float = 0.0
    """The step of the dates, if they are whole days or months."""


class FleetSetup(Meta):
    """What the groups of a job have in common."""

    options: FleetOptions
    plan: PlanSummary | None
    calendar: Calendar | None
    window: float | None = None
    """The calendar time in which a history's unit operates for one horizon."""
    factor_names: list[str] = []


class Order(Meta):
    """What reduce needs to put the parts together."""

    group_by: list[str]
    steps: list[int]
    """In the groups' order: 0 for a shard of whole groups, else the number of shards of the next huge group."""
