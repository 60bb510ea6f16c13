"""Likelihood-ratio limits of a model with a third parameter.

Each value of that parameter uses up part of the fall allowed to the likelihood, and leaves the rest to the line. A
quantity's limit is the furthest of its limits over those sections.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats
from lifebound.life.estimate import PointFit
from lifebound.life.law import Quantity
from lifebound.life.solver.estimation import least_log_fraction, threshold_range

SCAN_STEP = 0.25
FRACTION_REACH = 20.0
DEEP = -50.0
"""No confidence reaches a section this far below the fit."""
SECTIONS = 21
MOST_REFINED = 16
"""More quantities than this are a band to be drawn, for which the best of the sections is close enough."""


class Ridge:
    """The profile over u, which is ln(first failure − threshold) or ln(fraction)."""

    def __init__(self, point: PointFit) -> None:
        self._point = point
        law = point.law
        if point.model.has_threshold:
            self._first, self._most, self._least = threshold_range(point.lives, point.model.floor)
            self.top = math.log(self._first - law.threshold)
        else:
            self._most, self._least, self.top = (
                0.0,
                least_log_fraction(point.lives) - FRACTION_REACH,
                math.log(law.fraction),
            )
        self._starts = {self.top: point.warm_start()}
        self._heights = {self.top: 0.0}
        self._walk(self._most)
        self._walk(self._least)

    def section(self, u: float, warm: Floats | None = None) -> Section:
        if warm is None:
            warm = self._starts[min(self._starts, key=lambda scanned: abs(scanned - u))].copy()
        if self._point.model.has_threshold:
            return Section.at(self._point, self._first - math.exp(u), 1.0, warm)
        return Section.at(self._point, 0.0, math.exp(u), warm)

    def height(self, section: Section) -> float:
        """Its peak, relative to the fit's."""
        return max(section.peak.value - self._point.log_likelihood, -1e6)

    def _walk(self, end: float) -> None:
        """Near the first failure the likelihood climbs without end: the walk stops where it passes the fit's."""
        warm = self._starts[self.top].copy()
        for u in np.linspace(self.top, end, math.ceil(abs(end - self.top) / SCAN_STEP) + 1)[1:].tolist():
            self._heights[u] = self.height(self.section(u, warm))
            self._starts[u] = warm.copy()
            if self._heights[u] < DEEP or (
                self._point.model.has_threshold and end < self.top and self._heights[u] > 1e-6
            ):
                break

    def span(self, root: float) -> tuple[float, float]:
        """The least and greatest u whose sections reach within root²/2 of the fit."""
        level, scanned = -0.5 * root**2, sorted(self._heights)
        inside = [index for index, u in enumerate(scanned) if self._heights[u] >= level]

        def above(u: float) -> float:
            return (self._heights[u] if u in self._heights else self.height(self.section(u))) - level

        def edge(within: int, beyond: int) -> float:
            if not 0 <= beyond < len(scanned):
                return scanned[within]
            return float(optimize.brentq(above, scanned[within], scanned[beyond], xtol=1e-11))

        return edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1)

    def limits(self, quantities: Sequence[Quantity], roots: Floats) -> Floats:
        """As ``Section.limits``, for roots that are all of one size."""
        root, sides = abs(roots[0]), np.where(roots > 0, 1.0, -1.0)
        low, high = self.span(root)
        spaced = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, SECTIONS))) / 2
        nodes = np.unique([*np.clip(spaced, low, high), self.top])
        reaches = np.array([self._reach(u, quantities, sides, root) for u in nodes])
        furthest = reaches.max(axis=0)
        for index, best in enumerate(reaches.argmax(axis=0)):
            if len(quantities) <= MOST_REFINED and np.isfinite(furthest[index]):
                around = nodes[max(best - 1, 0)], nodes[min(best + 1, len(nodes) - 1)]
                furthest[index] = max(furthest[index], self._refined(around, quantities[index], sides[index], root))
        found: Floats = sides * furthest
        if self._point.model.has_threshold:
            self._open_ends(found, quantities, sides, low, high)
        return found

    def _reach(self, u: float, quantities: Sequence[Quantity], sides: Floats, root: float) -> Floats:
        """The limits within one section, signed so that further is greater."""
        section = self.section(u)
        left = root**2 + 2 * min(self.height(section), 0.0)
        if left < -1e-6:
            return np.full(len(quantities), -np.inf)
        return sides * section.limits(quantities, sides * math.sqrt(max(left, 0.0)))

    def _refined(self, around: tuple[float, float], quantity: Quantity, side: float, root: float) -> float:
        def shortfall(u: float) -> float:
            return -float(self._reach(u, [quantity], np.array([side]), root)[0])

        with np.errstate(invalid="ignore", over="ignore"):
            tolerance = {"xatol": 1e-4 * (around[1] - around[0])}
            return -float(optimize.minimize_scalar(shortfall, bounds=around, options=tolerance).fun)  # type: ignore[call-overload]

    def _open_ends(self, found: Floats, quantities: Sequence[Quantity], sides: Floats, low: float, high: float) -> None:
        """Where the likelihood never falls far enough, the threshold's limits are those of its whole range."""
        for index, quantity in enumerate(quantities):
            limit = quantity.name, sides[index]
            if high == self._most and limit in (("threshold", -1), ("shape", 1), ("scale", 1)):
                found[index] = sides[index] * math.inf
            if low == min(self._heights) and limit == ("threshold", 1):
                found[index] = self._first
