"""Which of a log's events are real, and which repeat another."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1


class Event(IntEnum):
    """In the order in which simultaneous events are taken: the old unit leaves before the new one comes."""

    FAILURE = 0
    REPLACED = 1
    RETIRED = 2
    INSTALLED = 3
    READING = 4
    IGNORE = 5
    RESTORED = 6


class Fate(IntEnum):
    """What became of an event. One that concerns several parts takes the least of its fates."""

    USED = 0
    DUPLICATE = 1
    SAME_EVENT = 2
    AT_INSTALLATION = 3
    AFTER_RETIREMENT = 4
    NO_SERVICE = 5
    BEFORE_OBSERVATION = 6
    AFTER_OBSERVATION = 7
    NOT_AN_EVENT = 8
    BEFORE_INSTALLATION = 9
    REPEATED_ASSET = 10
    NOTHING_TO_RESTORE = 11
    STINT = 12


def same_as_previous(*keys: NDArray[Any]) -> Flags:
    same = np.zeros(len(keys[0]), dtype=bool)
    same[1:] = np.logical_and.reduce([key[1:] == key[:-1] for key in keys])
    return same


def distinct(codes: Integers) -> Integers:
    """By sorting, which on a million integers is many times quicker than ``np.unique``'s hashing."""
    codes = np.sort(codes)
    return codes[~same_as_previous(codes)]


def absent(size: int, codes: Integers) -> Integers:
    """The codes below ``size`` that are not among these."""
    return np.flatnonzero(np.bincount(codes, minlength=size) == 0)


def latest(marked: Flags) -> Integers:
    """For each position, the last marked one at or before it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), NONE))


def settle(
    unit: Integers, time: Floats, event: Integers, clock: Floats, merge_within: float
) -> tuple[Integers, Integers, Integers]:
    """The events that stand, sorted by unit and time; each event's fate; and the event it was merged into, or -1."""
    fate, into = np.full(len(unit), Fate.USED.value), np.full(len(unit), NONE)
    order = _in_sequence(unit, time, event)

    repeated = same_as_previous(unit[order], time[order], event[order])
    fate[order[repeated]] = Fate.DUPLICATE
    into[order[repeated]] = order[latest(~repeated)][repeated]
    order = order[~repeated]

    idle = _after_retirement(unit[order], event[order]) & (event[order] != Event.INSTALLED)
    fate[order[idle]] = Fate.AFTER_RETIREMENT
    order = order[~idle]

    keeper = order[_keepers(unit[order], time[order], event[order], clock[order], merge_within)]
    merged = keeper != order
    on_arrival = (event[order] == Event.FAILURE) & (event[keeper] == Event.INSTALLED)
    fate[order[merged]] = np.where(on_arrival[merged], Fate.AT_INSTALLATION, Fate.SAME_EVENT)
    into[order[merged & ~on_arrival]] = keeper[merged & ~on_arrival]
    return order[~merged], fate, into


def _in_sequence(unit: Integers, time: Floats, event: Integers) -> Integers:
    """Sorted by unit and time. Where no unit is in place yet, an installation precedes its moment's other events."""
    order = np.lexsort((event, time, unit))
    unit, time, event = unit[order], time[order], event[order]
    moment = latest(~same_as_previous(unit, time))
    vacant = (~same_as_previous(unit) | _after_retirement(unit, event))[moment]
    return order[np.argsort(2 * moment + ~(vacant & (event == Event.INSTALLED)), kind="stable")]


def _after_retirement(unit: Integers, event: Integers) -> Flags:
    """Whether the unit's last installation or retirement before each event was a retirement."""
    last = latest((event == Event.INSTALLED) | (event == Event.RETIRED) | ~same_as_previous(unit))
    retired: Flags = np.roll(event[last] == Event.RETIRED, 1)
    return retired & same_as_previous(unit)


def _keepers(unit: Integers, time: Floats, event: Integers, clock: Floats, within: float) -> Integers:
    """For each event, the one that stands for its cluster of renewals: the first failure, or else the first event."""
    follows = same_as_previous(unit) & (event != Event.RETIRED) & np.roll(event != Event.RETIRED, 1)
    arrival = (event == Event.INSTALLED) & ~follows
    joined = follows & (same_as_previous(time) | same_as_previous(clock))
    # The window runs from a cluster's first event. Chained from event to event, it would swallow a busy month whole.
    near = follows & (np.diff(time, prepend=-np.inf) <= within)
    if within > 0:
        first = 0
        for position in np.flatnonzero(near | joined).tolist():
            if not joined[position - 1]:
                first = position - 1
            joined[position] |= time[position] - time[first] <= within and not arrival[first]
    head = latest(~joined)
    keeper = np.arange(len(unit))
    failures = np.flatnonzero((event == Event.FAILURE) & ~arrival[head])
    first_failures = failures[~same_as_previous(head[failures])]
    keeper[head[first_failures]] = first_failures
    return keeper[head]
