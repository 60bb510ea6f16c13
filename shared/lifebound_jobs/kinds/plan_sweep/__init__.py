"""The `plan_sweep` job: a plan for every combination of some of its fields."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lifebound.errors import InputError
from lifebound.qualification.dominance import unbeaten
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice, Provenance, echo
from lifebound_jobs.kinds.kind import Example, Items, Kind, Outcome, Work
from lifebound_jobs.kinds.plan.request import PlanOptions
from lifebound_jobs.kinds.plan_sweep.request import SweepRequest
from lifebound_jobs.kinds.plan_sweep.result import Refusal, SweepResult, SweptPlan, summarise
from lifebound_jobs.kinds.plan_sweep.sharding import shard_edges
from lifebound_jobs.kinds.plan_sweep.view import item_columns, present

EXAMPLES = (
    Example(
        "Wald's and exact plans for a localizer, by consumer's risk and minimum time",
        {
            "kind": "plan_sweep",
            "unit": "hours",
            "plan": {"target_mtbf": 4000, "discrimination_ratio": 2, "producer_risk": 0.1},
            "vary": {"type": ["wald", "exact"], "consumer_risk": [0.1, 0.2, 0.3, 0.4], "min_time": [0, 8760]},
        },
    ),
)

_ASKED = ("type", "target_mtbf", "discrimination_ratio", "producer_risk", "consumer_risk", "min_time")
_FOUND = (
    "min_time",
    "max_time",
    "reject_at",
    "true_producer_risk",
    "true_consumer_risk",
    "expected_time_at_target",
    "expected_time_at_design",
    "warnings",
)


def _split(request: SweepRequest, environment: Environment) -> Work:
    environment.limits.require("sweep_plans", request.size, field="vary")
    axes = request.axes()
    edges = shard_edges(request.plan, axes, environment.limits, with_rows=request.rows)
    shared = {"echo": echo(request), "plan": request.plan.model_dump(), "axes": axes, "rows": request.rows}
    return Work(Packet(shared), [Packet({"start": start, "stop": stop}) for start, stop in pairwise(edges)])


def _run(shared: Packet, shard: Packet) -> Packet:
    base, axes = PlanOptions.model_validate(shared.meta["plan"]), shared.meta["axes"]
    shape = [len(values) for _, values in axes]
    plans = []
    for positions in zip(*np.unravel_index(np.arange(shard.meta["start"], shard.meta["stop"]), shape), strict=True):
        chosen = {name: values[position] for (name, values), position in zip(axes, positions, strict=True)}
        plans.append(_evaluate(base.model_copy(update=chosen), chosen, shared.meta).model_dump(mode="json"))
    return Packet({"plans": plans})


def _evaluate(options: PlanOptions, chosen: dict[str, Any], shared: Mapping[str, Any]) -> SweptPlan:
    fields = {"values": chosen} | {name: getattr(options, name) for name in _ASKED}
    try:
        plan = options.build()
    except InputError as error:
        return SweptPlan.model_validate(fields | {"problem": Refusal.model_validate(error)})
    fields |= {name: getattr(plan, name) for name in _FOUND}
    if shared["rows"]:
        fields["rows"] = plan.rows(confidence=shared["echo"]["confidence"], sides=shared["echo"]["sides"])
    return SweptPlan.model_validate(fields)


def _reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    plans = [SweptPlan.model_validate(plan) for part in parts for plan in part.meta["plans"]]
    _mark_unbeaten(plans)
    return Outcome(
        SweepResult.of(
            shared.meta["echo"],
            varied=[name for name, _ in shared.meta["axes"]],
            plans=plans,
            warnings=list(_warnings(plans)),
            provenance=Provenance(methods={"probabilities": "aroian", "limits": "exact"}),
        )
    )


def _mark_unbeaten(plans: Sequence[SweptPlan]) -> None:
    """Plans with another target or ratio run their risks at other MTBFs, so they do not compete."""
    rivals = defaultdict(list)
    for plan in plans:
        if plan.problem is None:
            rivals[plan.target_mtbf, plan.discrimination_ratio].append(plan)
    for group in rivals.values():
        for plan, mark in zip(group, unbeaten([plan.scores for plan in group]), strict=True):
            plan.unbeaten = mark


def _warnings(plans: Sequence[SweptPlan]) -> Iterator[Advice]:
    if problems := [plan.problem for plan in plans if plan.problem]:
        yield Advice(
            code="impossible_plans",
            message=f"Impossible: {len(problems):,} of {len(plans):,} combinations. The first: {problems[0].message}",
        )
    if risky := sum(any(warning.code.endswith("_risk_exceeded") for warning in plan.warnings) for plan in plans):
        yield Advice(code="risks_exceeded", message=f"In {risky:,} of the plans a true risk is above the one asked.")


KIND = Kind(
    title="Plan sweep",
    request=SweepRequest,
    result=SweepResult,
    examples=EXAMPLES,
    check=_split,
    split=_split,
    run=_run,
    reduce=_reduce,
    view=present,
    items=Items("plans", summarise, item_columns),
)
