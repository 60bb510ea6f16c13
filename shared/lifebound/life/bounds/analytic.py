"""Bounds that need no simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law, Quantity
from lifebound.results import Estimate

Limits = Callable[[Sequence[Quantity], Floats], Floats]
"""Each quantity's value at so many standard deviations from its estimate."""


@dataclass(frozen=True)
class NormalBounds:
    """Limits taken at the normal law's critical value."""

    limits: Limits
    tail: float

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        return [Estimate(None, low, high) for low, high in self._both(quantities).T.tolist()]

    def band(self, times: Floats) -> Floats:
        return self._both([Quantity("reliability", time) for time in times.tolist()])

    def _both(self, quantities: Sequence[Quantity]) -> Floats:
        root = float(special.ndtri(self.tail))
        return self.limits([*quantities, *quantities], np.repeat([root, -root], len(quantities))).reshape(2, -1)


def log_exposure(data: LifeData, shape: float) -> float:
    """ln Σ (t^β − entry^β)."""
    weights = data.count * (1 - (data.entry / data.lower) ** shape)
    return float(special.logsumexp(shape * np.log(data.lower), b=weights))


class ChiSquareBounds:
    """For a known shape β and r failures, 2T/χ²(1 − tail; 2r + 2) ≤ η^β ≤ 2T/χ²(tail; 2r), where T = Σ t^β."""

    def __init__(self, data: LifeData, shape: float, tail: float) -> None:
        failures = data.failure_count
        most = math.log(special.gammainccinv(failures + 1, tail))
        fewest = math.log(special.gammaincinv(failures, tail)) if failures else -math.inf
        self._laws = Law((log_exposure(data, shape) - np.array([most, fewest])) / shape, shape)

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        return [Estimate(None, *self._laws.value(quantity).tolist()) for quantity in quantities]

    def band(self, times: Floats) -> Floats:
        return np.asarray(self._laws.survival(times[:, None]).T)


class NoBounds:
    """Where the data cannot show the error of a fit."""

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        return [Estimate(None, -math.inf, math.inf)] * len(quantities)

    def band(self, times: Floats) -> Floats:
        return np.array([np.zeros_like(times), np.ones_like(times)])
