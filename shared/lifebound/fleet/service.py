"""A group's record of service, and what was known of it at earlier dates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from lifebound.histories.events import Flags, Floats, Integers, latest, same_as_previous

Model = Literal["renewal", "power_law", "constant_rate"]

STEPS = 3
"""Past forecasts are made this many times in each horizon."""
MOST_WINDOWS, FEWEST_WINDOWS = 48, 2
MOST_PAIRS = 2_400_000
"""Of a unit and a past date. A huge fleet is replayed over fewer windows, so that it fits in memory."""


class Ages(NamedTuple):
    """Each stretch's age at its start. Where the true age is not known, it is counted from the unit's first sight."""

    start: Floats
    known: Flags


@dataclass(frozen=True)
class Service:
    """Stretches of service, sorted by unit and time. A unit is a place that a part fills, through all its repairs."""

    unit: Integers
    """Numbered from 0, with none missing."""
    start: Floats
    end: Floats
    """On the calendar, which has the unit of the operating time."""
    operating: Floats
    since_repair: Floats
    """The operating time from the last failure or renewal to the start; NaN if it is not known."""
    since_new: Floats
    """The same from the installation or the last planned replacement."""
    failures: Floats
    """How many end the stretch."""
    in_service: Flags

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1

    @cached_property
    def replaced(self) -> Flags:
        """Whether the stretch ends in a planned replacement."""
        return np.asarray((self.failures == 0) & np.roll(same_as_previous(self.unit), -1))

    @cached_property
    def pace(self) -> Floats:
        """Operating time for each unit of calendar time."""
        return self.operating / np.maximum(self.end - self.start, 1e-300)

    def by_unit(self, values: Floats) -> Floats:
        """The sum over each unit's stretches, which run along the last axis."""
        return np.add.reduceat(values, self._firsts, axis=-1)

    @cached_property
    def _firsts(self) -> Integers:
        return np.flatnonzero(~same_as_previous(self.unit))

    def ages(self, model: Model) -> Ages:
        return self._repair_ages if model == "renewal" else self._asset_ages

    @cached_property
    def _repair_ages(self) -> Ages:
        return Ages(np.nan_to_num(self.since_repair), ~np.isnan(self.since_repair))

    @cached_property
    def _asset_ages(self) -> Ages:
        before, known = np.cumsum(self.operating) - self.operating, ~np.isnan(self.since_new)
        return Ages(np.where(known, self.since_new, before - before[latest(~same_as_previous(self.unit))]), known)

    def operated(self, until: Floats | float, rows: Integers | slice = slice(None)) -> Floats:
        """The operating time of these stretches before a date."""
        return np.minimum(np.maximum(until - self.start[rows], 0) * self.pace[rows], self.operating[rows])

    def totals(self, dates: Floats) -> tuple[Floats, Floats]:
        """The failures and the operating time before each date."""
        ends, failures, knots, operating = self._running_totals
        return failures[np.searchsorted(ends, dates)], np.interp(dates, knots, operating)

    @cached_property
    def _running_totals(self) -> tuple[Floats, Floats, Floats, Floats]:
        by_end, knots = np.argsort(self.end), np.concatenate([self.start, self.end])
        order = np.argsort(knots)
        pace = np.maximum(np.cumsum(np.concatenate([self.pace, -self.pace])[order]), 0)
        operating = np.append(0, np.cumsum(pace[:-1] * np.diff(knots[order])))
        return self.end[by_end], np.append(0, np.cumsum(self.failures[by_end])), knots[order], operating


def past_dates(now: float, window: float, units: int) -> Floats:
    """The dates of the forecasts, ending with the present one. The calendar starts at 0."""
    windows = min(now / window, MOST_WINDOWS, max(MOST_PAIRS / (STEPS * units), FEWEST_WINDOWS))
    return now - np.arange(int(STEPS * windows), -1, -1) * window / STEPS


class Replay:
    """The record as it stood at each of ``dates``. An event at one of them is still to come, but for the last."""

    def __init__(self, service: Service, dates: Floats) -> None:
        self.service, self.dates, self.size = service, dates, len(dates)
        self.begun = np.searchsorted(dates[:-1], service.start, side="right")
        """For each stretch, the first date that knows of it."""
        self.ended = np.where(service.in_service, self.size, np.searchsorted(dates[:-1], service.end, side="right"))
        lasting = self.ended - self.begun
        self.running = np.repeat(np.arange(len(lasting)), lasting)
        """With ``date``, every pair of a stretch and a date at which it was in service."""
        self.date = (self.begun - np.cumsum(lasting) + lasting)[self.running] + np.arange(len(self.running))
        self.operated = service.operated(dates[self.date], self.running)
        self.in_service = np.bincount(self.date, minlength=self.size)

    def by_then(self, values: Floats) -> Floats:
        """The sum over the stretches that had ended by each date."""
        return np.cumsum(np.bincount(self.ended, values, self.size + 1)[:-1], dtype=float)

    def outcomes(self) -> tuple[Floats, Floats]:
        """The failures and operating time, in the window after each date, of the units then in service.

        Both are zero for a window that has not closed.
        """
        service, closed = self.service, self.date + STEPS < self.size
        first, date = self.running[closed], self.date[closed]
        keys = service.unit * self.size + self.begun
        last = np.searchsorted(keys, service.unit[first] * self.size + date + STEPS, side="right") - 1
        failures, operating = (np.cumsum(column) - column for column in (service.failures, service.operating))
        came = failures[last] - failures[first] + service.failures[last] * (self.ended[last] <= date + STEPS)
        used = operating[last] - operating[first] + service.operated(self.dates[date + STEPS], last)
        used = used - self.operated[closed]
        return np.bincount(date, came, self.size).astype(float), np.bincount(date, used, self.size).astype(float)
