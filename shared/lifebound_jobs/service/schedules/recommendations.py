"""What to do about each asset of a group, given the conclusions that stand."""

import json
import uuid
from collections.abc import Iterator
from typing import Any

from lifebound_jobs.kinds.fleet.result import ReplacementRecord, UnitAtRisk
from lifebound_jobs.presentation.formats import with_unit
from lifebound_jobs.service.schedules.changes import Review, excess
from lifebound_jobs.service.schedules.resources import Change, Recommendation
from lifebound_jobs.service.schedules.standing import Advised
from lifebound_jobs.tables.cells import counted

MOST_INSPECTIONS = 10


def recommend(review: Review) -> tuple[list[Recommendation], list[Change]]:
    """One for each asset and part, the strongest; and a change for each replacement that has newly fallen due."""
    group, stood = review.group, review.standing.advised
    # The cheapest age moves from run to run. A unit that it passes to and fro keeps its ID until it is renewed.
    # Of several units under one name, the oldest stands for them.
    by_age = sorted(group.at_risk, key=lambda unit: unit.deciding_age)
    ages = {_subject("replace", unit.asset, unit.part): unit.deciding_age for unit in by_age}
    advised = {
        subject: earlier
        for subject, earlier in stood.items()
        if earlier.age is not None and (group.life is None or ages.get(subject, 0) >= earlier.age)
    }
    found: dict[tuple[str, str | None], Recommendation] = {}
    changes = []
    for work in (*_replacements(review), *_investigations(review), *_inspections(review)):
        if (work.asset, work.part) in found:
            continue
        subject, replacing = _subject(work.action, work.asset, work.part), work.action == "replace"
        earlier = (advised if replacing else stood).get(subject)
        work.id = earlier.id if earlier else uuid.uuid4().hex
        advised[subject] = Advised(id=work.id, age=work.age if replacing else None)
        found[work.asset, work.part] = work
        if replacing and not earlier:
            changes.append(review.change("replacement_due", work.description, asset=work.asset))
    review.standing.advised = advised
    return list(found.values()), changes


def _subject(action: str, asset: str | None, part: str | None) -> str:
    return json.dumps([action, asset, part])


def _work(review: Review, asset: str, unit: UnitAtRisk | None = None, **advice: Any) -> Recommendation:
    facts = (
        {"part": unit.part, "age": unit.deciding_age, "failure_probability": unit.risk, "unit": review.unit}
        if unit
        else {}
    )
    return Recommendation.model_validate({"id": "", "asset": asset, "group": review.group.name, **facts, **advice})


def _named(unit: UnitAtRisk) -> str:
    return f"{unit.part} of {unit.asset}" if unit.part else str(unit.asset)


def _policy(review: Review) -> ReplacementRecord | None:
    """Replacing or overhauling early pays only if the part wears out, and the schedule must be sure of that."""
    policy = review.group.replacement
    return policy if policy and (policy.wear_out_shown is None or review.standing.wears_out) else None


def overdue_left_out(review: Review) -> int:
    """The units that are due for replacement, but that the result does not name."""
    named = sum(unit.count for unit in review.group.at_risk if unit.asset and unit.overdue)
    return policy.overdue - named if (policy := _policy(review)) else 0


def _replacements(review: Review) -> Iterator[Recommendation]:
    if not ((policy := _policy(review)) and policy.age):
        return
    for unit in review.group.at_risk:
        if unit.asset and unit.overdue:
            verb, work = ("Overhaul", "overhaul") if policy.policy == "overhaul" else ("Replace", "replacement")
            text = (
                f"{verb} {_named(unit)}: at {with_unit(unit.deciding_age, review.unit)} it is past the cheapest {work} "
                f"age, {with_unit(policy.age, review.unit)}."
            )
            yield _work(
                review, unit.asset, unit, action="replace", reason="past_replacement_age", priority=1, description=text
            )


def _investigations(review: Review) -> Iterator[Recommendation]:
    named = set(review.standing.bad_actors)
    for rate in review.group.rates.assets if review.group.rates else ():
        if rate.asset in named:
            text = f"Find out why {rate.asset} fails so often: {excess(rate)}."
            yield _work(review, rate.asset, action="investigate", reason="bad_actor", priority=2, description=text)


def _inspections(review: Review) -> Iterator[Recommendation]:
    """In a group that falls short: the units most at risk, or else the assets that have failed most."""
    group, standing = review.group, review.standing
    if standing.decision == "reject" or standing.mtbf_fallen:
        reason, shortfall = "mtbf_not_met", "falls short of its target MTBF"
    elif not all(side.above for side in standing.requirements.values()):
        reason, shortfall = "requirement_missed", "is not shown to reach a required B-life"
    else:
        return
    advice: dict[str, Any] = {"action": "inspect", "reason": reason, "priority": 3}
    why = f"its group {shortfall}"
    at_risk = [unit for unit in group.at_risk if unit.asset and unit.risk is not None][:MOST_INSPECTIONS]
    for unit in at_risk:
        text = f"Inspect {_named(unit)}: {why}, and it is among the likeliest to fail next."
        yield _work(review, str(unit.asset), unit, description=text, **advice)
    failed = [rate for rate in group.rates.assets if rate.failures] if group.rates and not at_risk else []
    for rate in sorted(failed, key=lambda rate: -rate.failures)[:MOST_INSPECTIONS]:
        text = f"Inspect {rate.asset}: {why}, and it has had {counted(rate.failures, 'failure')}."
        yield _work(review, rate.asset, description=text, **advice)
