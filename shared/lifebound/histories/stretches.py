"""A log cut into stretches of service: a failure or a replacement ends one and starts the next."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.downtime import Downtime
from lifebound.histories.events import (
    NONE,
    Event,
    Fate,
    Flags,
    Floats,
    Integers,
    absent,
    latest,
    same_as_previous,
    settle,
)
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
    count: Integers | None = None
    """The failures in each event that is one; one each by default."""


@dataclass(frozen=True, kw_only=True)
class Observation:
    start: float
    """Earlier events only set ages: the lives that they begin enter observation late."""
    end: float
    present: bool = False
    """Whether a unit with no installation was in service at ``start``. If not, it is seen from its first event."""
    new: bool = False
    """Whether such a unit was also new then."""
    includes_start: bool = False
    """Whether a failure at ``start`` itself is observed. It ends a stretch with no length, which is no life."""
    arrivals: Floats | None = None
    """When each asset is first taken to be in service, if some came after ``start``."""


@dataclass(frozen=True)
class Stretches:
    """Sorted by unit and time. ``start`` and ``end`` bound the part of a stretch that was observed."""

    unit: Integers
    start: Floats
    end: Floats
    clock_born: Floats
    """The meter, or else the time, when the life began; NaN if that is unknown."""
    clock_installed: Floats
    """The same at the unit's last installation."""
    clock_renewed: Floats
    """The same at its last installation or preventive replacement. A failure changes neither."""
    clock_start: Floats
    clock_end: Floats
    started_by: Integers
    """A position in the log, or -1."""
    ended_by: Integers
    failures: Integers
    """How many failures the event that ends the stretch counts."""

    @property
    def failed(self) -> Flags:
        return self.failures > 0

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
    log: Log,
    units: Units,
    observation: Observation,
    *,
    merge_within: float = 0,
    meters: Meters | None = None,
    downtime: Downtime | None = None,
) -> Derived:
    """Renewals of one unit within ``merge_within`` of the first of them are one event."""
    source, unit = assign(units, log.asset, log.part, log.event)
    seen = log.time[source] <= observation.end
    later = unit[~seen & (log.event[source] == Event.INSTALLED)]
    unborn = later[np.bincount(unit[seen], minlength=len(units.asset))[later] == 0]
    source, unit = source[seen], unit[seen]
    time = log.time[source]
    clock = _clock(log.asset[source], time, meters, downtime)
    standing, fate, into = settle(unit, time, log.event[source], clock, merge_within)
    count = np.ones(len(source), dtype=np.int64) if log.count is None else log.count[source]
    repeats = (into != NONE) & (log.event[source] == Event.FAILURE)
    np.maximum.at(count, into[repeats], count[repeats])
    events = source[standing], unit[standing], count[standing]
    stretches = _cut(log, units, *events, unborn, observation, meters, downtime)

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


def _clock(asset: Integers, time: Floats, meters: Meters | None, downtime: Downtime | None) -> Floats:
    if meters:
        return meters.at(asset, time)
    return downtime.clock(asset, time) if downtime else time


def _cut(
    log: Log,
    units: Units,
    source: Integers,
    unit: Integers,
    count: Integers,
    unborn: Integers,
    observation: Observation,
    meters: Meters | None,
    downtime: Downtime | None,
) -> Stretches:
    """``unborn`` are the units that were installed only after observation ended."""
    time, event = log.time[source], log.event[source]
    failures = np.where(event == Event.FAILURE, count, 0)
    seen = (time > observation.start) | ((time == observation.start) & (failures > 0) & observation.includes_start)
    if observation.present:
        accounted_for = unit[~same_as_previous(unit) & ((event == Event.INSTALLED) | ~seen)]
        found = absent(len(units.asset), np.append(accounted_for, unborn))
        places = np.searchsorted(unit, found)
        unit, source = np.insert(unit, places, found), np.insert(source, places, NONE)
        arrived = observation.start if observation.arrivals is None else observation.arrivals[units.asset[found]]
        time, event = np.insert(time, places, arrived), np.insert(event, places, Event.INSTALLED)
        failures, seen = np.insert(failures, places, 0), np.insert(seen, places, False)

    closed = np.roll(same_as_previous(unit), -1)
    closing_time = np.where(closed, np.roll(time, -1), observation.end)
    asset = units.asset[unit]
    start, end = np.maximum(time, observation.start), closing_time
    if meters:
        first, last = meters.coverage(log.assets)
        start, end = np.maximum(start, first[asset]), np.minimum(end, last[asset])
    failures = np.where(closed & np.roll(seen, -1) & (end == closing_time), np.roll(failures, -1), 0)
    # A unit renewed at the last moment has no life to show yet, but it is in service.
    kept = (event != Event.RETIRED) & np.where(closed & (failures == 0), end > start, end >= start)
    born = np.where((source != NONE) | observation.new, _clock(asset, time, meters, downtime), np.nan)

    def since(renewal: Flags) -> Floats:
        clocks: Floats = np.where(renewal, born, np.nan)[latest(renewal | ~same_as_previous(unit))[kept]]
        return clocks

    return Stretches(
        unit=unit[kept],
        start=start[kept],
        end=end[kept],
        clock_born=born[kept],
        clock_installed=since(event == Event.INSTALLED),
        clock_renewed=since((event == Event.INSTALLED) | (event == Event.REPLACED)),
        clock_start=_clock(asset[kept], start[kept], meters, downtime),
        clock_end=_clock(asset[kept], end[kept], meters, downtime),
        started_by=source[kept],
        ended_by=np.where(closed, np.roll(source, -1), NONE)[kept],
        failures=failures[kept],
    )
