"""Every failure that a history's group will have within the horizon, and how such forecasts fared in its past."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifebound.confidence import Sides, tails
from lifebound.fleet.ageing import Ageing, Expected
from lifebound.fleet.borrowing import RatePrior
from lifebound.fleet.choice import DECISIVE
from lifebound.fleet.counts import Moments
from lifebound.fleet.recent import discounted_rates, seasonal_rate
from lifebound.fleet.service import STEPS, Model, Replay, Service
from lifebound.fleet.track_record import PRIOR_ODDS, Judged, judge
from lifebound.histories.events import Flags, Floats, Integers

EVEN_ODDS = 1.0
"""Where repairs do not renew, rates drift as often as not."""
SHOWN_WINDOWS = 20
FEWEST_FAILURES = 5
"""A forecast from fewer is mostly the prior's, and its error says little of later ones."""


@dataclass(frozen=True)
class Timing:
    """What the forecasts of a fleet have in common. Times are in the job's unit, from the start of observation."""

    horizon: float
    window: float
    """The calendar time in which a unit operates for one horizon."""
    dates: Floats
    """Of the past forecasts, and last the present one."""
    year: float | None


class Forecasts(NamedTuple):
    """At each date. They can be added up over groups. A past one is scaled to the operating time that followed it."""

    mean: Floats
    variance: Floats
    came: Floats
    seasoned: Floats
    """Above zero where the window has closed, and a whole one had been observed before it."""


class Limits(NamedTuple):
    """Of the forecasts that are shown: those of whole horizons ago, oldest first, and last the present one."""

    dates: Integers
    estimate: Floats
    lower: Floats
    upper: Floats
    spares: Floats
    came: Floats
    trust: float
    """The weight that the record leaves to the model's own interval in the present forecast."""

    @property
    def present(self) -> Floats:
        return np.array([self.lower[-1], self.upper[-1], self.spares[-1]])


@dataclass(frozen=True)
class Outlook:
    forecasts: Forecasts
    limits: Limits
    by_model: float
    """The failures that the model alone expects."""
    first_by_model: float
    planned: float


def levels_of(confidence: float, sides: Sides) -> Floats:
    """Those of the lower limit, the upper limit and the spares."""
    outside = tails(confidence, sides)
    return np.array([outside.lower or 0.5, 1 - (outside.upper or 0.5), confidence])


def outlook(
    service: Service,
    timing: Timing,
    levels: Floats,
    *,
    model: Model,
    imposed: bool = False,
    prior: RatePrior | None = None,
    age_limit: float | None = None,
    fitted: Expected | None = None,
) -> Outlook:
    """``model`` is the present one. Unless it was ``imposed``, each past date takes the one that was likelier then.

    ``fitted`` stands in for the model's own present forecast, which assumes a single Weibull law.
    """
    replay = Replay(service, timing.dates)
    prior = RatePrior(*np.broadcast_arrays(*(prior or RatePrior()), timing.dates)[:2])
    known = replay.by_then(service.failures)
    prior = prior.for_group(known)
    came, used = replay.outcomes()
    planned_use = replay.in_service * timing.horizon
    used[-1] = planned_use[-1]
    share = used / np.maximum(planned_use, 1e-300)
    seasoned = (used > 0) & (timing.dates >= service.start.min() + timing.window * (1 - 1e-9))
    seasoned[-1] = False
    telling = seasoned & (known >= FEWEST_FAILURES)

    rates = discounted_rates(replay, timing.window, prior)
    if timing.year and timing.window < 0.6 * timing.year:
        rates = np.vstack([rates, seasonal_rate(replay, timing.window, timing.year, rates[-1])])
    models: list[Model] = [model] if imposed else [model, "power_law" if model == "renewal" else "renewal"]
    fits = [Ageing(replay, each, prior) for each in models]
    expected = [fit.expected(timing.horizon) for fit in fits]
    own, recent = np.array([each.failures for each in expected]) * share, np.array([rates * used] * 2)
    verdicts = []
    for index, each in enumerate(models):
        candidates = Moments(*np.hstack([np.roll(own, -index, axis=0).swapaxes(0, 1), recent]))
        verdicts.append(judge(candidates, came, telling, PRIOR_ODDS if each == "renewal" else EVEN_ODDS))
    judged = verdicts[0]
    if not imposed:
        lead = fits[0].evidence - fits[1].evidence
        chosen = lead > -DECISIVE if model == "renewal" else lead >= DECISIVE
        judged = judged.where(np.append(chosen[:-1], True), verdicts[1])
    present = fitted or (fits[0].expected(timing.horizon, age_limit) if age_limit else expected[0])
    if present is not expected[0]:
        judged = _with_present(judged, present.failures)
    forecasts = Forecasts(judged.mean * (used > 0), judged.variance * (used > 0), came, seasoned.astype(float))
    limits = _limits(judged, came, seasoned, levels)
    return Outlook(forecasts, limits, float(judged.own.mean[-1]), float(present.first[-1]), float(present.planned[-1]))


def together(total: Forecasts, levels: Floats) -> Limits:
    """For the sum of some groups. They are taken to err independently, until the record shows that they do not."""
    seasoned = total.seasoned > 0
    judged = judge(Moments(total.mean[None], total.variance[None]), total.came, seasoned)
    return _limits(judged, total.came, seasoned, levels)


def _with_present(judged: Judged, present: Moments) -> Judged:
    """The blend moves in proportion, so that the record's correction of the model still holds."""
    mean, variance, blend = (each.copy() for each in (*judged.own, judged.blend))
    blend[-1] *= present.mean[-1] / max(mean[-1], 1e-300)
    mean[-1], variance[-1] = present.mean[-1], present.variance[-1]
    return replace(judged, own=Moments(mean, variance), blend=blend)


def _limits(judged: Judged, came: Floats, seasoned: Flags, levels: Floats) -> Limits:
    now = len(came) - 1
    past = np.arange(now % STEPS, now, STEPS)
    dates = np.append(past[seasoned[past]][-SHOWN_WINDOWS:], now)
    lower, upper, spares = judged.quantiles(dates, levels)
    return Limits(dates, judged.mean[dates], lower, upper, spares, came[dates], float(judged.trust[-1]))
