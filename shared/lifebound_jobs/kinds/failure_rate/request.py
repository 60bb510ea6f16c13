"""A law of failure rates, or the counts to fit one to, as a job states them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lifebound.errors import InputError
from lifebound.rates.survival import Component, VaryingRate, in_series
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Name, Options
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions


class RateLaw(Options):
    """How the failure rate varies from unit to unit."""

    mean: Annotated[float, Shown("Mean failure rate")]
    """The mean rate, in failures per unit of time: 0.0001 for an MTBF of 10,000."""
    sd: Annotated[float, Shown("Its standard deviation", hint="")]
    """The standard deviation of the rates."""

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        self.component()
        return self

    def component(self) -> Component:
        return Component(mean=self.mean, sd=self.sd)


class ComponentOptions(RateLaw):
    name: Name | None = None
    count: int = 1
    """How many the system has. Each copy draws a rate of its own."""

    def component(self) -> Component:
        return Component(mean=self.mean, sd=self.sd, count=self.count)


class RateOptions(Options):
    prior: RateLaw | None = None
    """The law of the rates. With data, it is taken as known instead of being fitted."""
    times: Annotated[
        list[Annotated[float, Field(ge=0)]], Field(max_length=1000), Shown("Survival at times", "time", hint="")
    ] = []
    """The times at which to give survival and hazard."""

    def known_law(self) -> VaryingRate | None:
        return in_series([self.prior.component()]) if self.prior else None


class FailureRateRequest(RateOptions, JobRequest):
    """Survival when the failure rate varies from unit to unit, and each asset's rate from a fleet's counts."""

    kind: Literal["failure_rate"]
    components: Annotated[list[ComponentOptions], Field(min_length=1, max_length=1000)] | None = None
    """Independent components in series, in place of `prior`."""
    data: DataSpec | None = None
    """A table of `asset`, `failures` and `exposure`; or a history, or a life table that names its assets."""
    history: HistoryOptions = HistoryOptions()

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.components and (self.prior or self.data):
            raise InputError("invalid_value", "components stand in place of prior and data.", field="components")
        if not (self.components or self.prior or self.data):
            raise InputError("missing_field", "Give a prior, components or data.", field="prior")
        return self

    def known_law(self) -> VaryingRate | None:
        return in_series([part.component() for part in self.components]) if self.components else super().known_law()
