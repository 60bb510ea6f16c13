"""What a schedule has concluded so far. A run is held against this, and not against the last run's raw figures.

A conclusion stands until a run clearly overturns it. So a bound that wanders about a threshold raises no alert, a slow
drift raises one as soon as it is clear, and a run in which a group could not be analysed forgets nothing.
"""

import math
from typing import Literal, Self

from lifebound.qualification.boundaries import Decision
from lifebound_jobs.contract.schema import Estimate, Record
from lifebound_jobs.service.schedules.decline import Mark

NOISE_ERRORS = 4
"""Monte Carlo standard errors within which a difference is noise. By chance it is passed once in 30,000 times."""

_TYPICAL_ERROR = 1.3
"""Of a 5% quantile of n normal draws, in (distance from the median)/√n. It stands in where no error is stated."""


class Side(Record):
    """Where a lower bound stands against a threshold, and its value when that was first or last clear."""

    above: bool
    bound: float
    error: float

    @classmethod
    def of(cls, figure: Estimate | None, threshold: float, replicates: int | None) -> Self | None:
        if figure is None or figure.lower is None:
            return None
        distance = abs((figure.estimate or 2 * figure.lower) - figure.lower)
        error = figure.lower_error or (_TYPICAL_ERROR * distance / math.sqrt(replicates) if replicates else 0.0)
        return cls(above=figure.lower > threshold, bound=figure.lower, error=error)

    def is_clear_of(self, threshold: float) -> bool:
        return abs(self.bound - threshold) >= NOISE_ERRORS * self.error


def next_side(before: Side | None, seen: Side | None, threshold: float, *, presumed_above: bool) -> Side | None:
    """To change sides a bound must be clear of the threshold, and of its last value, which the first may not have been.

    A first bound that is too close to call takes the presumed side, so that bad news is still told once it is clear.
    """
    if seen is None:
        return before
    if before is None:
        return seen if seen.is_clear_of(threshold) else seen.model_copy(update={"above": presumed_above})
    moved = abs(seen.bound - before.bound) >= NOISE_ERRORS * math.hypot(seen.error, before.error)
    return seen if seen.is_clear_of(threshold) and (moved or seen.above == before.above) else before


class Advised(Record):
    id: str
    age: float | None = None


class GroupStanding(Record):
    decision: Decision = "continue"
    mtbf_fallen: bool = False
    best: Mark = Mark()
    """Where, since acceptance, it was furthest ahead of its target MTBF."""
    first_failures: int = 0
    """Behind the first fit that was looked at. The evidence that an alert needs grows with the record since then."""
    shape: Side | None = None
    requirements: dict[str, Side] = {}
    bad_actors: list[str] = []
    differences: list[str] = []
    advised: dict[str, Advised] = {}
    """The recommendations that stand, by action, asset and part."""

    @property
    def wears_out(self) -> bool:
        return self.shape is not None and self.shape.above


class Standing(Record):
    format: Literal[1] = 1
    groups: dict[str, GroupStanding] = {}
