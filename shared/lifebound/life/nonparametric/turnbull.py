"""Turnbull's (1976) estimate for failures whose intervals overlap, and likelihood-ratio bounds on it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import betaincinv, rel_entr

from lifebound.life.data import Floats
from lifebound.life.nonparametric.cells import Cells, Indexes
from lifebound.life.nonparametric.climbing import climb

TRACE = 1e-9
"""So much of a survivor in every cell keeps each hazard finite."""
FEWEST_FAILURES = 1e-5
"""A cell that is given fewer is one that the climb had not yet emptied."""
WORK = 20_000_000
"""Steps of the climb, times cells."""


class Turnbull:
    """A bound is the reliability at which the profile likelihood has fallen by a critical amount.

    That amount is the one that gives Clopper and Pearson's bound for the units known to have failed by the age and
    those known to have outlived it. So the bounds are exact for a single inspection, and tend to the usual
    likelihood-ratio ones as the counts grow.
    """

    def __init__(self, cells: Cells) -> None:
        self._cells, self._survivors = cells, np.maximum(cells.survivors, TRACE)
        self._failed = np.cumsum(np.append(0.0, cells.failures))
        self._steps = max(50, min(20_000, WORK // cells.size))
        self._peak = np.linspace(0, 1, cells.size + 1)
        self._height = climb(self._peak, self._survivors, (cells.first, cells.stop, cells.count), 1e-13, self._steps)
        hazards = np.diff(self._peak)
        self.hazards: Floats = np.where(hazards * np.maximum(cells.survivors, 1) > FEWEST_FAILURES, hazards, 0.0)
        self._bound = cache(self._find_bound)

    def lower(self, passed: Indexes, tail: float) -> Floats:
        """Bounds on the share that outlives the first ``passed`` cells."""
        return np.array([self._bound(each, tail, True) for each in passed.tolist()])

    def upper(self, passed: Indexes, tail: float) -> Floats:
        return np.array([self._bound(each, tail, False) for each in passed.tolist()])

    def _find_bound(self, passed: int, tail: float, lower: bool) -> float:
        if not passed:
            return 1.0
        failed, alive = float(self._failed[passed]), float(self._cells.survivors[:passed].min())
        if lower and not alive:
            return 0.0
        fall = _critical_fall(failed, alive, tail) if lower else _critical_fall(alive, failed, tail)
        cumulative, pull = self._peak.copy(), fall + math.sqrt(2 * fall * failed * (alive + 1) / (failed + alive + 1))
        if lower:
            return math.exp(-self._cross(lambda extra: self._with_failures(cumulative, passed, extra), pull, fall))
        pull /= max(-math.expm1(-self._peak[passed]), 1 / (alive + 1))
        hazard = self._cross(lambda extra: self._with_survivors(cumulative, passed, extra), pull, fall)
        return math.exp(-max(hazard, 0.0))

    def _with_failures(self, cumulative: Floats, passed: int, extra: float) -> tuple[float, float, float]:
        """A point of the profile: the cumulative hazard, the log-likelihood and its slope.

        Made-up failures before the age, or survivors of it, are the Lagrange multiplier of the constraint.
        """
        cells = self._cells
        failures = np.append(cells.first, 0), np.append(cells.stop, passed), np.append(cells.count, extra)
        # EM cannot fill an empty cell, and the made-up failures need a hazard from the start.
        cumulative[passed:] += 1e-3 * extra / self._survivors[passed - 1] if not cumulative[passed] else 0.0
        value = climb(cumulative, self._survivors, failures, 1e-6, self._steps // 10)
        hazard = float(cumulative[passed])
        return hazard, value - extra * math.log(-math.expm1(-hazard)), -extra / math.expm1(min(hazard, 700.0))

    def _with_survivors(self, cumulative: Floats, passed: int, extra: float) -> tuple[float, float, float]:
        cells, survivors = self._cells, self._survivors.copy()
        survivors[:passed] += extra
        value = climb(cumulative, survivors, (cells.first, cells.stop, cells.count), 1e-6, self._steps // 10)
        return float(cumulative[passed]), value + extra * cumulative[passed], extra

    def _cross(self, profile: Callable[[float], tuple[float, float, float]], pull: float, fall: float) -> float:
        """The profile is concave, so each of its tangents crosses outside the bound. The nearest crossing is kept."""
        weak, strong, crossings = 0.0, math.inf, []
        for _ in range(20):
            hazard, value, slope = profile(pull)
            fallen = self._height - value
            crossings.append(hazard + (fallen - fall) / slope)
            if abs(fallen - fall) < 0.02 * fall or (hazard <= 0 and fallen < fall):
                break
            weak, strong = (pull, strong) if fallen < fall else (weak, pull)
            pull *= min(max(fall / max(fallen, 1e-9), 0.03), 30) ** 0.6
            if not weak < pull < strong:
                pull = math.sqrt(weak * strong)
        return max(crossings) if slope > 0 else min(crossings)


def _critical_fall(events: float, others: float, tail: float) -> float:
    """How far the binomial log-likelihood has fallen at Clopper and Pearson's upper bound on the events' share."""
    if not events or not others:
        return -math.log(tail)
    shares = betaincinv([events + 1, others], [others, events + 1], [1 - tail, tail])
    expected = np.multiply(events + others, shares)
    return max(float(rel_entr([events, others], expected).sum()), 1e-4)
