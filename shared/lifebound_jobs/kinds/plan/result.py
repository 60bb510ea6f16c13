"""A plan's figures in a result."""

from dataclasses import fields

from lifebound.qualification.evaluation import OperatingPoint, Plan, PlanRow, PlanType
from lifebound_jobs.contract.schema import JobResult, Record


class PlanSummary(Record):
    type: PlanType
    target_mtbf: float
    design_mtbf: float
    discrimination_ratio: float
    producer_risk: float | None
    """As asked."""
    consumer_risk: float | None
    true_producer_risk: float
    """The chance of rejecting equipment that has the design MTBF."""
    true_consumer_risk: float
    """The chance of accepting equipment that has only the target MTBF."""
    min_time: float
    max_time: float
    reject_at: int
    expected_time_at_target: float
    expected_time_at_design: float
    accept_times: tuple[float, ...]
    """By failure count, like `reject_times`."""
    reject_times: tuple[float | None, ...]

    def plan(self) -> Plan:
        """The plan again, without a new search."""
        return Plan(**{field.name: getattr(self, field.name) for field in fields(Plan)})


class StageChances(Record):
    accept_probability: float
    """Of acceptance at this time."""
    reject_probability: float
    """Of rejection since the boundary time before."""
    continue_probability: float


class BoundaryTime(Record):
    time: float
    at_target: StageChances
    at_design: StageChances


class PlanResult(PlanSummary, JobResult):
    rows: list[PlanRow]
    """By failure count: the boundaries, and the MTBF limits and confidence after an acceptance there."""
    operating: list[OperatingPoint]
    """At each of the true MTBFs asked for."""
    curve: list[OperatingPoint]
    """The same over the whole range of MTBFs, for plots."""
    stages: list[BoundaryTime]
    """The probabilities of acceptance, rejection and continuation at each boundary time."""
