"""Identical units on one clock, which runs as many times faster as there are units operating."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lifebound.errors import InputError
from lifebound.qualification.boundaries import SAME_TIME, Floats, Integers
from lifebound.qualification.requirement import LONGEST_TIME, require_time


@dataclass(frozen=True, slots=True, kw_only=True)
class UnitRun:
    """One unit's run in a test, for ``Plan.decide``. Every time is on a calendar that all the units share.

    Parameters
    ----------
    stop : float
        When it left the test, or the present time.
    start : float, default 0
    failure_times : sequence of float, optional
    name : str, optional
        Runs with the same name are one unit, which was out of service between them.

    Examples
    --------
    >>> from lifebound import UnitRun, wald_plan
    >>> plan = wald_plan(target_mtbf=4000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.4)
    >>> plan.decide(units=[UnitRun(stop=3000, failure_times=[900]), UnitRun(start=1000, stop=3000)]).elapsed
    5000.0
    """

    stop: float
    start: float = 0
    failure_times: Sequence[float] = ()
    name: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Pooled:
    """A test in pooled operating time, and each unit's share of it."""

    failure_times: Floats
    """Sorted."""
    unit_times: Floats
    unit_failures: Integers
    calendar: Floats
    """The moments at which a unit starts or stops."""
    clock: Floats
    """The pooled time at each of those."""

    @property
    def elapsed(self) -> float:
        return float(self.clock[-1])

    def calendar_time(self, pooled_time: float) -> float:
        """The first moment at which the pooled clock showed this time."""
        after = int(np.searchsorted(self.clock, pooled_time * (1 - SAME_TIME), "left"))
        around = slice(max(after - 1, 0), after + 1)
        return float(np.interp(pooled_time, self.clock[around], self.calendar[around]))


def pool(
    *,
    starts: ArrayLike,
    stops: ArrayLike,
    span_units: ArrayLike,
    failure_times: ArrayLike,
    failure_units: ArrayLike,
    operating: ArrayLike | None = None,
) -> Pooled:
    """From spans of operation and the failures within them, on one calendar, each with its unit's label.

    ``operating`` is each span's operating time, where a meter or a duty cycle makes that differ from its length. It is
    taken to accrue evenly.
    """
    starts, stops = np.asarray(starts, float), np.asarray(stops, float)
    operating = stops - starts if operating is None else np.asarray(operating, float)
    if not np.any(operating > 0):
        raise InputError("no_operating_time", "No unit has any operating time, so there is no test to judge.")
    calendar, position = np.unique(np.concatenate([starts, stops]), return_inverse=True)
    lasting = stops > starts
    pace = np.divide(operating, stops - starts, out=np.zeros(len(starts)), where=lasting)
    total_pace = np.maximum(np.cumsum(np.bincount(position, np.concatenate([pace, -pace]))), 0)
    # A meter can advance between two events of one date.
    at_once = np.bincount(position[: len(starts)], np.where(lasting, 0, operating), len(calendar))
    clock = np.cumsum(np.append(0, total_pace[:-1] * np.diff(calendar)) + at_once)
    labels, unit_of_span = np.unique(np.asarray(span_units), return_inverse=True)
    unit_of_failure = np.searchsorted(labels, np.asarray(failure_units))
    return Pooled(
        failure_times=np.sort(np.minimum(np.interp(np.asarray(failure_times, float), calendar, clock), clock[-1])),
        unit_times=np.bincount(unit_of_span, operating).astype(float),
        unit_failures=np.bincount(unit_of_failure, minlength=len(labels)),
        calendar=calendar,
        clock=clock,
    )


def observed(
    failure_times: ArrayLike | None, elapsed: float | None, units: Sequence[UnitRun] | Pooled | None
) -> Pooled:
    """A test as a user gives it, checked."""
    if units is None:
        if elapsed is None:
            raise InputError("missing_field", "Give the elapsed operating time, or the units.", field="elapsed")
        return _one_clock(() if failure_times is None else failure_times, elapsed)
    if failure_times is not None or elapsed is not None:
        raise InputError("invalid_value", "Give either units, or failure_times and elapsed, not both.", field="units")
    return units if isinstance(units, Pooled) else _pool_runs(units)


def _one_clock(failure_times: ArrayLike, elapsed: float) -> Pooled:
    """A test whose times are operating time already."""
    require_time(elapsed, "elapsed", or_zero=True)
    times = _within(failure_times, 0, elapsed, "failure_times", ("the start", "elapsed"))
    ends = np.array([0, float(elapsed)])
    return Pooled(np.sort(times), ends[1:], np.array([len(times)]), ends, ends)


def _pool_runs(runs: Sequence[UnitRun]) -> Pooled:
    labels: dict[str | int, int] = {}
    units, failure_times = [], []
    for index, run in enumerate(runs):
        if not -LONGEST_TIME <= run.start < run.stop <= LONGEST_TIME:
            raise InputError(
                "invalid_value",
                f"A unit's stop ({run.stop:g}) must be a finite time after its start ({run.start:g}).",
                field=f"units.{index}.stop",
            )
        units.append(labels.setdefault(index if run.name is None else run.name, len(labels)))
        field = f"units.{index}.failure_times"
        failure_times.append(_within(run.failure_times, run.start, run.stop, field, ("the unit's start", "its stop")))
    if not runs:
        raise InputError("invalid_value", "units must hold at least one unit.", field="units")
    _refuse_overlap(runs, units)
    return pool(
        starts=[run.start for run in runs],
        stops=[run.stop for run in runs],
        span_units=units,
        failure_times=np.concatenate(failure_times),
        failure_units=np.repeat(units, [len(times) for times in failure_times]),
    )


def _refuse_overlap(runs: Sequence[UnitRun], units: Sequence[int]) -> None:
    """One unit entered twice would double its operating time."""
    order = sorted(range(len(runs)), key=lambda index: (units[index], runs[index].start))
    for earlier, later in pairwise(order):
        if units[earlier] == units[later] and runs[later].start < runs[earlier].stop:
            raise InputError(
                "invalid_value",
                f"The unit {runs[later].name!r} starts again at {runs[later].start:g}, "
                f"before it stops at {runs[earlier].stop:g}.",
                field=f"units.{later}.start",
            )


def _within(failure_times: ArrayLike, start: float, stop: float, field: str, names: tuple[str, str]) -> Floats:
    try:
        times = np.array(failure_times, float, ndmin=1)
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or np.isnan(times).any():
        raise InputError("invalid_value", "failure_times must be a list of numbers.", field=field)
    for outside, place in (
        (times < start, f"before {names[0]} ({start:g})"),
        (times > stop, f"after {names[1]} ({stop:g})"),
    ):
        if outside.any():
            row = int(np.argmax(outside))
            raise InputError("invalid_value", f"In failure_times, {times[row]:g} is {place}.", field=field, row=row + 1)
    return times
