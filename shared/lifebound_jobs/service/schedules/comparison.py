"""A run's result against the conclusions that stood before it."""

import json
from collections.abc import Iterable, Sequence

from lifebound_jobs.contract.schema import Advice, JobResult
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.service.schedules.changes import Review
from lifebound_jobs.service.schedules.headlines import headline
from lifebound_jobs.service.schedules.recommendations import overdue_left_out, recommend
from lifebound_jobs.service.schedules.resources import Comparison
from lifebound_jobs.service.schedules.spec import Requirement
from lifebound_jobs.service.schedules.standing import GroupStanding, Standing
from lifebound_jobs.tables.cells import counted, listed

MOST_HEADLINES = 100


def compare(
    pages: Iterable[JobResult], before: Standing | None, requirements: Sequence[Requirement]
) -> tuple[Comparison, Standing]:
    """``pages`` are one result, with its groups a slice at a time. A first run has nothing to differ from."""
    standing = before.model_copy(deep=True) if before else Standing()
    found, unmatched, left_out = Comparison(), dict(enumerate(requirements, 1)), 0
    held_back: list[str] = []
    for result in pages:
        found.unit = result.unit
        for group in kind_named(result.kind).conclusions(result):
            name = json.dumps(group.key, sort_keys=True)
            stood = standing.groups.setdefault(name, GroupStanding())
            review = Review(group, stood, requirements, result.unit, result.confidence, result.sides)
            changes = review.changes()
            recommendations, newly_due = recommend(review)
            changes = changes + newly_due if before else []
            found.changes += changes
            found.recommendations += recommendations
            held_back += review.held_back
            left_out += overdue_left_out(review)
            if len(found.headlines) < MOST_HEADLINES * (2 if changes else 1):
                found.headlines.append(headline(group))
            unmatched = {number: each for number, each in unmatched.items() if not each.applies_to(group.key)}
    found.recommendations.sort(key=lambda work: (work.priority, -(work.failure_probability or 0)))
    found.warnings += [
        Advice(code="requirement_unused", message=f"Requirement {number} names no group of this result: {each.group}.")
        for number, each in unmatched.items()
    ]
    if held_back:
        message = (
            f"Found in this run's result, but not yet sure enough for an alert or a recommendation: "
            f"{listed(held_back, 5)}. A schedule looks many times, so it needs more evidence than a single job."
        )
        found.warnings.append(Advice(code="alerts_held_back", message=message))
    if left_out:
        message = (
            f"The recommendations leave out {counted(left_out, 'unit')} past the cheapest replacement age. Raise the "
            "job's most_at_risk, and give every unit an asset name. The job's file in_service.csv lists them all."
        )
        found.warnings.append(Advice(code="replacements_left_out", message=message))
    return found, standing
