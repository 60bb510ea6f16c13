"""The `qualification` job: the verdict on a test under way or finished."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lifebound.errors import InputError
from lifebound.qualification.pooling import Pooled
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Provenance, echo
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Example, Kind, Work
from lifebound_jobs.kinds.plan import LOCALIZER_PLAN
from lifebound_jobs.kinds.plan.request import within
from lifebound_jobs.kinds.qualification.history import opening_warnings, pool_spans
from lifebound_jobs.kinds.qualification.request import ObservedOptions, QualificationRequest
from lifebound_jobs.kinds.qualification.result import QualificationResult, VerdictRecord
from lifebound_jobs.kinds.qualification.view import present
from lifebound_jobs.kinds.sharding import finished, outcome_of
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.reading import DATED_LAYOUTS

EXAMPLES = (
    Example(
        "A category III localizer after 21,093 hours",
        {
            "kind": "qualification",
            "unit": "hours",
            "plan": LOCALIZER_PLAN,
            "test": {"failure_times": [3000, 9500, 19336], "elapsed": 21093},
            "prior": {"mean": 0.000125, "sd": 0.0000625},
            "exposure": 0.008333,
        },
    ),
    Example(
        "Three localizers pooled, their test still running",
        {
            "kind": "qualification",
            "unit": "hours",
            "plan": LOCALIZER_PLAN,
            "test": {
                "units": [
                    {"name": "North", "stop": 4400, "failure_times": [2100]},
                    {"name": "South", "start": 700, "stop": 4400},
                    {"name": "East", "start": 1500, "stop": 4400, "failure_times": [3900]},
                ]
            },
        },
    ),
)


@dataclass(frozen=True)
class _Observation:
    """A test, and how to speak of it in the user's own terms."""

    test: Pooled
    unit_names: Sequence[str] = ()
    date_at: Callable[[float], str | float | None] = lambda time: None
    lives: Lives | None = None


def _observe(request: QualificationRequest, environment: Environment) -> _Observation:
    if request.data is None:
        assert request.test is not None
        return _typed_in(request.test, environment)
    records = load(request.data, environment, history=request.history)
    if records.layout not in DATED_LAYOUTS:
        raise InputError(
            "history_needed",
            "A sequential test depends on the order of events, so data must be a history, with an asset, a date and "
            "an event in each row, or a list of units with their dates. Otherwise give "
            "test.failure_times and test.elapsed.",
            field="data",
        )
    lives = lives_of(records, environment, history=request.history, unit=request.unit)
    calendar = lives.history or lives.service
    assert calendar is not None
    spans, names = calendar.operating(), calendar.asset.names
    with within("data"):
        test = pool_spans(spans)
    return _Observation(test, [names[code] or "All units" for code in np.unique(spans.asset)], calendar.date_at, lives)


def _typed_in(test: ObservedOptions, environment: Environment) -> _Observation:
    units = test.units or []
    events = len(test.failure_times or ()) + sum(1 + len(unit.failure_times) for unit in units)
    environment.limits.require("rows", events, field="test")
    if not units:
        return _Observation(test.pooled())
    names = {unit.name or index: unit.name or f"Unit {index}" for index, unit in enumerate(units, 1)}
    return _Observation(test.pooled(), list(names.values()), float)


def _check(request: QualificationRequest, environment: Environment) -> None:
    request.plan.check()
    _observe(request, environment)


def _judge(request: QualificationRequest, observation: _Observation) -> QualificationResult:
    plan, test, lives = request.plan.build(), observation.test, observation.lives
    verdict = request.verdict(plan, test, request.confidence, request.sides)
    shares = zip(observation.unit_names, test.unit_times.tolist(), test.unit_failures.tolist(), strict=False)
    source = lives.origin.provenance if lives else {"data_hash": _fingerprint(test)}
    limits = "chi_square" if verdict.provisional else "exact"
    fields: dict[str, Any] = dict(VerdictRecord.model_validate(verdict)) | {
        "plan": plan,
        "failure_times": test.failure_times[: verdict.failures].tolist(),
        "units": [{"name": name, "operating_time": time, "failures": count} for name, time, count in shares],
        "warnings": [*verdict.warnings, *plan.warnings, *(lives.origin.warnings if lives else ())],
        "provenance": Provenance(methods={"plan": plan.type, "probabilities": "aroian", "limits": limits}, **source),
    }
    if verdict.decided_at is not None:
        fields["decided_on"] = observation.date_at(test.calendar_time(verdict.decided_at))
    if lives:
        fields["warnings"] += opening_warnings(lives.history)
        fields |= {"unit": lives.unit, "reading": lives.origin.reading}
    return QualificationResult.of(echo(request), **fields)


def _fingerprint(test: Pooled) -> str:
    numbers = np.concatenate([test.failure_times, test.unit_times, test.unit_failures]).astype("<f8")
    return hashlib.sha256(numbers.tobytes()).hexdigest()


def _split(request: QualificationRequest, environment: Environment) -> Work:
    """Reading the data is nearly all of the work, and only this step can do that, so it gives the verdict too."""
    observation = _observe(request, environment)
    return finished(_judge(request, observation), observation.lives.files() if observation.lives else {})


KIND = Kind(
    title="MTBF qualification",
    request=QualificationRequest,
    result=QualificationResult,
    examples=EXAMPLES,
    check=_check,
    split=_split,
    reduce=partial(outcome_of, QualificationResult),
    view=present,
    conclusions=lambda result: [Conclusions(verdict=result, target_mtbf=result.plan.target_mtbf)],
)
