"""The times between failures, and the virtual age at which each begins (Kijima 1989).

After a gap x from virtual age v, a repair leaves v + q·x (type I) or q·(v + x) (type II). With q = 1 both are the
power law, and with q = 0 both are a renewal process.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.histories.events import Flags, Floats, Integers, latest
from lifebound.recurrent.repairs import Repairs

RepairModel = Literal["power_law", "kijima1", "kijima2"]


@dataclass(frozen=True)
class Gaps:
    """The service whose virtual age follows from the record. Each gap ends in a failure, or ends its life."""

    model: RepairModel
    asset: Integers
    start: Floats
    end: Floats
    failures: Integers
    """Several in one event share one repair."""
    opens_life: Flags

    @classmethod
    def of(cls, repairs: Repairs, model: RepairModel) -> "Gaps":
        """A life that enters late has had repairs that nobody saw.

        The power law does not depend on them. In type I the virtual age is q times the age at the last failure, so
        it is known from the first failure seen. In type II it depends on every failure, and the life is left out.
        """
        opens = repairs.opens_life
        first = np.flatnonzero(opens | (np.roll(repairs.failures, 1) > 0))
        last = np.roll(first - 1, -1) % max(len(opens), 1)
        start, end, opens = repairs.start[first], repairs.end[last], opens[first]
        late = opens & (start > 0)
        unknown = {"power_law": np.zeros_like(late), "kijima1": late, "kijima2": late[latest(opens)]}[model]
        kept = ~unknown & (end > start)
        opens = np.diff(np.cumsum(opens)[kept], prepend=0) > 0
        return cls(model, repairs.asset[first][kept], start[kept], end[kept], repairs.failures[last][kept], opens)

    @property
    def length(self) -> Floats:
        return self.end - self.start

    def virtual_age(self, age_kept: float) -> Floats:
        """At the start of each gap."""
        if self.model != "kijima2":
            return age_kept * self.start
        # A linear recurrence, solved by doubling: each pass adds as many earlier gaps as are in the sum so far.
        factor = np.where(self.opens_life, 0.0, age_kept)
        age, reach = factor * np.roll(self.length, 1), 1
        while factor.any():
            age, factor, reach = age + factor * np.roll(age, reach), factor * np.roll(factor, reach), 2 * reach
        return age
