"""Which units fail next, and how much of the past such a ranking would have caught."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifebound.fleet.intensity import Factors, Intensity, fit_intensity
from lifebound.fleet.outlook import Timing
from lifebound.fleet.renewals import hazard_within
from lifebound.fleet.service import STEPS
from lifebound.histories.events import Floats, Integers

HALF_LIVES = np.array([1e6, 16, 4, 1])
"""In horizons: how fast a unit's own record may be forgotten. The one that has ranked best so far is used."""
WINDOWS = 6
FEWEST_FAILURES = 5
"""Before a past date, for a ranking to be made at it."""


class Risks(NamedTuple):
    """Of the units in service."""

    rows: Integers
    """Their stretches."""
    hazard: Floats
    """The cumulative hazard that each is expected to meet within the horizon, if it does not fail."""
    spread: Floats
    """The variance of that, over its square."""
    level: Floats
    """How prone it is to fail, whatever its age."""

    def chances(self, scale: float = 1.0) -> Floats:
        spread = np.maximum(self.spread, 1e-12)
        return np.asarray(-np.expm1(-np.log1p(scale * self.hazard * spread) / spread))

    def scale_for(self, first_failures: float) -> float:
        """The factor on every hazard at which the chances add up to this, or come near it."""
        scale = 1.0
        for _ in range(30):
            step = first_failures / max(float(self.chances(scale).sum()), 1e-100)
            scale *= step
            if abs(step - 1) < 1e-4:
                break
        return scale


@dataclass(frozen=True, slots=True)
class RankingRecord:
    windows: int
    share_of_units: float
    failures: int
    caught: float
    """The share of those failures that fell on the units ranked highest."""
    caught_by_counting: float


def rank(
    fit: Intensity, factors: Factors | None, timing: Timing, age_limit: float | None
) -> tuple[Risks, RankingRecord | None]:
    """``fit`` is the present one. Each past ranking has a fit of its own, to what was known at its date."""
    service, scores = fit.service, np.zeros(len(HALF_LIVES))
    tally = np.zeros(6)
    start = None
    opens = np.arange(len(timing.dates) - 1 - STEPS, -1, -STEPS)[:WINDOWS][::-1] if service.units > 1 else ()
    for index in opens:
        date, closing = timing.dates[index], timing.dates[index + STEPS]
        known = service.failures * (service.end < date)
        rows = np.flatnonzero((service.start < date) & ((service.end >= date) | service.in_service))
        if known.sum() < FEWEST_FAILURES or len(rows) < 2:
            continue
        earlier = fit_intensity(
            service, fit.model, factors and factors._replace(centre=0 * factors.centre), date, start
        )
        start, units = earlier.point, service.unit[rows]
        hazards = _risks(earlier, rows, date, timing, None).hazard + 1e-100
        within = (service.end >= date) & ((service.end < closing) | (closing == timing.dates[-1]))
        came = service.by_unit(service.failures * within)[units]
        top = _top_size(len(rows))
        counted = service.by_unit(known)[units]
        tally += (
            1,
            top,
            len(rows),
            came.sum(),
            _caught(hazards[scores.argmax()], came, top),
            _caught(counted, came, top),
        )
        scores += np.log(hazards / hazards.sum(axis=1, keepdims=True)) @ came
    present = _risks(fit, np.flatnonzero(service.in_service), math.inf, timing, age_limit)
    risks = Risks(present.rows, *(each[scores.argmax()] for each in present[1:]))
    windows, top_units, all_units, failures, caught, counting = tally.tolist()
    if not failures:
        return risks, None
    return risks, RankingRecord(
        int(windows), top_units / all_units, int(failures), caught / failures, counting / failures
    )


def _risks(fit: Intensity, rows: Integers, date: float, timing: Timing, age_limit: float | None) -> Risks:
    """With a row for each half-life."""
    service, today = fit.service, min(date, timing.dates[-1])
    ages = fit.age[rows] * fit.typical_age + service.operated(today, rows)
    average = hazard_within(lambda age: fit.hazard(rows, age), ages, timing.horizon, age_limit)
    failures = expected = np.zeros((len(HALF_LIVES), len(rows)))
    if fit.spread:
        decay = math.log(2) / (HALF_LIVES[:, None] * timing.window)
        seen = np.minimum(service.end, today)
        weight, lengths = np.exp(decay * (seen - today)), np.maximum(decay * (seen - service.start), 1e-12)
        failures, expected = (
            service.by_unit(weight * each)[:, service.unit[rows]]
            for each in (service.failures * (service.end < date), fit.met(today) * -np.expm1(-lengths) / lengths)
        )
    own = fit.multipliers(failures, expected)
    return Risks(rows, own * average, fit.spread / (1 + fit.spread * failures), own * fit.level[rows])


def _top_size(units: int) -> int:
    """A twentieth of a large group, and a fifth of a small one."""
    return max(units // 20, min(units // 5, 10), 1)


def _caught(score: Floats, came: Floats, top: int) -> float:
    """Units that tie for the last places share them."""
    last = np.partition(score, -top)[-top]
    above, tied = score > last, score == last
    return float(came[above].sum() + came[tied].mean() * (top - above.sum()))
