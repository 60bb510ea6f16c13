"""A plan as a job states it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lifebound.errors import InputError
from lifebound.qualification.evaluation import Plan, PlanType
from lifebound.qualification.limits import resolvable_tails
from lifebound.qualification.plans import check_design, design
from lifebound.qualification.requirement import MOST_FAILURES, Requirement
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Options, Positive

MOST_TRUE_MTBFS = 1000

Column = Annotated[list[float | None], Field(max_length=MOST_FAILURES + 1)]

PLAN_TITLES = {
    "exact": "Exact sequential",
    "wald": "Wald's sequential",
    "fixed": "Fixed duration",
    "table": "My own boundaries",
}


@contextmanager
def within(part: str) -> Iterator[None]:
    """Turn the library's argument names into paths under this part of the job."""
    try:
        yield
    except InputError as error:
        error.field = f"{part}.{error.field}" if error.field else part
        raise


class PlanOptions(Options):
    type: Annotated[PlanType, Shown("Plan", titles=PLAN_TITLES, hint="")] = "wald"
    """`wald` is the classical sequential test, whose true risks miss those asked. `exact` is the shortest on average
    that keeps them. `fixed` has a fixed duration. `table` takes your own boundaries."""
    target_mtbf: Annotated[float, Shown("Target MTBF", "time")]
    """The MTBF that the equipment must beat."""
    discrimination_ratio: Annotated[float, Shown("Discrimination ratio")]
    """The design MTBF over the target MTBF: above 1, and commonly 1.5, 2 or 3."""
    producer_risk: Annotated[
        float | None, Shown("Producer's risk", "risk", hint="Of rejecting at the design MTBF.")
    ] = None
    """The chance of rejecting equipment that has the design MTBF: 0.1 for 10%. A table may leave it out."""
    consumer_risk: Annotated[
        float | None, Shown("Consumer's risk", "risk", hint="Of accepting at the target MTBF.")
    ] = None
    """The chance of accepting equipment that has only the target MTBF. A table may leave it out."""
    min_time: Annotated[float | None, Shown("Minimum time", "time")] = None
    """No test is accepted before this operating time. Rejection is not delayed."""
    max_time: Annotated[float | None, Shown("Maximum time", "time")] = None
    """Every test ends by this operating time."""
    reject_at: Annotated[int | None, Shown("Reject at failure")] = None
    """This many failures reject, whenever they come."""
    accept_times: Annotated[Column | None, Shown("Own accept times", "time", hint="For 0, 1, 2… failures.")] = None
    """For a table: the operating time that accepts with 0, 1, 2, ... failures."""
    reject_times: Annotated[
        Column | None, Shown("Own reject times", "time", hint="For 0, 1, 2… failures; - where none.")
    ] = None
    """For a table: the time by which 0, 1, 2, ... failures reject; null (- in a flag) where they cannot."""

    def check(self, part: str = "plan") -> None:
        """Refuse all that ``build`` would, without searching for an exact plan. ``part`` is its path in the job."""
        with within(part):
            check_design(self.type, self._requirement(), self.accept_times or (), self.reject_times or ())

    def build(self, part: str = "plan") -> Plan:
        with within(part):
            return design(self.type, self._requirement(), self.accept_times or (), self.reject_times or ())

    def _requirement(self) -> Requirement:
        if self.type != "table" and (self.accept_times or self.reject_times):
            raise InputError(
                "invalid_value",
                f"A plan of type {self.type} makes its own boundaries. Set type to table to use yours.",
                field="accept_times" if self.accept_times else "reject_times",
            )
        return Requirement(
            target_mtbf=self.target_mtbf,
            discrimination_ratio=self.discrimination_ratio,
            producer_risk=self.producer_risk,
            consumer_risk=self.consumer_risk,
            min_time=self.min_time or 0,
            max_time=self.max_time,
            reject_at=self.reject_at,
        )


class LimitsRequest(JobRequest):
    """A job that gives limits after a sequential test."""

    @model_validator(mode="after")
    def _confidence_is_resolvable(self) -> Self:
        resolvable_tails(self.confidence, self.sides)
        return self


class PlanRequest(LimitsRequest):
    """Design a test of an MTBF, and find what it really risks and proves."""

    kind: Literal["plan"]
    plan: PlanOptions
    true_mtbfs: Annotated[
        list[Positive], Field(max_length=MOST_TRUE_MTBFS), Shown("Tabulate at true MTBFs", "time")
    ] = []
    """Where to give the chance of acceptance and the expected time; five MTBFs around the target by default."""
