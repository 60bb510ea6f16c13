"""A log cut into stretches of service: a failure or a replacement ends one and starts the next."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import NONE, Event, Fate, Flags, Floats, Integers, absent, same_as_previous, settle
from lifebound.histories.meters import Meters
from lifebound.histories.units import Units, assign


@dataclass(frozen=True)
class Log:
    """Events in any order. Assets and parts are codes from 0; ``part`` is -1 where none is named."""

    assets: int
    asset: Integers
    part: Integers
    time: Floats
    event: Integers


@dataclass(frozen=True, kw_only=True)
class Observation:
    start: float
    """Earlier events only set ages: the lives that they begin enter observation late."""
    end: float
    present: bool = False
    """Whether a unit with no installation was in service at ``start``. If not, it is seen from its first event."""
    new: bool = False
    """Whether such a unit was also new then."""


@dataclass(frozen=True)
class Stretches:
    """Sorted by unit and time. ``start`` and ``end`` bound the part of a stretch that was observed."""

    unit: Integers
    start: Floats
    end: Floats
    clock_born: Floats
    """The meter, or else the time, when the life began; NaN if that is unknown."""
    clock_start: Floats
    clock_end: Floats
    started_by: Integers
    """A position in the log, or -1."""
    ended_by: Integers
    failed: Flags

    @property
    def in_service(self) -> Flags:
        running: Flags = self.ended_by == NONE
        return running

    @property
    def is_life(self) -> Flags:
        """Whether the age is known, and grew under observation."""
        return ~np.isnan(self.clock_born) & (self.clock_end > self.clock_start)


@dataclass(frozen=True)
class Derived:
    stretches: Stretches
    fate: Integers
    """For each event of the log."""
    merged_into: Integers


def derive(
    log: Log, units: Units, observation: Observation, *, merge_within: float = 0, meters: Meters | None = None
) -> Derived:
    """Renewals of one unit within ``merge_within`` of the first of them are one event."""
    source, unit = assign(units, log.asset, log.part, log.event)
    seen = log.time[source] <= observation.end
    source, unit = source[seen], unit[seen]
    time = log.time[source]
    clock = meters.at(log.asset[source], time) if meters else time
    standing, fate, into = settle(unit, time, log.event[source], clock, merge_within)
    stretches = _cut(log, units, source[standing], unit[standing], observation, meters)

    bounds_a_stretch = np.zeros(len(log.time) + 1, dtype=bool)
    bounds_a_stretch[stretches.started_by] = bounds_a_stretch[stretches.ended_by] = True
    unused = standing[~bounds_a_stretch[source[standing]]]
    fate[unused] = np.where(time[unused] <= observation.start, Fate.BEFORE_OBSERVATION, Fate.NO_SERVICE)

    fates = np.where(log.time > observation.end, Fate.AFTER_OBSERVATION, Fate.NO_SERVICE)
    fates[log.event > Event.INSTALLED] = fates[source] = Fate.NOT_AN_EVENT
    np.minimum.at(fates, source, fate)
    merged_into = np.full(len(log.time), NONE)
    merged = (into != NONE) & (fate == fates[source])
    merged_into[source[merged]] = source[into[merged]]
    return Derived(stretches, fates, merged_into)


def _cut(
    log: Log, units: Units, source: Integers, unit: Integers, observation: Observation, meters: Meters | None
) -> Stretches:
    time, event = log.time[source], log.event[source]
    if observation.present:
        accounted_for = unit[~same_as_previous(unit) & ((event == Event.INSTALLED) | (time <= observation.start))]
        found = absent(len(units.asset), accounted_for)
        places = np.searchsorted(unit, found)
        unit, source = np.insert(unit, places, found), np.insert(source, places, NONE)
        time, event = np.insert(time, places, observation.start), np.insert(event, places, Event.INSTALLED)

    closed = np.roll(same_as_previous(unit), -1)
    closing_time = np.where(closed, np.roll(time, -1), observation.end)
    asset = units.asset[unit]
    start, end = np.maximum(time, observation.start), closing_time
    if meters:
        first, last = meters.coverage(log.assets)
        start, end = np.maximum(start, first[asset]), np.minimum(end, last[asset])
    # A unit renewed at the last moment has no life to show yet, but it is in service.
    kept = (event != Event.RETIRED) & np.where(closed, end > start, end >= start)

    def clock(moments: Floats) -> Floats:
        return meters.at(asset[kept], moments[kept]) if meters else moments[kept]

    return Stretches(
        unit=unit[kept],
        start=start[kept],
        end=end[kept],
        clock_born=np.where((source[kept] != NONE) | observation.new, clock(time), np.nan),
        clock_start=clock(start),
        clock_end=clock(end),
        started_by=source[kept],
        ended_by=np.where(closed, np.roll(source, -1), NONE)[kept],
        failed=(closed & (np.roll(event, -1) == Event.FAILURE) & (end == closing_time))[kept],
    )
