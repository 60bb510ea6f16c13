"""The `plan` job: one test plan, fully evaluated."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lifebound.qualification.boundaries import Floats
from lifebound.qualification.evaluation import Plan
from lifebound.qualification.requirement import LONGEST_TIME, SHORTEST_TIME, require_time
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Provenance, echo
from lifebound_jobs.kinds.kind import Example, Kind, Work
from lifebound_jobs.kinds.plan.cost import WORK_A_SECOND, plan_costs
from lifebound_jobs.kinds.plan.request import PlanRequest
from lifebound_jobs.kinds.plan.result import PlanResult, PlanSummary
from lifebound_jobs.kinds.plan.view import present
from lifebound_jobs.kinds.sharding import finished, outcome_of

CURVE_POINTS = 61

LOCALIZER_PLAN = {
    "type": "wald",
    "target_mtbf": 4000,
    "discrimination_ratio": 2,
    "producer_risk": 0.1,
    "consumer_risk": 0.4,
    "min_time": 8760,
    "reject_at": 9,
    "max_time": 45350,
}
"""The amended plan of Font et al. (2002) for a category III localizer, in hours."""

EXAMPLES = (
    Example("The amended plan for a category III localizer", {"kind": "plan", "unit": "hours", "plan": LOCALIZER_PLAN}),
    Example(
        "The shortest plan that keeps both risks at 10%",
        {
            "kind": "plan",
            "unit": "hours",
            "plan": {
                "type": "exact",
                "target_mtbf": 4000,
                "discrimination_ratio": 2,
                "producer_risk": 0.1,
                "consumer_risk": 0.1,
            },
        },
    ),
)


def evaluate(request: PlanRequest) -> PlanResult:
    return described(request.plan.build(), echo(request), request.true_mtbfs)


def described(plan: Plan, asked: dict[str, Any], true_mtbfs: Sequence[float] = ()) -> PlanResult:
    stages = zip(plan.stages(plan.target_mtbf), plan.stages(plan.design_mtbf), strict=True)
    return PlanResult.of(
        asked,
        **dict(PlanSummary.model_validate(plan)),
        rows=plan.rows(confidence=asked["confidence"], sides=asked["sides"]),
        operating=plan.operating(true_mtbfs or _mtbfs(plan, np.linspace(-0.5, 1.5, 5))),
        curve=plan.operating(_mtbfs(plan, np.linspace(-1.5, 2.5, CURVE_POINTS))),
        stages=[{"time": target.time, "at_target": target, "at_design": design} for target, design in stages],
        warnings=plan.warnings,
        provenance=Provenance(methods={"plan": plan.type, "probabilities": "aroian", "limits": "exact"}),
    )


def _mtbfs(plan: Plan, steps: Floats) -> Floats:
    """On a logarithmic scale where 0 is the target MTBF and 1 the design MTBF."""
    mtbfs: Floats = np.clip(plan.target_mtbf * plan.discrimination_ratio**steps, SHORTEST_TIME, LONGEST_TIME)
    return mtbfs


def _check(request: PlanRequest, environment: Environment) -> None:
    request.plan.check()
    for mtbf in request.true_mtbfs:
        require_time(mtbf, "true_mtbfs")
    _, seconds = plan_costs(request.plan, operating_points=CURVE_POINTS + len(request.true_mtbfs))
    environment.limits.require("work", seconds[0] * WORK_A_SECOND, field="true_mtbfs" if request.true_mtbfs else "plan")


def _split(request: PlanRequest, environment: Environment) -> Work:
    _check(request, environment)
    return finished(evaluate(request))


KIND = Kind(
    title="Test plan",
    request=PlanRequest,
    result=PlanResult,
    examples=EXAMPLES,
    check=_check,
    split=_split,
    reduce=partial(outcome_of, PlanResult),
    view=present,
)
