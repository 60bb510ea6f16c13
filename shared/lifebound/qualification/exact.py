"""The plan that is shortest on average among those whose true risks are within the ones asked.

Backward induction gives the best test for any prices on its two errors (the Lagrange multipliers). This module searches
for the prices at which that test's risks, evaluated exactly, are the ones asked.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import scipy  # Its optimize module is slow to import, and loads on first use.
from scipy.special import gammainc, gammaincc

from lifebound.errors import InputError
from lifebound.qualification.aroian import Lattice
from lifebound.qualification.boundaries import Boundaries, Floats
from lifebound.qualification.classical import (
    fewest_rejecting,
    fixed_boundaries,
    longest_for_producer,
    shortest_for_consumer,
)
from lifebound.qualification.induction import Induction
from lifebound.qualification.requirement import MOST_FAILURES, Requirement, rounded_up

DEFAULT_CAP = 1.25
"""Without a ``max_time``, in durations of the fixed test."""
_USEFUL_CAP = 4.0
"""Hardly a test runs this long, so a later cap would lengthen the table and save nothing."""
_ROOM = 1e-3
"""At the very shortest feasible time the prices are infinite, so a cap must exceed it by this share."""
_SAFETY = 1e-9
"""The share of each risk that is left unused, for rounding."""
_TOLERANCE = 1e-4
"""The share of the expected time that further search might still save."""
_LOG_PRICES = (-14.0, 50.0)


def exact_boundaries(asked: Requirement) -> Boundaries:
    max_time = feasible_cap(asked)
    search = _Search(asked, max_time)
    with suppress(_FoundError):
        search.by_newton()
        search.by_bracketing()
    if search.best is None:
        # The cap leaves no room to search. This test holds the risks too, or refuses and names the time it needs.
        return fixed_boundaries(replace(asked, reject_at=None))
    accept, reject = search.best.accept * asked.target_mtbf, search.best.reject * asked.target_mtbf
    # Changing the unit of time may have rounded a boundary to the wrong side of a limit.
    return Boundaries(np.clip(accept, asked.min_time, max_time), np.minimum(reject, max_time)).closed()


def feasible_cap(asked: Requirement) -> float:
    """The latest time at which the plan may end. Refuses, without any search, risks that cannot be held."""
    fewest = fewest_rejecting(asked, lasting=asked.min_time)
    if asked.reject_at is not None and asked.reject_at < fewest:
        raise InputError(
            "risks_out_of_reach",
            f"No test holds these risks with a reject_at of {asked.reject_at}. A reject_at of {fewest} would do.",
            field="reject_at",
        )
    fixed_time = max(shortest_for_consumer(asked, fewest), asked.min_time)
    if asked.max_time is None:
        return DEFAULT_CAP * fixed_time
    if asked.max_time < fixed_time:
        needed = min(_shortest_cap(asked) * (1 + _ROOM), fixed_time)
        if asked.max_time < needed:
            raise InputError(
                "risks_out_of_reach",
                f"No test holds these risks within a max_time of {asked.max_time:g}. A max_time of "
                f"{rounded_up(needed)} would do, and {rounded_up(DEFAULT_CAP * fixed_time)} gives a test that is "
                "shorter on average.",
                field="max_time",
            )
    return min(asked.max_time, _USEFUL_CAP * fixed_time)


def _shortest_cap(asked: Requirement) -> float:
    """Neyman and Pearson's bound: a fixed test that rejects a share of the outcomes with its last allowed count.

    A sequential test can do just that, by rejecting those whose last failure came early.
    """
    (producer_risk, consumer_risk), count = asked.risks, fewest_rejecting(asked)
    fixed_time = shortest_for_consumer(asked, count)
    if count == 1:
        return fixed_time
    counts = np.array([count - 1, count])

    def excess(time: float) -> float:
        strict, lenient = gammainc(counts, time / (asked.target_mtbf * asked.discrimination_ratio))
        share = (producer_risk - lenient) / (strict - lenient)
        return float(gammaincc(counts, time / asked.target_mtbf) @ [share, 1 - share]) - consumer_risk

    earliest = longest_for_producer(asked, count - 1)
    if excess(fixed_time) >= 0 or excess(earliest) <= 0:
        return fixed_time
    return float(scipy.optimize.brentq(excess, earliest, fixed_time, xtol=fixed_time * 1e-12))


class _FoundError(Exception):
    """Ends the search from inside a root finder."""


class _Search:
    """Over the logarithms of the prices of a wrong rejection and of a wrong acceptance."""

    def __init__(self, asked: Requirement, max_time: float) -> None:
        self._induction = Induction(
            ratio=asked.discrimination_ratio,
            min_time=asked.min_time / asked.target_mtbf,
            max_time=max_time / asked.target_mtbf,
            most_failures=int(asked.reject_at or MOST_FAILURES),
        )
        self._risks = np.array(asked.risks)
        self._rates = np.array([1 / asked.discrimination_ratio, 1])
        # Halving a risk costs a share of the test's duration, so a price is about that duration over the risk.
        duration = shortest_for_consumer(asked, fewest_rejecting(asked)) / asked.target_mtbf
        self._start: Floats = np.log(0.3 * duration / (self._risks * (1 - np.log(self._risks)) / 2))
        self._tried: dict[tuple[float, float], Floats] = {}
        self.best: Boundaries | None = None
        self._best_time = math.inf

    def by_newton(self) -> None:
        """Quick, and enough unless a risk is slack or the cap is tight."""

        def excess(log_prices: Any) -> Floats:
            return self._excess(*log_prices)

        options: Any = {"eps": 1e-9, "factor": 0.2, "maxfev": 24, "xtol": 1e-12}
        scipy.optimize.root(excess, self._start, options=options)

    def by_bracketing(self) -> None:
        """Slow and sure: the dual function is concave, so each risk falls as its price rises, the other held."""
        nearest = min(self._tried, key=lambda log_prices: np.abs(self._tried[log_prices]).max())
        solved: dict[float, float] = {}

        def consumer_excess(log_accept_price: float) -> float:
            guess, step = _extrapolate(solved, log_accept_price, nearest)
            solved[log_accept_price] = _root(lambda log: self._excess(log, log_accept_price)[0], guess, step)
            return float(self._excess(solved[log_accept_price], log_accept_price)[1])

        _root(consumer_excess, nearest[1], 0.1)

    def _excess(self, log_reject_price: float, log_accept_price: float) -> Floats:
        """The logarithms of the true risks over those aimed at, which lie a little within the ones asked."""
        lowest, highest = _LOG_PRICES
        log_prices = min(max(log_reject_price, lowest), highest), min(max(log_accept_price, lowest), highest)
        if log_prices not in self._tried:
            self._tried[log_prices] = self._try(np.exp(log_prices))
        return self._tried[log_prices].copy()

    def _try(self, prices: Floats) -> Floats:
        boundaries = self._induction.boundaries(*prices)
        accepted, rejected, failures = Lattice(boundaries).outcomes(self._rates)
        risks, time = np.array([rejected[0], accepted[1]]), float(np.mean(failures / self._rates))
        if np.all(risks <= self._risks * (1 - _SAFETY)):
            if time < self._best_time:
                self.best, self._best_time = boundaries, time
            # The duality gap: no test that holds the risks is shorter than this one by more.
            if prices @ (self._risks - risks) <= _TOLERANCE * time:
                raise _FoundError
        margins = np.clip(_TOLERANCE * time / (4 * prices * self._risks), 10 * _SAFETY, _TOLERANCE)
        excess = np.log(np.maximum(risks, 1e-300) / self._risks) + margins
        # A root finder stops at zero, and any risk within its margin will do.
        return np.where(np.abs(excess) < margins / 2, 0, excess)


def _extrapolate(solved: dict[float, float], at: float, otherwise: tuple[float, float]) -> tuple[float, float]:
    """A guess at one log price from the other, along the nearest solutions, and about how far off it may be."""
    near = [(solved[known], known) for known in sorted(solved, key=lambda known: abs(known - at))[:2]] or [otherwise]
    (value, known), (other_value, other) = near[0], near[-1]
    slope = min(max((value - other_value) / (known - other), 0), 1) if known != other else 1
    return value + slope * (at - known), max(0.03 * abs(at - known), 1e-4)


def _root(falling: Callable[[float], float], start: float, step: float) -> float:
    """The log price at which a falling function is zero, or the end of the range if it never is."""
    falling = cache(falling)
    step = math.copysign(step, falling(start))
    while falling(start):
        end = float(np.clip(start + step, *_LOG_PRICES))
        if end == start:
            break
        if falling(end) * step <= 0:
            return float(scipy.optimize.brentq(falling, start, end, xtol=1e-10, disp=False))
        start, step = end, 4 * step
    return start
