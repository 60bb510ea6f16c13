"""When each asset was in service and when it failed, whatever its age."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import Flags, Floats, Integers, same_as_previous


@dataclass(frozen=True)
class Spans:
    """Sorted by asset, then time, on one calendar. An asset's spans do not overlap."""

    asset: Integers
    start: Floats
    end: Floats
    operating: Floats
    """The operating time within the span."""
    failed: Flags
    """Whether the span ends in a failure."""


def unite(asset: Integers, start: Floats, end: Floats, clock_start: Floats, clock_end: Floats, failed: Flags) -> Spans:
    """An asset runs while any of its parts does, and parts that fail at one moment stop it once."""
    owner, moment = np.concatenate([asset, asset]), np.concatenate([start, end])
    order = np.lexsort((moment, owner))
    owner, moment, clock = owner[order], moment[order], np.concatenate([clock_start, clock_end])[order]
    running = np.cumsum(np.where(order < len(asset), 1, -1))
    failures = np.cumsum(np.concatenate([np.zeros_like(failed), failed])[order])
    settled = np.flatnonzero(~np.roll(same_as_previous(owner, moment), -1))
    opens = running[settled[:-1]] > 0
    first, last = settled[:-1][opens], settled[1:][opens]
    return Spans(
        owner[first], moment[first], moment[last], clock[last] - clock[first], failures[last] > failures[first]
    )
