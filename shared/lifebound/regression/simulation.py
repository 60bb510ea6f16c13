"""Samples simulated from a fitted regression. Each unit keeps its covariates, its censoring and its inspections."""

import numpy as np

from lifebound.compiled.streams import Stream
from lifebound.inference.censoring import observed_censoring
from lifebound.inference.model import Samples
from lifebound.inference.simulation import Lives, simulate_lives
from lifebound.regression.model import Fitted
from lifebound.regression.rows import Integers, Rows
from lifebound.regression.terms import Floats

_MOST_STRATA = 100
_FEWEST_IN_A_STRATUM = 3


def strata_of(rows: Rows) -> Integers:
    """Each level of a test has its own end and its own inspections, unless the data show one end for all."""
    cells, ends = int(rows.cell[-1]) + 1, rows.lower[~rows.failed]
    one_end = len(ends) > 0 and ends.min() == rows.age.max() and not rows.has_intervals
    levels = cells <= _MOST_STRATA and rows.units.sum() >= _FEWEST_IN_A_STRATUM * cells
    return rows.cell if levels and not one_end else np.zeros_like(rows.cell)


def can_simulate(rows: Rows) -> bool:
    """Intervals can be imitated only if the units of a stratum were inspected together."""
    strata = strata_of(rows)
    return not rows.has_intervals or not any(rows.take(strata == each).intervals_overlap for each in np.unique(strata))


class Simulator:
    def __init__(self, fit: Fitted) -> None:
        rows = fit.rows
        self._fit, self._strata = fit, strata_of(rows)
        self._table = table = fit.model.sample.table
        self._slopes, self._offsets = fit.slopes[rows.cell], fit.offsets[rows.cell]
        self._inspections = self._inspection_times() if rows.has_intervals else {}
        ages = np.where(rows.failed, table[:, 3], table[:, 2])
        self._censoring = observed_censoring(
            ages, rows.failed, rows.units, table[:, 4], alike=rows.cell, strata=self._strata
        )
        self.rows = rows.failure_count + int((~rows.failed).sum())
        """Roughly how many a sample's table has."""
        self.censored_share = self._censoring.censored_share

    def _inspection_times(self) -> dict[int, Floats]:
        """For each stratum in which no fewer failures were found at inspections than were timed."""
        rows, strata = self._fit.rows, self._strata
        timed = rows.lower == rows.upper
        excess = np.bincount(strata, rows.units * (1.0 * (rows.failed & ~timed) - timed))
        return {
            stratum: np.unique(np.append(self._table[(strata == stratum) & ~timed, 2:4], [-np.inf, np.inf]))
            for stratum in np.flatnonzero(excess >= 0).tolist()
        }

    def __call__(self, key: Stream, start: int, stop: int) -> Samples:
        law, slopes, offsets = self._fit.distribution, self._slopes, self._offsets
        lives = simulate_lives(
            self._censoring,
            lambda row, y: -law.log_survival(slopes[row] * y - offsets[row], None),
            lambda row, hazard: (law.at_hazard(hazard, None) + offsets[row]) / slopes[row],
            key,
            start,
            stop,
        )
        table = self._table.take(lives.row, axis=0)
        table[:, 1], table[:, 2], table[:, 3] = lives.count, lives.time, np.where(lives.failed, lives.time, np.inf)
        for stratum, times in self._inspections.items():
            found = lives.failed & (self._strata[lives.row] == stratum)
            after = times.searchsorted(lives.time[found])
            table[found, 2], table[found, 3] = np.maximum(times[after - 1], table[found, 4]), times[after]
        return Samples(table, lives.ends, self._failures_to_spare(lives))

    def _failures_to_spare(self, lives: Lives) -> Integers:
        """Counted as for one sample, where two give an estimate. Failures in too few cells count as none."""
        fit, cells = self._fit, len(self._fit.matrix)
        spare = np.maximum(lives.failures - fit.model.size + 2, 0)
        if cells > _MOST_STRATA:
            return spare
        sample = np.repeat(np.arange(len(lives.ends)), lives.failures)
        counts = np.bincount(sample * cells + fit.rows.cell[lives.row[lives.failed]], minlength=len(spare) * cells)
        return np.where((counts.reshape(-1, cells) > fit.own_shapes).sum(axis=1) < fit.width, 0, spare)
