"""The mean cumulative function (Nelson 1988): at each failure age, add the failures over the units then observed.

Its variance is Lawless and Nadeau's (1995), from how the assets differ, so failures need not be a Poisson process.
The same sums give the mean cumulative cost.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri, stdtr, stdtrit

from lifebound.confidence import Tails
from lifebound.histories.events import Floats, Integers
from lifebound.recurrent.repairs import Repairs
from lifebound.recurrent.results import MeanAt

_POISSON_ASSETS = 2
"""Where failures look more regular than chance, the Poisson variance counts for as much as this many assets."""
_SKEW = 2.0
"""Of rates and costs: that of an exponential law. Few assets cannot measure it."""


@dataclass(frozen=True)
class _Spread:
    """Of the mean at one age."""

    variance: float
    """Lawless and Nadeau's."""
    corrected: float
    """Without the bias that comes of measuring each asset against a mean that it is part of."""
    freedom: float
    """Of the corrected variance; infinite for a single asset, whose failures are taken to be a Poisson process."""
    excess: float
    """The share of it that is beyond that of a Poisson process whose amounts are all alike."""


class MeanCumulative:
    """Of ``amounts``, which has a number for each row of ``repairs``: its failures, or their cost."""

    def __init__(self, repairs: Repairs, amounts: Floats) -> None:
        asset = np.unique(repairs.asset, return_inverse=True)[1]
        opens = repairs.opens_life
        self._owner, start, end = asset[opens], repairs.start[opens], repairs.end[np.roll(opens, -1)]
        self._assets = int(asset.max()) + 1
        self._starts, self._ends = np.sort(start), np.sort(end)
        events = np.flatnonzero(amounts)
        events = events[np.argsort(repairs.end[events], kind="stable")]
        self._asset, self.event_ages = asset[events], repairs.end[events]
        self._size = float((amounts[events] ** 2).sum() / np.abs(amounts).sum()) if len(events) else 1.0
        self._mean_size = float(np.abs(amounts).sum()) / max(len(events), 1)
        self._observed = self.observed(self.event_ages).astype(float)
        self._steps = amounts[events] / self._observed
        self._window = np.searchsorted(self.event_ages, [start, end], side="right")
        self._changes = np.unique(np.concatenate([start, end]))
        self.first_age, self.last_age = float(start.min()), float(end.max())

    def observed(self, ages: Floats) -> Integers:
        """The units under observation at each age."""
        return np.searchsorted(self._starts, ages) - np.searchsorted(self._ends, ages)

    def unobserved(self) -> list[tuple[float, float]]:
        """The ranges of age, before the last, at which no unit was observed. They add nothing to the mean."""
        edges = np.union1d(self._changes, [0.0])
        return [(edges[index], edges[index + 1]) for index in np.flatnonzero(self.observed(edges[1:]) == 0)]

    def well_observed(self) -> tuple[float, float]:
        """The range of ages at which at least half as many units were observed as at any."""
        observed = self.observed(self._changes[1:])
        places = np.flatnonzero(2 * observed >= observed.max())
        return float(self._changes[places[0]]), float(self._changes[places[-1] + 1])

    def p_value(self) -> float:
        """Of "the mean of all the amounts is zero", for amounts that are a contrast."""
        spread = self._spread(len(self._steps))
        score = abs(float(self._steps.sum())) / math.sqrt(spread.corrected)
        return 2 * float(stdtr(min(spread.freedom, 1e9), -score))

    def at(self, age: float, tails: Tails, *, calibrated: bool) -> MeanAt:
        """Nothing is known outside the ages observed."""
        if age == self.first_age == 0:
            bounds = (None if tail is None else 0.0 for tail in tails)
            return MeanAt(0.0, *bounds, time=age, standard_error=0.0, observed=int((self._starts == 0).sum()))
        if not self.first_age < age <= self.last_age:
            return MeanAt(None, time=age, observed=0)
        seen = int(np.searchsorted(self.event_ages, age, side="right"))
        mean, spread = float(self._steps[:seen].sum()), self._spread(seen)
        lower, upper = (
            self._small_sample(age, seen, mean, spread, tails) if calibrated else _log_normal(mean, spread, tails)
        )
        error = math.sqrt(spread.variance if math.isfinite(spread.freedom) else spread.corrected)
        return MeanAt(mean, lower, upper, time=age, standard_error=error, observed=int(self.observed(np.array(age))))

    def _spread(self, seen: int) -> _Spread:
        steps, observed, window = self._steps[:seen], self._observed[:seen], np.minimum(self._window, seen)

        def shares(amounts: Floats) -> Floats:
            """Each amount, shared equally among the units then observed, and summed for each asset."""
            running = np.concatenate([[0], np.cumsum(amounts / observed)])
            return np.bincount(self._owner, running[window[1]] - running[window[0]], self._assets).astype(float)

        def residuals(amounts: Floats) -> Floats:
            return np.bincount(self._asset[:seen], amounts, self._assets) - shares(amounts)

        variance, poisson, influence = float((residuals(steps) ** 2).sum()), float(steps @ steps), shares(steps**2)
        even = self._mean_size**2 * float((observed**-2.0).sum())
        if np.count_nonzero(influence) < 2:
            return _Spread(variance, poisson, math.inf, max(1 - even / poisson, 0) if poisson else 0.0)
        # An asset's share of the Poisson variance stands for its leverage (Bell and McCaffrey 2002).
        freedom = max(poisson**2 / float(influence @ influence) - 1, 1)
        alone = observed == 1
        inflated = residuals(steps * np.sqrt(observed / np.maximum(observed - 1, 1)))
        corrected = float(inflated @ inflated + steps[alone] @ steps[alone])
        corrected += max(poisson - corrected, 0) * _POISSON_ASSETS / (_POISSON_ASSETS + freedom)
        return _Spread(variance, corrected, freedom, max(1 - even / corrected, 0))

    def _small_sample(
        self, age: float, seen: int, mean: float, spread: _Spread, tails: Tails
    ) -> tuple[float | None, ...]:
        """Gamma bounds (Fay and Feuer 1997), at the level that Student's law gives for so few assets.

        They are Poisson's exact bounds for one asset. The upper one allows for one more failure, at any observed age
        and as large as any so far.
        """
        edges = np.minimum(self._changes, age)
        observed = self.observed(edges[1:])
        widths = np.diff(edges) * (observed > 0)
        step = (self._steps * self._observed)[:seen].max(initial=self._size) / np.maximum(observed, 1)
        more, more_variance = (float(np.average(step**power, weights=widths)) for power in (1, 2))

        def quantile(mean: float, variance: float, level: float) -> float:
            chance = min(float(ndtr(_student(spread.freedom, level))), 1 - 1e-16)
            return float(gammaincinv(mean**2 / variance, chance)) * variance / mean if mean > 0 else 0.0

        lower = None if tails.lower is None else quantile(mean, spread.corrected, tails.lower)
        if tails.upper is None:
            return lower, None
        upper = quantile(max(mean, 0) + more, spread.corrected + more_variance, 1 - tails.upper)
        skew = spread.excess * skew_allowance(tails.upper, min(spread.freedom + 1, seen or 1))
        return lower, upper * math.exp(skew * math.sqrt(spread.corrected) / (mean + more)) if mean > 0 else upper


def skew_allowance(tail: float, size: float) -> float:
    """The standard errors to add to an upper bound on the mean of so many rates or costs (Johnson 1978).

    They are skewed, and a sample that lacks the highest has both a low mean and a low variance.
    """
    return _SKEW * (2 * float(ndtri(tail)) ** 2 + 1) / (6 * math.sqrt(size))


def _student(freedom: float, level: float) -> float:
    return float(stdtrit(min(freedom, 1e9), level))


def _log_normal(mean: float, spread: _Spread, tails: Tails) -> tuple[float | None, ...]:
    """The textbook's bounds, which take the logarithm of the mean to be normal."""
    if mean <= 0:
        return None if tails.lower is None else 0.0, None
    error = math.sqrt(spread.variance if math.isfinite(spread.freedom) else spread.corrected) / mean
    return (
        None if tails.lower is None else mean * math.exp(error * ndtri(tails.lower)),
        None if tails.upper is None else mean * math.exp(-error * ndtri(tails.upper)),
    )
