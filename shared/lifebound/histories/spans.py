"""When each asset was in service and when it failed, whatever its age."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.downtime import Downtime
from lifebound.histories.events import Flags, Floats, Integers, same_as_previous


@dataclass(frozen=True)
class Spans:
    """Sorted by asset, then time, on one calendar. An asset's spans do not overlap."""

    asset: Integers
    start: Floats
    end: Floats
    operating: Floats
    """The operating time within the span."""
    failures: Integers
    """How many failures the event that ends the span counts."""
    amount: Floats
    """What those failures add up to in some column, such as their cost."""

    @property
    def failed(self) -> Flags:
        """Whether the span ends in a failure."""
        return self.failures > 0


def unite(
    asset: Integers,
    start: Floats,
    end: Floats,
    clock_start: Floats,
    clock_end: Floats,
    failures: Integers | Flags,
    amount: Floats | None = None,
    downtime: Downtime | None = None,
) -> Spans:
    """An asset runs while any of its parts does, unless it is down. Parts that fail at one moment stop it once."""
    size = len(asset)
    owner, moment = np.concatenate([asset, asset]), np.concatenate([start, end])
    clock, step = np.concatenate([clock_start, clock_end]), np.repeat([1, -1], size)
    if downtime:
        down, when = np.tile(downtime.asset, 2), np.concatenate([downtime.start, downtime.end])
        owner, moment = np.concatenate([owner, down]), np.concatenate([moment, when])
        clock = np.concatenate([clock, downtime.clock(down, when)])
        step = np.concatenate([step, np.repeat([-size, size], len(downtime.asset))])
    order = np.lexsort((moment, owner))
    settled = np.flatnonzero(~np.roll(same_as_previous(owner[order], moment[order]), -1))
    opens = np.cumsum(step[order])[settled[:-1]] > 0
    first, last = order[settled[:-1][opens]], order[settled[1:][opens]]

    def at_ends(values: Floats | Integers | Flags, combine: np.ufunc) -> Floats:
        spread = np.zeros(len(order))
        spread[size : 2 * size] = values
        combined: Floats = combine.reduceat(spread[order], settled[:-1] + 1)[opens] if size else spread[:0]
        return combined

    amounts = np.zeros(len(first)) if amount is None else at_ends(amount, np.add)
    counts = at_ends(failures, np.maximum).astype(np.int64)
    return Spans(owner[first], moment[first], moment[last], clock[last] - clock[first], counts, amounts)
