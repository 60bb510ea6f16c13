"""The time from a failure to its restoration, in which an asset neither operates nor ages."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import NONE, Event, Flags, Floats, Integers, same_as_previous


@dataclass(frozen=True)
class Downtime:
    """Sorted by asset and time. An asset's periods do not overlap."""

    asset: Integers
    start: Floats
    end: Floats

    @classmethod
    def of(cls, asset: Integers, start: Floats, end: Floats) -> "Downtime":
        """Periods that overlap become one. Those with no length, or no known end, are passed over."""
        real = end > start
        owner, moment = np.tile(asset[real], 2), np.concatenate([start[real], end[real]])
        order = np.lexsort((moment, owner))
        step = np.where(order < real.sum(), 1, -1)
        depth = np.cumsum(step)
        opens, closes = order[(depth == 1) & (step == 1)], order[depth == 0]
        return cls(owner[opens], moment[opens], moment[closes])

    def clock(self, asset: Integers, time: Floats) -> Floats:
        """A clock for each asset that stands still while the asset is down."""
        if not len(self.asset):
            return time
        # NumPy orders complex numbers by real part, then imaginary: one search serves every asset.
        last = np.searchsorted(self.asset + 1j * self.start, asset + 1j * np.nan_to_num(time), side="right") - 1
        before = np.append(0, np.cumsum(self.end - self.start))
        earlier = before[last] - before[np.searchsorted(self.asset, asset)]
        running = self.start[last] - earlier + np.maximum(time - self.end[last], 0)
        return np.where((last >= 0) & (self.asset[last] == asset), running, time)


def stops_restored(asset: Integers, part: Integers, time: Floats, event: Integers) -> Integers:
    """For each restoration, the failure or replacement just before it; -1 for other events, and where there is none.

    A restoration that names no part follows whichever of the asset's parts stopped last.
    """
    stop = np.full(len(asset), NONE)
    restored = event == Event.RESTORED
    for unit, own in ((asset, part == NONE), (asset * (part.max(initial=0) + 2) + part, part != NONE)):
        if (restored & own).any():
            order = _in_turn(unit, time, restored, np.flatnonzero((event <= Event.INSTALLED) | (restored & own)))
            previous = np.roll(order, 1)
            paired = restored[order] & same_as_previous(unit[order]) & (event[previous] <= Event.REPLACED)
            stop[order[paired]] = previous[paired]
    return stop


def _in_turn(unit: Integers, time: Floats, restored: Flags, rows: Integers) -> Integers:
    """By unit and time. A stop precedes its moment's restoration, unless the next restoration then has no stop."""
    order = rows[np.lexsort((restored[rows], time[rows], unit[rows]))]
    up, follows = restored[order], same_as_previous(unit[order])
    tied = up & np.roll(~up, 1) & same_as_previous(unit[order], time[order])
    early = np.flatnonzero(tied & np.roll(up & follows, -1) & np.roll(~up, 2) & np.roll(follows, 1))
    order[early], order[early - 1] = order[early - 1], order[early]
    return order


def still_down(asset: Integers, time: Floats, event: Integers, back: Floats) -> Flags:
    """Each asset's last failure if it has no restoration, in a log that gives one for every earlier failure.

    ``back`` is when each event was restored, or NaN.
    """
    last = np.full(int(asset.max(initial=0)) + 1, -np.inf)
    in_use = np.isin(event, (Event.FAILURE, Event.REPLACED, Event.INSTALLED, Event.RESTORED))
    np.maximum.at(last, asset[in_use], time[in_use])
    failure, moment = event == Event.FAILURE, asset + 1j * time
    restored = failure & ~np.isnan(back)
    lacking = failure & ~np.isin(moment, moment[restored | (event == Event.REPLACED)])
    final = lacking & (time == last[asset])
    return final if restored.any() and (final == lacking).all() else np.zeros(len(asset), dtype=bool)
