"""The `plan_sweep` job: a plan for every combination of some of its fields."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lifebound.errors import InputError
from lifebound.qualification.dominance import unbeaten
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.contract.schema import Advice, Provenance, echo
from lifebound_jobs.kinds.kind import Example, Items, Kind, Outcome, Work
from lifebound_jobs.kinds.plan_sweep.request import SweepRequest
from lifebound_jobs.kinds.plan_sweep.result import Refusal, SweepResult, SweptPlan, summarise
from lifebound_jobs.kinds.plan_sweep.sharding import shard_edges
from lifebound_jobs.kinds.plan_sweep.view import item_columns, present
from lifebound_jobs.kinds.sharding import Span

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


class _Sweep(Meta):
    request: SweepRequest


class _Evaluated(Meta):
    plans: list[SweptPlan]


def _split(request: SweepRequest, environment: Environment) -> Work:
    environment.limits.require("sweep_plans", request.size, field="vary")
    edges = shard_edges(request.plan, request.axes(), environment.limits, with_rows=request.rows)
    return Work(
        _Sweep(request=request).packet(), [Span(start=start, stop=stop).packet() for start, stop in pairwise(edges)]
    )


def _run(shared: Packet, shard: Packet) -> Packet:
    request, span = _Sweep.of(shared).request, Span.of(shard)
    axes = request.axes()
    shape = [len(values) for _, values in axes]
    plans = []
    for positions in zip(*np.unravel_index(np.arange(span.start, span.stop), shape), strict=True):
        chosen = {name: values[position] for (name, values), position in zip(axes, positions, strict=True)}
        plans.append(_evaluate(request, chosen))
    return _Evaluated(plans=plans).packet()


def _evaluate(request: SweepRequest, chosen: dict[str, Any]) -> SweptPlan:
    options = request.plan.model_copy(update=chosen)
    fields = {"values": chosen} | {name: getattr(options, name) for name in _ASKED}
    try:
        plan = options.build()
    except InputError as error:
        return SweptPlan.model_validate(fields | {"problem": Refusal.model_validate(error)})
    fields |= {name: getattr(plan, name) for name in _FOUND}
    if request.rows:
        fields["rows"] = plan.rows(confidence=request.confidence, sides=request.sides)
    return SweptPlan.model_validate(fields)


def _reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    request = _Sweep.of(shared).request
    plans = [plan for part in parts for plan in _Evaluated.of(part).plans]
    _mark_unbeaten(plans)
    return Outcome(
        SweepResult.of(
            echo(request),
            varied=[name for name, _ in request.axes()],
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
