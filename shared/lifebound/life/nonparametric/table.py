"""The curve as a table, with its bounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.confidence import Tails
from lifebound.life.data import Floats
from lifebound.life.nonparametric.curve import Curve

MOST_STEPS = 1000
PROFILE_WORK = 100_000
"""Rows times cells, where each row's bounds take several fits of the whole curve."""
FEWEST_PROFILED, MOST_PROFILED = 6, 60


@dataclass(frozen=True)
class Step:
    """The reliability at ``time``."""

    time: float
    since: float
    """The failures came after this age and by ``time``. For exact failures the two are equal."""
    at_risk: float
    failures: float
    """Turnbull's estimate shares a failure among its intervals, so with it the counts are not whole numbers."""
    estimate: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class CurveTable:
    method: Literal["kaplan_meier", "turnbull"]
    origin: float
    """The earliest entry. If it is not zero, reliability is that of the units which had reached this age."""
    end: float
    """The age past which the curve is zero, or unknown."""
    steps: tuple[Step, ...]
    """One for each fall of the curve, thinned where there are many."""
    steps_left_out: int


def tabulated(curve: Curve, tails: Tails, most: int = MOST_STEPS) -> CurveTable:
    drops = curve.drops()
    kept = thinned(curve, len(drops.end), most)
    ages = drops.end[kept]
    columns = [
        each[kept].tolist() for each in (drops.end, drops.start, drops.at_risk, drops.failures, drops.reliability)
    ]
    for side, tail in zip((curve.lower, curve.upper), tails, strict=True):
        columns.append([None] * len(ages) if tail is None else side(ages, tail).tolist())
    return CurveTable(curve.method, curve.origin, curve.end, tuple(map(Step, *columns)), len(drops.end) - len(ages))


def corners(curve: Curve, most: int) -> Floats:
    """The ages at which to draw the curve and its bounds: where either changes, up to the curve's end."""
    edges, drops = curve.cells.edges[curve.cells.edges <= curve.end], curve.drops()
    kept = thinned(curve, len(drops.end), most // 2)
    start, end = drops.start[kept], drops.end[kept]
    ages = np.unique([*edges[thinned(curve, len(edges), most)], *np.minimum(start, np.nextafter(end, 0)), *end])
    return ages[np.isfinite(curve.survival(ages))]


def thinned(curve: Curve, size: int, most: int) -> list[int]:
    """Places in a list, with more of them near its start, where the B-lives are."""
    if curve.cells.overlap:
        most = min(most, max(FEWEST_PROFILED, min(MOST_PROFILED, PROFILE_WORK // curve.cells.size)))
    if size <= most:
        return list(range(size))
    return sorted({round((size - 1) * share**1.5) for share in np.linspace(0, 1, most).tolist()})
