"""A demonstration test, as a job states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lifebound.errors import InputError
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Positive, Probability
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions


class DemonstrationRequest(JobRequest):
    """How many units, for how long, show this reliability? Or has a finished test shown it? Always one-sided."""

    kind: Literal["demonstration"]
    reliability: Annotated[Probability | None, Shown("Reliability to show", "risk", hint="90 for a B10 life.")] = None
    """The share of units that must outlive `time`: 0.99 for 99%."""
    b_life: Annotated[Probability | None, Shown("Or the B-life to show", "share", hint="10 for B10.")] = None
    """In place of `reliability`, the B-life that must reach `time`: 0.1 for B10."""
    time: Annotated[Positive, Shown("At the age", "time", hint="")]
    """The age at which the reliability is required, or the required B-life."""
    known_shape: Annotated[Positive | None, Shown("Weibull shape")] = None
    """It lets fewer units run for longer. Without it no distribution is assumed, and each unit runs for `time`."""
    allowed_failures: Annotated[int, Field(ge=0), Shown("Failures allowed", hint="")] = 0
    """The most failures with which the test still passes."""
    units: Annotated[Annotated[int, Field(ge=1)] | None, Shown("Units available")] = None
    """The units available, to find the test time."""
    test_time: Annotated[Positive | None, Shown("Or the time available", "time")] = None
    """How long each unit can run, to find the units."""
    design_reliability: Annotated[Probability | None, Shown("Reliability you expect", "risk")] = None
    """A good design's true reliability, for its chance of passing. By default it fails a fifth as often as allowed."""
    data: DataSpec | None = None
    """The lives of a finished test, to judge it in place of planning one."""
    history: HistoryOptions = HistoryOptions()

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        if (self.reliability is None) == (self.b_life is None):
            raise InputError("invalid_value", "Give exactly one of reliability and b_life.", field="reliability")
        if self.sides == "upper":
            raise InputError("invalid_value", "A demonstration gives a lower bound, not an upper one.", field="sides")
        for name in ("units", "test_time", "design_reliability") if self.data else ():
            if getattr(self, name) is not None:
                message = f"{name} is for planning a test. Leave it out to judge the finished test in data."
                raise InputError("invalid_value", message, field=name)
        return self

    def requirement(self) -> dict[str, Any]:
        """The arguments that planning and judging share."""
        return {
            "reliability": self.reliability or 1 - (self.b_life or 0),
            **self.model_dump(include={"time", "confidence", "known_shape", "allowed_failures"}),
        }
