"""Cumulative meter readings as a clock."""

from dataclasses import dataclass

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Floats, Integers, same_as_previous


@dataclass(frozen=True)
class Meters:
    """Each asset's readings, sorted by asset and time, one to a moment."""

    asset: Integers
    time: Floats
    reading: Floats

    @classmethod
    def of(cls, asset: Integers, time: Floats, reading: Floats) -> "Meters":
        """``reading`` is NaN where there is none. A refusal's ``row`` is the position in these arrays, from 1."""
        order = np.lexsort((reading, time, asset))
        order = order[~np.isnan(reading[order])]
        backwards = same_as_previous(asset[order]) & (np.diff(reading[order], prepend=0) < 0)
        if backwards.any():
            before, after = order[backwards.argmax() - 1], order[backwards.argmax()]
            raise InputError(
                "meter_runs_backwards",
                f"The meter falls from {reading[before]:.10g} to {reading[after]:.10g}. "
                "Readings must be cumulative: if the meter was changed, add the old one's total to the later ones.",
                field="meter",
                row=int(after) + 1,
            )
        order = order[~np.roll(same_as_previous(asset[order], time[order]), -1)]
        return cls(asset[order], time[order], reading[order])

    def coverage(self, assets: int) -> tuple[Floats, Floats]:
        """The times of each asset's first and last readings."""
        first, last = np.full(assets, np.inf), np.full(assets, -np.inf)
        np.minimum.at(first, self.asset, self.time)
        np.maximum.at(last, self.asset, self.time)
        return first, last

    def at(self, asset: Integers, time: Floats) -> Floats:
        """Interpolated between an asset's readings, and NaN outside them."""
        if not len(self.asset):
            return np.full(len(asset), np.nan)
        # NumPy orders complex numbers by real part, then imaginary: one search serves every asset.
        keys, wanted = self.asset + 1j * self.time, asset + 1j * np.nan_to_num(time)
        before = np.maximum(np.searchsorted(keys, wanted, side="right") - 1, 0)
        after = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        start, end = self.time[before], self.time[after]
        inside = (self.asset[before] == asset) & (self.asset[after] == asset) & (start <= time) & (time <= end)
        share = np.divide(time - start, end - start, out=np.zeros(len(time)), where=inside & (end > start))
        return np.where(inside, self.reading[before] + share * (self.reading[after] - self.reading[before]), np.nan)
