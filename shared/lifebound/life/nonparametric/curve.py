"""The survival curve that the data give by themselves."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from lifebound.life.data import Floats, LifeData
from lifebound.life.nonparametric.beta_product import KaplanMeier
from lifebound.life.nonparametric.cells import Cells, Indexes

ROUNDING = 1e-9
"""A share failed that is this near a B-life's has reached it: one failure in ten units is the B10."""


class Estimator(Protocol):
    hazards: Floats
    """The cumulative hazard within each cell."""

    def lower(self, passed: Indexes, tail: float) -> Floats: ...

    def upper(self, passed: Indexes, tail: float) -> Floats: ...


@dataclass(frozen=True)
class Drops:
    """Where the curve falls: somewhere after ``start``, and by ``end``. For an exact failure the two are equal."""

    start: Floats
    end: Floats
    reliability: Floats
    """At ``end``."""
    failures: Floats
    at_risk: Floats
    """Turnbull's estimate shares failures among their cells, so with it these are not whole numbers."""


class Curve:
    """When every unit entered late, reliability is that of the units which had reached the age ``origin``.

    An estimate is NaN where the data give none: inside an interval in which the curve falls, and after ``end``.
    """

    def __init__(self, data: LifeData) -> None:
        self.cells = cells = Cells.of(data)
        self.method: Literal["kaplan_meier", "turnbull"] = "turnbull" if data.has_intervals else "kaplan_meier"
        self._estimator: Estimator
        if cells.overlap:
            # Only this case needs compiled code.
            from lifebound.life.nonparametric.turnbull import Turnbull

            self._estimator = Turnbull(cells)
        else:
            self._estimator = KaplanMeier(cells)
        self.origin = float(cells.edges[0])
        self._hazards, self._known = self._estimator.hazards.copy(), cells.size
        self._last_drop_ends = cells.size
        if not cells.survivors.all():
            self._close(int(cells.survivors.argmin()))
        self._at_edges = np.exp(-np.cumsum(np.append(0.0, self._hazards)))

    def _close(self, empty: int) -> None:
        """No unit is known to outlive this cell. Either the rest fail from here on, or nobody was watched."""
        cells = self.cells
        stops = cells.stop[(cells.first <= empty) & (empty < cells.stop)]
        self._hazards[empty:] = 0.0
        if len(stops):
            watched_again = empty + np.flatnonzero(np.append(cells.survivors[empty:], 1))[0]
            self._last_drop_ends = min(int(stops.min()), int(watched_again))
            self._hazards[empty : self._last_drop_ends] = np.inf
        else:
            self._known = empty

    @property
    def reaches_zero(self) -> bool:
        return bool(np.isinf(self._hazards).any())

    @property
    def end(self) -> float:
        """The age past which the curve is zero, or unknown."""
        return float(self.cells.edges[min(self._known, self._last_drop_ends)])

    def survival(self, ages: Floats) -> Floats:
        before, begun = self.cells.before(ages), np.minimum(self.cells.begun(ages), self.cells.size)
        most = self._at_edges[before]
        known = (most == self._at_edges[begun]) & (most > 0) & (ages <= self.end)
        return np.where(known, most, np.where(self.reaches_zero & (ages >= self.end), 0.0, np.nan))

    def lower(self, ages: Floats, tail: float) -> Floats:
        begun = self.cells.begun(ages)
        return np.where(begun > self.cells.size, 0.0, self._estimator.lower(np.minimum(begun, self.cells.size), tail))

    def upper(self, ages: Floats, tail: float) -> Floats:
        return self._estimator.upper(self.cells.before(ages), tail)

    def drops(self) -> Drops:
        cells, falling = self.cells, np.flatnonzero(self._hazards)
        falling = falling[self._at_edges[falling] > 0]
        hazards = self._hazards[falling]
        start, end = cells.edges[falling], cells.edges[np.where(np.isinf(hazards), self._last_drop_ends, falling + 1)]
        failures = self._shared_failures()[falling] if cells.overlap else cells.failures[falling]
        at_risk = failures / -np.expm1(-hazards) if cells.overlap else failures + cells.survivors[falling]
        exact = np.nextafter(end, 0) == start
        return Drops(np.where(exact, end, start), end, self._at_edges[falling + 1], failures, at_risk)

    def _shared_failures(self) -> Floats:
        cells, edges = self.cells, self.cells.size + 1
        chance = self._at_edges[cells.first] - self._at_edges[cells.stop]
        claim = np.divide(cells.count, chance, out=np.zeros_like(chance), where=chance > 0)
        claims = np.cumsum(np.bincount(cells.first, claim, edges) - np.bincount(cells.stop, claim, edges))
        return np.asarray(-np.diff(self._at_edges) * claims[:-1])

    def quantile(self, share: float) -> tuple[float, float]:
        """The start and end of the drop that takes the curve past this share failed. NaN if it never gets there."""
        drops = self.drops()
        past = np.flatnonzero(1 - drops.reliability >= share * (1 - ROUNDING))
        return (float(drops.start[past[0]]), float(drops.end[past[0]])) if len(past) else (math.nan, math.nan)

    def quantile_bounds(self, share: float, tail: float) -> tuple[float, float]:
        """The last age by which fewer are shown to have failed, and the first by which more are."""
        edges, order = self.cells.edges, range(self.cells.size + 1)
        doubted = bisect_left(order, True, key=lambda edge: self.lower(edges[[edge]], tail)[0] < 1 - share)
        shown = bisect_left(order, True, key=lambda edge: self.upper(edges[[edge]], tail)[0] <= 1 - share)
        exact = doubted < len(edges) and np.nextafter(edges[doubted], 0) == edges[doubted - 1]
        return float(edges[doubted - 1 + exact]), float(edges[shown]) if shown < len(edges) else math.inf

    def mean(self) -> float:
        """NaN unless every drop is at a known age, and they take the curve from age zero all the way down."""
        drops = self.drops()
        if self.origin or not self.reaches_zero or (drops.start < drops.end).any():
            return math.nan
        return float(-np.diff(drops.reliability, prepend=1.0) @ drops.end)
