"""Lives drawn from any law, and censored as the data were."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifebound.compiled.jit import lean
from lifebound.compiled.streams import Stream, branch, exponential
from lifebound.inference.censoring import NEVER, Censoring, Counts, Flags, Floats, most_failures

RowFunction = Callable[[Counts, Floats], Floats]
"""A function of a value for each of some rows of the data, under that row's law."""


class Lives(NamedTuple):
    """The rows of many samples, stacked."""

    row: Counts
    """A row of the data with the same law and the same entry."""
    time: Floats
    failed: Flags
    count: Floats  # type: ignore[assignment]
    ends: Counts
    """The row after each sample's last."""
    failures: Counts
    """In each sample."""


def simulate_lives(
    censoring: Censoring, hazard: RowFunction, age_at: RowFunction, key: Stream, start: int, stop: int
) -> Lives:
    """Replicates ``start`` to ``stop``. ``hazard`` is the cumulative hazard at a time, and ``age_at`` its inverse.

    A cohort's failures come in order, the gaps between their cumulative hazards being exponential (Rényi), so a
    million units with five failures cost six draws.
    """

    def hazard_at(row: Counts, time: Floats) -> Floats:
        found, usual = np.where(time > 0, NEVER, 0.0), np.abs(time) < NEVER
        found[usual] = np.minimum(hazard(row[usual], time[usual]), NEVER)
        return found

    rows, replicates = censoring.row, stop - start
    entry_hazard, end_hazard = hazard_at(rows, censoring.entry), hazard_at(rows, censoring.ends[censoring.place])
    most = most_failures(censoring, entry_hazard, end_hazard)
    positions = np.cumsum(most + 1) - most - 1
    places, end_hazards = np.tile(censoring.place, (replicates, 1)), np.tile(end_hazard, (replicates, 1))
    if (drawn := np.flatnonzero(censoring.drawn)).size:
        draws = np.empty((replicates, len(drawn)))
        _exponentials(key, start, (positions + most)[drawn], draws)
        passed = censoring.censoring_hazard.searchsorted(censoring.censoring_hazard[censoring.place[drawn]] + draws) - 1
        places[:, drawn] = passed = np.maximum(passed, censoring.place[drawn])
        end_hazards[:, drawn] = hazard_at(np.tile(rows[drawn], (replicates, 1)), censoring.ends[passed])
    table, totals = np.empty((replicates * int((most + 1).sum()), 4)), np.empty((2, replicates), dtype=np.int64)
    _draw(key, start, censoring.units, most, entry_hazard, end_hazards, places, table, totals)
    cohort, count, reached, place = table[: totals[0, -1]].T
    row, timed = rows[cohort.astype(np.int64)], place < 0
    time = censoring.ends[np.maximum(place, 0).astype(np.int64)]
    time[timed] = age_at(row[timed], reached[timed])
    return Lives(row, time, place == _FAILED, count, totals[0], totals[1])


_FAILED, _STOPPED = -1, -2


@lean
def _exponentials(key: Stream, start: int, positions: Counts, draws: Floats) -> None:
    for replicate in range(len(draws)):
        for index in range(len(positions)):
            draws[replicate, index] = exponential(branch(key, start + replicate), positions[index])


@lean
def _draw(
    key: Stream,
    start: int,
    units: Floats,
    most: Counts,
    entry_hazard: Floats,
    end_hazards: Floats,
    places: Counts,
    table: Floats,
    totals: Counts,
) -> None:
    """Each row of ``table`` is a cohort, a count, a cumulative hazard, and its end's place or how else it ended."""
    filled = 0
    for replicate in range(len(places)):
        stream, position, failures = branch(key, start + replicate), 0, 0
        for cohort in range(len(units)):
            hazard, left, place = entry_hazard[cohort], units[cohort], _STOPPED
            for order in range(most[cohort]):
                hazard += exponential(stream, position + order) / left
                if not hazard < end_hazards[replicate, cohort]:
                    place = places[replicate, cohort]
                    break
                table[filled, 0], table[filled, 1], table[filled, 2], table[filled, 3] = cohort, 1.0, hazard, _FAILED
                filled, left, failures = filled + 1, left - 1, failures + 1
            if left > 0:
                table[filled, 0], table[filled, 1], table[filled, 2], table[filled, 3] = cohort, left, hazard, place
                filled += 1
            position += most[cohort] + 1
        totals[0, replicate], totals[1, replicate] = filled, failures
