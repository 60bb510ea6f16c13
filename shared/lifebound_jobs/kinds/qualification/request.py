"""A test to be judged, as a job states it."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.qualification.evaluation import Plan
from lifebound.qualification.pooling import Pooled, UnitRun, observed
from lifebound.qualification.posterior import GammaPrior
from lifebound.qualification.requirement import require_time
from lifebound.qualification.verdict import Verdict
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import Name, Options
from lifebound_jobs.kinds.plan.request import LimitsRequest, PlanOptions, within
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions


class PriorOptions(Options):
    """What was believed of the failure rate (1/MTBF) before the test, as a gamma law."""

    mean: Annotated[float, Shown("Prior mean failure rate")]
    """The rate's mean: 0.000125 for an MTBF of 8,000."""
    sd: Annotated[float, Shown("Its standard deviation")]
    """The rate's standard deviation. The prior weighs as much as (mean/sd)² failures."""

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        self.law()
        return self

    def law(self) -> GammaPrior:
        return GammaPrior(mean=self.mean, sd=self.sd)


class UnitOptions(Options):
    """One unit's run. Its times are on a calendar that all the units share."""

    name: Name | None = None
    """Runs with the same name are one unit, which was out of service between them."""
    start: float = 0
    stop: float
    """When it left the test, or the present time."""
    failure_times: list[float] = []


class ObservedOptions(Options):
    """Either `failure_times` and `elapsed`, or `units`."""

    failure_times: Annotated[list[float] | None, Shown("Failures at", "time", hint="From the start of the test.")] = (
        None
    )
    """The operating time since the start of the test at each failure."""
    elapsed: Annotated[float | None, Shown("Operating time so far", "time", hint="")] = None
    """The operating time so far."""
    units: list[UnitOptions] | None = None
    """Identical units, whose operating time is pooled."""

    def pooled(self) -> Pooled:
        runs = None if self.units is None else [UnitRun(**dict(unit)) for unit in self.units]
        with within("test"):
            return observed(self.failure_times, self.elapsed, runs)


class QualificationOptions(Options):
    plan: PlanOptions
    prior: PriorOptions | None = None
    """Adds the Bayesian posterior beside the verdict."""
    exposure: Annotated[float | None, Shown("Exposure", "time")] = None
    """Adds the probability of continuity of service over this time, in the job's unit: 30 s is 0.008333 hours."""

    @model_validator(mode="after")
    def _exposure_is_a_time(self) -> Self:
        if self.exposure is not None:
            require_time(self.exposure, "exposure")
        return self

    def verdict(self, plan: Plan, test: Pooled, confidence: float, sides: Sides) -> Verdict:
        prior = self.prior.law() if self.prior else None
        return plan.decide(units=test, confidence=confidence, sides=sides, prior=prior, exposure=self.exposure)


class QualificationRequest(QualificationOptions, LimitsRequest):
    """Judge a test under way or finished: accept, reject or continue."""

    kind: Literal["qualification"]
    test: ObservedOptions | None = None
    data: DataSpec | None = None
    """A history, in place of `test`. Its assets are pooled as identical units."""
    history: HistoryOptions = HistoryOptions()
    """How to read it. `observed_from` and `observed_until` are the test's start and the present."""

    @model_validator(mode="after")
    def _one_record(self) -> Self:
        if (self.test is None) == (self.data is None):
            raise InputError("invalid_value", "Give exactly one of test and a history in data.", field="test")
        if self.test and self.history != HistoryOptions():
            raise InputError("invalid_value", "history says how to read data, and this job has none.", field="history")
        return self
