"""The record of repaired assets: when each was observed, and when it failed."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.histories.events import Flags, Floats, Integers, same_as_previous


@dataclass(frozen=True)
class Repairs:
    """A row for each stretch of service, in order within each asset.

    A failure does not reset the age. A row that does not start where the one before it ended opens a new life: at
    age 0 for a new unit, and later for one that enters observation late.
    """

    asset: Integers
    """Assets are independent of each other. The lives of one asset need not be."""
    start: Floats
    end: Floats
    failures: Integers
    """At ``end``."""
    cost: Floats | None = None
    """Of the event at ``end``."""

    @property
    def opens_life(self) -> Flags:
        continues: Flags = same_as_previous(self.asset) & (self.start == np.roll(self.end, 1))
        return ~continues

    def arrays(self) -> dict[str, NDArray[Any]]:
        """``Repairs(**arrays)`` is the same record."""
        return {each.name: column for each in fields(self) if (column := getattr(self, each.name)) is not None}

    def take(self, rows: Flags | Integers) -> "Repairs":
        return Repairs(**{name: column[rows] for name, column in self.arrays().items()})
