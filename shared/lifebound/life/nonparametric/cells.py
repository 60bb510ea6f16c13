"""The axis of age, cut at every age that the data name."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lifebound.life.data import Floats, LifeData

Indexes = NDArray[np.int64]


@dataclass(frozen=True)
class Cells:
    """Cell j holds the ages above ``edges[j]``, up to and with ``edges[j + 1]``.

    An exact failure has a cell of its own, one rounding step wide. The first edge is the earliest entry.
    """

    edges: Floats
    survivors: Floats
    """The units that were watched through the whole of each cell, and outlived it."""
    first: Indexes
    stop: Indexes
    count: Floats
    """So many units failed in one of the cells from ``first`` to just before ``stop``."""

    @classmethod
    def of(cls, data: LifeData) -> Self:
        working = np.where(data.lower == data.upper, np.nextafter(data.lower, 0), data.lower)
        failed, count = data.failed, data.count.astype(float)
        edges = np.unique(np.concatenate([data.entry, working, data.upper[failed]]))
        size, left = len(edges), np.searchsorted(edges, working)
        change = np.bincount(np.searchsorted(edges, data.entry), count, size) - np.bincount(left, count, size)
        stop = np.searchsorted(edges, data.upper[failed])
        return cls(edges, np.cumsum(change)[:-1], left[failed], stop, count[failed])

    @property
    def size(self) -> int:
        return len(self.survivors)

    @property
    def overlap(self) -> bool:
        """Whether some failure may lie in more than one cell."""
        return bool((self.stop - self.first > 1).any())

    @property
    def failures(self) -> Floats:
        """Those whose last possible cell is each one."""
        return np.bincount(self.stop - 1, self.count, self.size).astype(float)

    def before(self, ages: Floats) -> Indexes:
        """How many cells lie wholly at or before each age."""
        return np.maximum(np.searchsorted(self.edges, ages, side="right") - 1, 0)

    def begun(self, ages: Floats) -> Indexes:
        """How many cells hold ages up to each. Past the last edge, it is one more than there are."""
        return np.searchsorted(self.edges, ages)
