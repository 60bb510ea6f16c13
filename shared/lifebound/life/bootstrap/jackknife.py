"""The jackknife, for the acceleration of BCa bounds."""

from collections.abc import Iterator

import numpy as np

from lifebound.compiled.streams import stream_key
from lifebound.life.bootstrap.resampling import Counts, Floats

MOST_REFITS = 1000
_LEAST_SHARE = 1e-4
"""One unit out of millions would move a fit by less than its rounding, so this share of a large row is left out."""


class Jackknife:
    """Leaves out a unit of each row in turn. Past ``MOST_REFITS`` rows it leaves out random groups of rows."""

    def __init__(self, count: Counts) -> None:
        self._count = count.astype(np.float64)
        self._left_out = np.maximum(1.0, np.floor(self._count * _LEAST_SHARE))
        self._group = np.arange(len(count))
        if len(count) > MOST_REFITS:
            self._group = np.random.default_rng(stream_key(0)).permutation(len(count))
            # Rows share a group only with rows of much the same count, since they will share one multiplier.
            _, self._group = np.unique(
                np.round(np.log2(self._count)) * MOST_REFITS + self._group % (MOST_REFITS // 4), return_inverse=True
            )

    def weights(self) -> Iterator[Floats]:
        for group in range(self._group.max() + 1):
            yield self._count - self._left_out * (self._group == group)

    def acceleration(self, values: Floats, estimate: float) -> float:
        """Σ U³ / 6 (Σ U²)^1.5 over the units' influences U (Efron 1987), from the quantity under each of ``weights``.

        Refits that failed, or gave no finite value, are passed over.
        """
        rows = np.bincount(self._group)
        left_out = np.bincount(self._group, self._left_out) / rows
        units = np.bincount(self._group, self._count) / rows
        with np.errstate(invalid="ignore", over="ignore"):
            influence = (estimate - values) / left_out
        usable = np.isfinite(influence)
        influence, rows, units = influence[usable], rows[usable], units[usable]
        if not usable.any() or np.ptp(influence) == 0:
            return 0.0
        influence /= np.abs(influence).max()
        influence -= rows * (units @ influence) / (units @ rows)
        return float(units @ influence**3 / (6 * (units @ influence**2) ** 1.5))
