"""A sweep's result."""

import json
from collections.abc import Mapping
from typing import Any

from lifebound.qualification.evaluation import PlanRow, PlanType
from lifebound_jobs.contract.schema import Advice, Cell, JobResult, Record


class Refusal(Record):
    code: str
    message: str
    field: str | None = None


class SweptPlan(Record):
    """One combination. If it is impossible it has a `problem`, and no figures."""

    values: dict[str, int | float | str | list[float | None] | None]
    """The varied fields, as asked."""
    type: PlanType
    target_mtbf: float
    discrimination_ratio: float
    producer_risk: float | None
    consumer_risk: float | None
    min_time: float | None = None
    max_time: float | None = None
    reject_at: int | None = None
    true_producer_risk: float | None = None
    true_consumer_risk: float | None = None
    expected_time_at_target: float | None = None
    expected_time_at_design: float | None = None
    unbeaten: bool = False
    """No plan with the same target and ratio is as good on both true risks and the mean of the two expected times, and
    better on one of the three."""
    rows: list[PlanRow] = []
    warnings: list[Advice] = []
    problem: Refusal | None = None

    @property
    def scores(self) -> tuple[float, float, float]:
        """What plans are compared on: the mean of the expected times, and the producer's and consumer's true risks."""
        mean_time = ((self.expected_time_at_target or 0) + (self.expected_time_at_design or 0)) / 2
        return mean_time, self.true_producer_risk or 0, self.true_consumer_risk or 0


class SweepResult(JobResult):
    varied: list[str]
    plans: list[SweptPlan]
    """Every combination, the last varied field changing fastest."""


_NESTED = ("values", "rows", "warnings", "problem")
_NOT_ECHOED = ("max_time", "reject_at", "accept_times", "reject_times")


def summary_key(varied: str) -> str:
    """The column that holds a varied field. A truncation needs one of its own, since a plan may end before it."""
    return f"asked_{varied}" if varied in _NOT_ECHOED else varied


def summarise(plan: Mapping[str, Any]) -> dict[str, Cell]:
    """A plan's row in the CSV."""
    figures = {name: plan[name] for name in SweptPlan.model_fields if name not in _NESTED}
    varied = {
        summary_key(name): json.dumps(value) if isinstance(value, list) else value
        for name, value in plan["values"].items()
    }
    return figures | varied | {"problem": plan["problem"] and plan["problem"]["message"]}
