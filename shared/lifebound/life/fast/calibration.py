"""The vector kernels' calibration: the same replicates and rules as ``inference.calibration``."""

from collections.abc import Sequence
from typing import Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.lanes import WIDTH, Floats, empty_lanes, whole_blocks
from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.distributions.record import StandardLaw
from lifebound.inference.censoring import Counts, Flags
from lifebound.inference.critical import SPARSE_SHARE, claimed_point, critical_roots, sparse_share
from lifebound.inference.percentiles import Bounds
from lifebound.inference.tally import Tally, tally
from lifebound.life.fast.roots import (
    HOLD_MEAN,
    HOLD_POINT,
    HOLD_SLOPE,
    Targets,
    simulate_roots,
    true_z_of_mean,
)
from lifebound.life.fast.simulation import design_of, most_terms

SLOPE: Final = "slope"
MEAN: Final = "mean"
Quantity = Literal["slope", "mean"] | float
"""A number is a point on the fitted line, by its z: the scale, a B-life and a reliability are all such points."""

MOST_FAILURES = 2000
"""A replicate's cost grows with the failures. Past this many, calibration moves a tail by about a tenth of a point."""


class Claim(NamedTuple):
    """What a bound asserts: that the quantity is reached at some age, such as 10% failed by 450 hours.

    ``claimed_point`` says where it is calibrated.
    """

    quantity: Quantity
    age: float
    """As its z on the fitted line."""


class Calibration:
    """Rows are right-censored and sorted by time, failures first on a tie. ``location`` and ``slope`` are their fit.

    A Weibull law whose slope is known is an exponential law on another clock.
    """

    def __init__(
        self,
        time: Floats,
        failed: Flags,
        count: Counts,
        entry: Floats,
        *,
        standard: StandardLaw,
        location: float,
        slope: float,
        quantities: Sequence[Quantity | Claim],
        slope_known: bool = False,
    ) -> None:
        with np.errstate(divide="ignore"):
            x, entry_x = slope * (np.log([time, entry]) - location)
        self._design = design_of(x, failed, count, entry_x, standard=standard)
        normal = self._design.normal
        z_of_mean, censored = true_z_of_mean(normal, float(slope)), self._design.censored_by_age
        # With the slope known every quantity is a function of the location, and has the same root.
        asked = [(HOLD_POINT, 0.0) if slope_known else _target(each, z_of_mean, censored) for each in quantities]
        distinct = {target: row for row, target in enumerate(dict.fromkeys(asked))}
        self._rows = [distinct[target] for target in asked]
        holds = np.array([hold for hold, _ in distinct], dtype=np.int64)
        self._targets = Targets(holds, np.array([point for _, point in distinct]), float(slope), slope_known)
        terms = len(self._design.units) + len(self._design.entries) + int(count[failed].sum())
        self.seconds = (terms + 10) * (4e-9 + (len(holds) + 2) * (5e-9 if normal else 1.2e-9))
        """Roughly what a replicate costs, for sizing shards."""

    def run(self, key: Stream, start: int, stop: int) -> Tally:
        """Replicates ``start`` to ``stop``, for ``critical_values``."""
        return tally(self.roots(key, start, stop))

    def roots(self, key: Stream, start: int, stop: int) -> NDArray[np.int16]:
        """A column for each replicate. A row for each distinct quantity, for ``unpacked``, then the failure counts."""
        first, blocks, asked = whole_blocks(start, stop)
        room = empty_lanes(3 * max(most_terms(self._design), 2)).reshape(3, -1, WIDTH)
        roots = np.empty((len(self._targets.holds) + 1, blocks * WIDTH), dtype=np.int16)
        simulate_roots(self._design, self._targets, key, first, room, roots)
        return roots[:, asked]

    def sparse_share(self, parts: Sequence[Tally]) -> float:
        """The share of replicates with one failure or none."""
        return sparse_share(parts, len(self._targets.holds))

    def critical_values(self, parts: Sequence[Tally], tails: Tails | Sequence[Tails]) -> list[Bounds]:
        """The values that each root(q) takes at its lower and at its upper bound. Tails may differ by quantity."""
        sparse = self.sparse_share(parts) > SPARSE_SHARE
        asked = list(zip(self._rows, [tails] * len(self._rows) if isinstance(tails, Tails) else tails, strict=True))
        found = {(row, own): critical_roots(parts, row, own, sparse) for row, own in set(asked)}
        return [found[each] for each in asked]


def _target(asked: Quantity | Claim, z_of_mean: float, censored: float) -> tuple[int, float]:
    quantity = asked.quantity if isinstance(asked, Claim) else asked
    if quantity == SLOPE:
        return HOLD_SLOPE, 0.0
    hold, z = (HOLD_MEAN, z_of_mean) if isinstance(quantity, str) else (HOLD_POINT, float(quantity))
    return hold, claimed_point(z, asked.age, censored) if isinstance(asked, Claim) else z
