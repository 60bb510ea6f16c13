"""How the units of a sample were watched, so that simulated ones can be watched alike.

A suspended unit keeps its censoring time. A failed one draws its own from the Kaplan-Meier estimate of censoring,
beyond its life. A test that stopped at a failure is stopped at the same failure in every sample.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]

NEVER = 1e300
"""Stands for an infinite time, and unlike one can be multiplied by a weight of zero."""
CERTAIN = 50.0
"""A step of cumulative hazard that no exponential draw can pass."""


class Censoring(NamedTuple):
    """A cohort is units that follow one law, enter at the same age and are censored by the same rule."""

    row: Counts
    """For each cohort, a row of the data that belongs to it."""
    units: Floats
    entry: Floats
    stop_at: Counts
    """The failure at which a cohort's survivors are suspended, or zero."""
    place: Counts
    """A cohort's place in ``ends``; for one whose end is drawn, the first place that it may draw."""
    drawn: Flags
    """Whether a cohort is a single unit whose end is drawn. Within a stratum, these come last."""
    ends: Floats
    """The censoring times of each stratum in turn, rising to ``NEVER``."""
    censoring_hazard: Floats
    """−ln of the Kaplan-Meier chance of staying uncensored until just before each, summed on across the strata."""
    censored_share: float
    """The share of the data's units that were suspended at an age, and not at a failure."""


def observed_censoring(
    time: Floats,
    failed: Flags,
    count: Counts,
    entry: Floats,
    *,
    alike: NDArray[Any] | None = None,
    strata: NDArray[Any] | None = None,
) -> Censoring:
    """From right-censored rows, in any order and on any rising scale of time. ``entry`` is −inf for a unit from new.

    Rows with the same number in ``alike`` follow the same law. Censoring is estimated apart in each of the ``strata``.
    """
    same = np.zeros(len(time), dtype=np.int64)
    alike, strata = same if alike is None else alike, same if strata is None else strata
    order = np.lexsort((~failed, time, strata))
    parts, places, hazard = [], 0, 0.0
    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        part = _of_stratum(time[rows], failed[rows], count[rows], entry[rows], alike[rows])
        parts.append(
            part._replace(
                row=rows[part.row],
                place=part.place + places,
                censoring_hazard=part.censoring_hazard + hazard,
                censored_share=part.censored_share * (count[rows].sum() / count.sum()),
            )
        )
        places, hazard = places + len(part.ends), hazard + part.censoring_hazard[-1] + CERTAIN
    *columns, shares = zip(*parts, strict=True)
    joined: list[Any] = [np.concatenate(column) for column in columns]
    return Censoring._make([*joined, float(sum(shares))])


def most_failures(censoring: Censoring, entry_hazard: Floats, end_hazard: Floats) -> Counts:
    """Room for the failures of each cohort, to a chance below 1e-20, from its cumulative hazards at entry and end."""
    expected = -censoring.units * np.expm1(np.minimum(entry_hazard - end_hazard, 0.0))
    room = np.minimum(censoring.units, expected + 10 * np.sqrt(expected) + 30).astype(np.int64)
    return np.where(censoring.stop_at > 0, censoring.stop_at, room)


def _of_stratum(time: Floats, failed: Flags, count: Counts, entry: Floats, alike: NDArray[Any]) -> Censoring:
    """Rows are sorted by time, failures first on a tie."""
    if _stopped_at_failure(time, failed, count, entry) and (alike == alike[0]).all():
        first, units = np.zeros(1, dtype=np.int64), count.sum(keepdims=True).astype(np.float64)
        stop_at = count[failed].sum(keepdims=True)
        return Censoring(first, units, entry[:1], stop_at, first, first > 0, np.array([NEVER]), np.zeros(1), 0.0)
    ends, steps = _censoring_steps(time, failed, count, entry)
    place = ends.searchsorted(time)
    drawn = failed & (steps[place] < CERTAIN)
    fixed = np.flatnonzero(~drawn)
    fixed = fixed[np.lexsort((place[fixed], entry[fixed], alike[fixed]))]
    differs = [key[fixed][1:] != key[fixed][:-1] for key in (place, entry, alike)]
    starts = np.flatnonzero(np.concatenate([[True], np.logical_or.reduce(differs)]))[: len(fixed)]
    singles = np.repeat(np.flatnonzero(drawn), count[drawn])
    row = np.concatenate([fixed[starts], singles])
    return Censoring(
        row,
        np.concatenate([np.add.reduceat(count[fixed], starts), np.ones(len(singles))]),
        entry[row],
        np.zeros(len(row), dtype=np.int64),
        place[row].astype(np.int64),
        drawn[row],
        ends,
        np.cumsum(steps) - steps,
        float(count[~failed].sum() / count.sum()),
    )


def _stopped_at_failure(time: Floats, failed: Flags, count: Counts, entry: Floats) -> bool:
    """Whether every suspension is at the time of the last failure. Several failures there suggest rounding instead."""
    last = time == time[-1]
    return bool(count[failed & last].sum() == 1 and (failed | last).all() and np.isneginf(entry).all())


def _censoring_steps(time: Floats, failed: Flags, count: Counts, entry: Floats) -> tuple[Floats, Floats]:
    """The distinct censoring times, and the Kaplan-Meier estimate's fall at each as a step of cumulative hazard."""
    ends, member = np.unique(time[~failed], return_inverse=True)
    censored = np.bincount(member, count[~failed])
    by_entry = np.argsort(entry)
    entered = np.concatenate([[0], np.cumsum(count[by_entry])])[entry[by_entry].searchsorted(ends)]
    gone = np.cumsum(count)[time.searchsorted(ends, "right") - 1]
    staying = np.maximum(entered - gone, 0)
    with np.errstate(divide="ignore"):
        steps = np.minimum(np.log1p(censored / staying), CERTAIN)
    return np.append(ends, NEVER), np.append(steps, CERTAIN)
