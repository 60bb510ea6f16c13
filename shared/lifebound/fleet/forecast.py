"""The failures to come among the units in service."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc

from lifebound.confidence import Sides, tails
from lifebound.fleet.likelihood import sum_over_rows
from lifebound.fleet.plausible import PlausibleLaws
from lifebound.life.data import Floats
from lifebound.life.law import Law
from lifebound.results import Advice, Estimate

RENEWAL_STEPS = 48
SECOND_FAILURES_MATTER = 0.05


@dataclass(frozen=True, slots=True)
class Forecast:
    horizon: float
    in_service: int
    failures: Estimate
    """First failures within the horizon, Σ 1 − R(t+h)/R(t), and a prediction interval for their number.

    With no failure so far there is the interval alone.
    """
    spares: int
    """The fewest that cover the first failures, at the confidence asked for."""
    failures_with_replacements: float | None
    """The number expected when every failed unit is replaced by a new one, which may fail in its turn."""
    warnings: tuple[Advice, ...]


def risk(law: Law, ages: Floats, horizon: Any) -> Floats:
    """The chance that a unit of each age fails within the horizon."""
    with np.errstate(invalid="ignore"):
        chance = -np.expm1(law.log_survival(ages + horizon) - law.log_survival(ages))
    # A law under which the unit cannot have lived so long gives ∞ − ∞.
    return np.where(np.isnan(chance), 1.0, chance + 0.0)


def forecast(
    law: Law,
    plausible: PlausibleLaws,
    *,
    ages: Floats,
    counts: Floats,
    horizon: float,
    confidence: float,
    sides: Sides,
) -> Forecast:
    outside, units = tails(confidence, sides), int(counts.sum())
    if not units:
        nothing = Estimate(0.0, None if outside.lower is None else 0.0, None if outside.upper is None else 0.0)
        advice = Advice("nothing_in_service", "No unit is still in service, so no failure is forecast.")
        return Forecast(horizon, 0, nothing, 0, 0.0, (advice,))
    levels = np.array([outside.lower or 0.5, 1 - (outside.upper or 0.5), confidence])
    lower, upper, spares = _count_quantiles(plausible, ages, counts, horizon, levels).tolist()
    limits = None if outside.lower is None else lower, None if outside.upper is None else upper
    if np.isinf(law.location):
        return Forecast(horizon, units, Estimate(None, *limits), int(spares), None, ())
    steps = horizon * np.linspace(0, 1, RENEWAL_STEPS + 1)
    first_by_step = sum_over_rows(lambda age: risk(law, age, steps), counts, ages)
    expected = float(first_by_step[-1])
    total = expected + float(np.diff(first_by_step) @ _renewals(law, horizon)[::-1])
    warnings = []
    if total > expected * (1 + SECOND_FAILURES_MATTER):
        message = (
            f"The horizon is long enough for replacements to fail too: about {total:,.2f} failures are expected in "
            f"all, but the forecast and the spares count only the {expected:,.2f} first ones. Shorten the horizon."
        )
        warnings.append(Advice("second_failures", message))
    return Forecast(horizon, units, Estimate(expected, *limits), int(spares), total, tuple(warnings))


def _count_quantiles(plausible: PlausibleLaws, ages: Floats, counts: Floats, horizon: float, levels: Floats) -> Floats:
    """Quantiles of the number of first failures over the plausible laws: a lower limit, then upper ones.

    Under one law the number is a sum of unequal Bernoulli trials, taken as the binomial of equal mean and variance.
    """

    def moments(age: Floats) -> Floats:
        chance = risk(plausible.laws, age, horizon)
        return np.concatenate([chance, chance**2], axis=1)

    means, squares = np.maximum(sum_over_rows(moments, counts, ages).reshape(2, -1), [[1e-100], [1e-200]])
    chances = np.minimum(squares / means, 1)
    trials, weights = means / chances, plausible.weights
    mean = means @ weights
    deviation = np.sqrt(np.maximum((means * (1 - chances) + means**2) @ weights - mean**2, 0)).max()
    # Cantelli's inequality brackets each quantile.
    below = np.maximum(np.floor(mean.min() - deviation * np.sqrt((1 - levels) / levels)) - 2, -1)
    above = np.minimum(np.ceil(mean.max() + deviation * np.sqrt(levels / (1 - levels))) + 1, counts.sum())
    is_lower = np.arange(len(levels)) == 0
    while (unsettled := above - below > 1).any():
        middle = np.floor((above + below) / 2)[unsettled]
        spared = trials - middle[:, None]
        at_most = np.where(spared > 1e-9, betainc(np.maximum(spared, 1e-9), middle[:, None] + 1, 1 - chances), 1)
        reaching = at_most @ weights >= levels[unsettled, None]
        reached = np.where(is_lower[unsettled], reaching.any(axis=1), reaching.all(axis=1))
        above[unsettled] = np.where(reached, middle, above[unsettled])
        below[unsettled] = np.where(reached, below[unsettled], middle)
    quantiles: Floats = above
    return quantiles


def _renewals(law: Law, horizon: float) -> Floats:
    """The failures expected of a new unit and its replacements, by the middle of each step of the horizon."""
    step = horizon / RENEWAL_STEPS
    middles = step * (np.arange(RENEWAL_STEPS) + 0.5)
    failed = law.failed_by(middles)
    if failed[0] > 0.2:
        # The grid is too coarse for lives so short. Over so many of them, failures come at one a mean life.
        steady: Floats = middles / law.mean()
        return steady
    # M = F + M * dF, with each life rounded to a whole number of steps.
    shares, expected = np.diff(failed, prepend=0), np.zeros(RENEWAL_STEPS)
    for index in range(RENEWAL_STEPS):
        expected[index] = (failed[index] + shares[index:0:-1] @ expected[:index]) / (1 - shares[0])
    return expected
