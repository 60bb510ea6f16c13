"""The mean failures under Kijima's models, which only simulation gives, and their likelihood-ratio bounds.

A bound is the least or the greatest mean among the parameters whose likelihood is within root²/2 of the maximum. The
shape and age_kept are searched on a grid. For each pair the mean falls with the scale, whose limits have a closed form.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import lambertw

from lifebound.histories.events import Floats
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.simulation import mean_failures
from lifebound.recurrent.virtual_age import SHAPE_RANGE, PointFit, Shapes
from lifebound.results import Estimate

GRID = np.sin(np.pi * (np.arange(11) - 5) / 11)
"""Across an interval, from −1 to 1. Evenly spaced round an ellipse, so that its extremes are missed by 1% at most."""

_MOST_FAILURES = 2000
"""Of one simulated life, beyond three times the record's. An age that takes more gets no mean."""


class KijimaMean:
    def __init__(self, gaps: Gaps, fit: PointFit, ages: Floats) -> None:
        self._gaps, self._fit, self._ages = gaps, fit, ages
        self._most = _MOST_FAILURES + 3 * int(np.bincount(np.cumsum(gaps.opens_life), gaps.failures).max())
        rough = self.rough = self._means(ages / fit.scale, fit, 8)
        longest = max(float(rough[np.isfinite(rough)].max(initial=0)), 1)
        self._most = int(4 * longest) + 300
        self._paths = 2 ** int(np.clip(13 - math.log2(longest), 3, 8))

    @cached_property
    def estimates(self) -> Floats:
        return self._means(self._ages / self._fit.scale, self._fit, 64 * self._paths)

    def bounds(self, critical: Floats, ages_kept: Iterable[float]) -> list[Estimate]:
        """``critical`` has a row for each age: its two roots, then their Monte Carlo errors.

        ``ages_kept`` must cover the interval of the widest root.
        """
        found = self._limits(critical[:, :2].T, ages_kept).T
        with np.errstate(invalid="ignore", divide="ignore"):
            errors = np.abs((found - self.estimates[:, None]) * critical[:, 2:] / critical[:, :2])
        return [Estimate(None, *row) for row in np.hstack([found, errors]).tolist()]

    def _limits(self, roots: Floats, ages_kept: Iterable[float]) -> Floats:
        count, found = int(self._gaps.failures.sum()), np.full(roots.shape, np.nan)
        for fit in (self._fit, *self._grid(ages_kept, float(np.abs(roots).max()) ** 2 / 2)):
            spare = (roots**2 / 2 - (self._fit.log_likelihood - fit.log_likelihood)) / count
            inside = spare >= 0
            if not inside.any():
                continue
            # With r times the best rate the log-likelihood falls by count·(r − 1 − ln r).
            ratio = -lambertw(-np.exp(-1 - np.maximum(spare, 1e-12)), np.where(roots < 0, 0, -1)).real
            with np.errstate(over="ignore"):
                ages = self._ages / fit.scale * ratio ** (1 / fit.shape)
            means = np.full(roots.shape, np.nan)
            means[inside] = self._means(ages[inside], fit, self._paths)
            found = np.where(roots < 0, np.fmin(found, means), np.fmax(found, means))
        # The search has fewer paths than the estimate. Most of their error is the same at every point.
        coarse = self._means(self._ages / self._fit.scale, self._fit, self._paths)
        usable = np.isfinite(coarse) & (coarse > 0)
        found *= np.divide(self.estimates, coarse, out=np.ones(len(coarse)), where=usable)
        return found

    def _grid(self, ages_kept: Iterable[float], fall: float) -> Iterator[PointFit]:
        for age_kept in ages_kept:
            shapes = Shapes(self._gaps, age_kept)
            best, floor = shapes.best(self._fit.shape), self._fit.log_likelihood - fall
            if best.log_likelihood > floor:
                low, high = (_log_shape_at(shapes, best.shape, end, floor) for end in SHAPE_RANGE)
                yield from map(shapes.at, np.exp((low + high) / 2 + (high - low) / 2 * GRID).tolist())

    def _means(self, ages: Floats, fit: PointFit, paths: int) -> Floats:
        second_type = self._gaps.model == "kijima2"
        return mean_failures(ages, fit.shape, fit.age_kept, second_type=second_type, paths=paths, most=self._most)


def _log_shape_at(shapes: Shapes, best: float, end: float, floor: float) -> float:
    """Where the log-likelihood falls to the floor, between the best shape and an end of their range."""

    def height(log_shape: float) -> float:
        return shapes.at(math.exp(log_shape)).log_likelihood - floor

    inner, outer = math.log(best), math.log(end)
    return outer if height(outer) >= 0 else inner if height(inner) <= 0 else brentq(height, inner, outer, xtol=1e-4)
