"""The share failed by each age, with no law assumed: the points of a probability plot."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.life.data import Floats, LifeData
from lifebound.life.nonparametric.cells import Cells
from lifebound.life.nonparametric.curve import Curve

MOST_POINTS = 5_000
"""With more failures than this, a tie is one point, at its middle rank."""


@dataclass(frozen=True)
class Positions:
    method: Literal["median_ranks", "kaplan_meier", "turnbull"]
    time: Floats
    fraction_failed: Floats
    """Strictly between 0 and 1."""
    count: Floats
    """The failures that each point stands for."""
    rank: Floats | None = None
    """Johnson's adjusted rank, where the method has one."""


def plotting_positions(data: LifeData, *, failed_before: float = 0.0) -> Positions:
    """Median ranks, unless there are intervals (Turnbull) or late entries (Kaplan-Meier).

    When every unit entered late, the data say nothing of the share that failed before the first entry:
    ``failed_before`` supplies it.
    """
    if not data.has_intervals and not data.has_late_entry:
        return _median_ranks(data)
    method: Literal["turnbull", "kaplan_meier"] = "turnbull" if data.has_intervals else "kaplan_meier"
    time, share, count = _turnbull(data) if data.has_intervals else _kaplan_meier(data)
    share = failed_before + (1 - failed_before) * share
    inside = (share > 1e-14) & (share < 1 - 1e-9)
    return Positions(method, time[inside], share[inside], count[inside])


def thinned(positions: Positions, most: int) -> Positions:
    """No more than ``most`` points, keeping more of them towards the ends, where the paper spreads them out."""
    size = len(positions.time)
    if size <= most:
        return positions
    reach = math.log(size)
    kept = np.unique(np.round((size - 1) / (1 + np.exp(np.linspace(-reach - 1, reach + 1, most)))).astype(int))
    rank = None if positions.rank is None else positions.rank[kept]
    return Positions(
        positions.method, positions.time[kept], positions.fraction_failed[kept], positions.count[kept], rank
    )


def _median_ranks(data: LifeData) -> Positions:
    """At a failure with n units left, Johnson's rank r grows by (N + 1 − r)/(n + 1); F = (r − 0.3)/(N + 0.4)."""
    units, failed = data.units, data.failed
    left = (units - np.cumsum(data.count) + data.count)[failed]
    time, count = data.lower[failed], data.count[failed]
    rank_after = -(units + 1) * np.expm1(np.cumsum(np.log1p(-count / (left + 1))))
    step = np.diff(rank_after, prepend=0.0) / count
    if data.failure_count > MOST_POINTS:
        rank, weight = rank_after - step * (count - 1) / 2, count.astype(float)
    else:
        time, rank, weight = np.repeat(time, count), np.cumsum(np.repeat(step, count)), np.ones(data.failure_count)
    return Positions("median_ranks", time, (rank - 0.3) / (units + 0.4), weight, rank)


def _kaplan_meier(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """The middle of each step. The 0.4 of Bernard's rule keeps the estimate from reaching 1."""
    cells = Cells.of(data)
    steps = np.flatnonzero(failures := cells.failures)
    time, count, at_risk = cells.edges[steps + 1], failures[steps], (failures + cells.survivors)[steps]
    after = -np.expm1(np.cumsum(np.log1p(-count / (at_risk + 0.4))))
    return time, after - np.diff(after, prepend=0.0) / 2, count


def _turnbull(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """The end of each step."""
    drops = Curve(data).drops()
    return drops.end, 1 - drops.reliability, drops.failures
