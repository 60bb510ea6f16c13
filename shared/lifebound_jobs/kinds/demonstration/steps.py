"""Plan a demonstration test, or judge a finished one."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from lifebound.demonstration.plan import DemonstrationPlan, demonstration_plan
from lifebound.demonstration.requirement import Requirement
from lifebound.demonstration.verdict import DemonstrationVerdict, judge_demonstration, runs_of
from lifebound.errors import InputError
from lifebound.life.options import SHAPE_RANGE
from lifebound.results import Advice
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.demonstration.request import DemonstrationRequest
from lifebound_jobs.kinds.demonstration.result import Alternative, DemonstrationResult, Passing, WrongShape
from lifebound_jobs.kinds.kind import Work
from lifebound_jobs.kinds.sharding import Context, finished
from lifebound_jobs.presentation.formats import number, percent
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.loading import load

GOOD_DESIGN = 5
"""By default a good design fails this many times less often than the requirement allows."""
CHANCES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
UNIT_FACTORS = (1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 3 / 2, 2, 4, 8)
SHAPE_FACTORS = (0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.5, 2)
SHAPE_DOUBT = 0.25


def check(request: DemonstrationRequest, environment: Environment) -> None:
    if request.data is None:
        _plan(request)
    else:
        asked = request.requirement()
        requirement = Requirement(asked["reliability"], request.time, request.confidence, request.known_shape)
        runs_of(_lives(request, environment).life_data(), requirement)


def split(request: DemonstrationRequest, environment: Environment) -> Work:
    if request.data is None:
        return finished(described(request, _plan(request), Context.of_job(request, None)))
    lives = _lives(request, environment)
    verdict = judge_demonstration(lives.life_data(), **request.requirement())
    context = Context.of_job(request, lives.origin, unit=lives.unit, warnings=verdict.warnings)
    return finished(described(request, verdict, context), lives.files())


def described(
    request: DemonstrationRequest, test: DemonstrationPlan | DemonstrationVerdict, context: Context
) -> DemonstrationResult:
    method = "binomial" if request.known_shape is None else "weibull_binomial"
    relied_on = isinstance(test, DemonstrationPlan) or test.shown
    return DemonstrationResult.of(
        context.echo | {"sides": "lower"},
        **request.requirement(),
        **(_planned(request, test) if isinstance(test, DemonstrationPlan) else {"verdict": test}),
        b_life=request.b_life,
        units=test.units,
        confidence_reached=test.confidence_reached,
        wrong_shape=_wrong_shapes(request, test),
        reading=context.reading,
        warnings=[*context.warnings, *(_on_shape(request, test) if relied_on else ())],
        provenance=Provenance(methods={"demonstration": method}, **context.source),
    )


def _lives(request: DemonstrationRequest, environment: Environment) -> Lives:
    assert request.data is not None
    return lives_of(
        load(request.data, environment, history=request.history),
        environment,
        history=request.history,
        unit=request.unit,
    )


def _plan(request: DemonstrationRequest) -> DemonstrationPlan:
    return demonstration_plan(**request.requirement(), units=request.units, test_time=request.test_time)


def _planned(request: DemonstrationRequest, plan: DemonstrationPlan) -> dict[str, Any]:
    design = request.design_reliability or min(1 - (1 - plan.reliability) / GOOD_DESIGN, 1 - 2**-53)
    marks = {plan.reliability, design, *(plan.reliability_to_pass(chance) for chance in CHANCES)}
    sizes = sorted({max(round(plan.units * factor), plan.allowed_failures + 1) for factor in UNIT_FACTORS})
    held = {"units": request.units} if request.units and request.known_shape else {"test_time": plan.test_time}
    counts = sorted({*range(6), 10, *range(plan.allowed_failures, plan.allowed_failures + 3)})
    return {
        "test_time": plan.test_time,
        "design_reliability": design,
        "chance_of_passing": plan.chance_of_passing(design),
        "passing": [Passing(reliability=at, chance=plan.chance_of_passing(at)) for at in sorted(marks) if 0 < at < 1],
        "units_against_time": _others(request, design, ({"units": size} for size in sizes if request.known_shape)),
        "failures_allowed": _others(request, design, (held | {"allowed_failures": count} for count in counts)),
    }


def _others(request: DemonstrationRequest, design: float, changes: Iterable[dict[str, Any]]) -> list[Alternative]:
    plans = []
    for change in changes:
        # Too many failures for the units, or too many units: there is no such test to offer.
        with suppress(InputError):
            plans.append(demonstration_plan(**request.requirement() | change))
    return [
        Alternative(
            allowed_failures=plan.allowed_failures,
            units=plan.units,
            test_time=plan.test_time,
            chance_of_passing=plan.chance_of_passing(design),
        )
        for plan in plans
    ]


def _wrong_shapes(
    request: DemonstrationRequest,
    test: DemonstrationPlan | DemonstrationVerdict,
    factors: Iterable[float] = SHAPE_FACTORS,
) -> list[WrongShape]:
    shapes = (factor * (request.known_shape or 0) for factor in factors)
    return [
        WrongShape(shape=shape, confidence=test.confidence_at_shape(shape))
        for shape in shapes
        if SHAPE_RANGE[0] <= shape <= SHAPE_RANGE[1]
    ]


def _on_shape(request: DemonstrationRequest, test: DemonstrationPlan | DemonstrationVerdict) -> Iterator[Advice]:
    """When a shape that is a little out would double the risk of passing a bad design."""
    near = _wrong_shapes(request, test, (1 - SHAPE_DOUBT, 1 + SHAPE_DOUBT))
    worst = min(near, key=lambda each: each.confidence, default=None)
    if worst and 1 - worst.confidence > 2 * (1 - request.confidence):
        yield Advice(
            "rests_on_shape",
            f"The confidence rests on the assumed shape: if it is really {number(worst.shape, 3)}, the confidence is "
            f"{percent(worst.confidence)}. Running each unit for nearer the required age depends on it less.",
        )
