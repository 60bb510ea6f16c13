"""Calibrated bounds: the bootstrap of the signed likelihood-ratio root.

For a quantity q, root(q) = sign(estimate - q) · sqrt(2 · (the greatest log-likelihood - the greatest with q held)).
Likelihood-ratio bounds take it to be standard normal at the true q. Here its law is simulated from the fit instead.
"""

import math
from collections.abc import Sequence
from typing import Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lifebound.compiled.lanes import WIDTH, Floats, empty_lanes, whole_blocks
from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.inference.percentiles import Bounds, percentile
from lifebound.inference.tally import Tally, row_of, tally
from lifebound.life.fast.roots import (
    HOLD_MEAN,
    HOLD_POINT,
    HOLD_SLOPE,
    INFINITE_ROOT,
    ROOT_UNIT,
    Targets,
    simulate_roots,
    true_z_of_mean,
)
from lifebound.life.fast.simulation import Counts, Flags, design_of, most_terms

SLOPE: Final = "slope"
MEAN: Final = "mean"
Quantity = Literal["slope", "mean"] | float
"""A number is a point on the fitted line, by its z: the scale, a B-life and a reliability are all such points."""
Law = Literal["weibull", "lognormal", "exponential"]
Roots = Tally

MOST_FAILURES = 2000
"""A replicate's cost grows with the failures. Past this many, calibration moves a tail by about a tenth of a point."""

_BAND_POINTS = 5
_SPARSE_SHARE = 0.01


class Claim(NamedTuple):
    """What a bound asserts: that the quantity is reached at some age, such as 10% failed by 450 hours.

    The fitted line has one point with the claim's share failed and another with its age. Without censoring by age the
    root's law depends on the share alone, and calibrating there is exact. With much of it, the law turns on where the
    age lies against the end of the test. So the point calibrated moves from the first to the second as the square
    root of the share censored, a rule chosen by simulation.
    """

    quantity: Quantity
    age: float
    """As its z on the fitted line."""


def band_points(first: float, last: float) -> list[float]:
    """The log times to calibrate for a band between these two."""
    return [float(z) for z in np.linspace(first, last, _BAND_POINTS)]


class Calibration:
    """Rows are right-censored and sorted by time, failures first on a tie. ``location`` and ``slope`` are their fit.

    The exponential law is a Weibull law whose slope is known, and may be given any slope.
    """

    def __init__(
        self,
        time: Floats,
        failed: Flags,
        count: Counts,
        entry: Floats,
        *,
        law: Law,
        location: float,
        slope: float,
        quantities: Sequence[Quantity | Claim],
    ) -> None:
        normal, slope_known = law == "lognormal", law == "exponential"
        with np.errstate(divide="ignore"):
            x, entry_x = slope * (np.log([time, entry]) - location)
        self._design = design_of(x, failed, count, entry_x, normal=normal)
        z_of_mean, pull = true_z_of_mean(normal, float(slope)), math.sqrt(self._design.censored_by_age)
        # With the slope known every quantity is a function of the location, and has the same root.
        asked = [(HOLD_POINT, 0.0) if slope_known else _target(each, z_of_mean, pull) for each in quantities]
        distinct = {target: row for row, target in enumerate(dict.fromkeys(asked))}
        self._rows = [distinct[target] for target in asked]
        holds = np.array([hold for hold, _ in distinct], dtype=np.int64)
        self._targets = Targets(holds, np.array([point for _, point in distinct]), float(slope), slope_known)
        terms = len(self._design.units) + len(self._design.entries) + int(count[failed].sum())
        self.seconds = (terms + 10) * (4e-9 + (len(holds) + 2) * (5e-9 if normal else 1.2e-9))
        """Roughly what a replicate costs, for sizing shards."""

    def run(self, key: Stream, start: int, stop: int) -> Roots:
        """Replicates ``start`` to ``stop``, for ``critical_values``."""
        return tally(self.roots(key, start, stop))

    def roots(self, key: Stream, start: int, stop: int) -> NDArray[np.int16]:
        """A column for each replicate. A row for each distinct quantity, for ``unpacked``, then the failure counts."""
        first, blocks, asked = whole_blocks(start, stop)
        room = empty_lanes(3 * max(most_terms(self._design), 2)).reshape(3, -1, WIDTH)
        roots = np.empty((len(self._targets.holds) + 1, blocks * WIDTH), dtype=np.int16)
        simulate_roots(self._design, self._targets, key, first, room, roots)
        return roots[:, asked]

    def sparse_share(self, parts: Sequence[Roots]) -> float:
        """The share of replicates with one failure or none."""
        return float((row_of(parts, len(self._targets.holds)) < 2).mean())

    def critical_values(self, parts: Sequence[Roots], tails: Tails) -> list[Bounds]:
        """For each quantity, the values that root(q) takes at its lower and at its upper bound."""
        sparse = self.sparse_share(parts) > _SPARSE_SHARE
        found = [_critical(unpacked(row_of(parts, row)), tails, sparse) for row in range(len(self._targets.holds))]
        return [found[row] for row in self._rows]


def unpacked(packed: NDArray[np.int16]) -> Floats:
    roots = packed.astype(np.float64)
    roots[roots == INFINITE_ROOT], roots[roots == -INFINITE_ROOT] = np.inf, -np.inf
    roots *= ROOT_UNIT
    return roots


def _target(asked: Quantity | Claim, z_of_mean: float, pull: float) -> tuple[int, float]:
    quantity = asked.quantity if isinstance(asked, Claim) else asked
    if quantity == SLOPE:
        return HOLD_SLOPE, 0.0
    hold, z = (HOLD_MEAN, z_of_mean) if isinstance(quantity, str) else (HOLD_POINT, float(quantity))
    return hold, z + pull * (asked.age - z) if isinstance(asked, Claim) else z


def _critical(roots: Floats, tails: Tails, sparse: bool) -> Bounds:
    # A high root means an estimate above the truth, so the root's upper percentile makes the lower bound.
    upper, lower, upper_error, lower_error = percentile(roots, Tails(tails.upper, tails.lower))
    if sparse and lower is not None and tails.lower is not None:
        lower = max(lower, -float(ndtri(tails.lower)))
    if sparse and upper is not None and tails.upper is not None:
        upper = min(upper, float(ndtri(tails.upper)))
    return Bounds(lower, upper, lower_error, upper_error)
