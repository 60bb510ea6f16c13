"""Tests of fit: a distance between the data and a law, and samples like the data to judge it by."""

from typing import Protocol

import numpy as np
from scipy import special

from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData
from lifebound.life.fast.simulation import design_of
from lifebound.life.law import WEIBULL, Law
from lifebound.life.solver.likelihood import ENTRY, LOWER, UPPER, WEIGHT

MOST_INSPECTIONS = 500
MOST_FAILURES = 200_000
POSITIVE = 1000.0
"""On plain time, a standard law moved this far has no life below zero."""


class FitTest(Protocol):
    def distance(self, lives: Floats, law: Law) -> float: ...

    def simulate(self, random: np.random.Generator) -> Floats:
        """A table of lives from the fitted law, watched as the data were."""


def fit_test(data: LifeData, law: Law, parameters: int) -> FitTest:
    """Raises ``InputError`` for data on which no test can be trusted."""
    if data.has_intervals:
        return InspectedTest(data, law, parameters)
    distinct = len(np.unique(data.upper[data.failed]))
    if distinct < parameters + 2:
        raise _untestable("there are too few failure times")
    if distinct < data.failure_count / 2:
        raise _untestable("the failure times are heavily rounded; give them as intervals")
    if data.failure_count > MOST_FAILURES:
        raise _untestable(f"with more than {MOST_FAILURES:,} failures any law is rejected; look at the plot")
    return TimedTest(data, law)


class TimedTest:
    """Anderson and Darling's A² of the total time on test, with time measured as the law's cumulative hazard.

    If the law is right, failures come at a steady rate on that clock, whatever the censoring and the entries.
    """

    def __init__(self, data: LifeData, law: Law) -> None:
        # The distance does not depend on the unit or origin of time, so samples are drawn with the simplest.
        self._law = Law(0.0, law.shape, 0.0, law.fraction, law.distribution)
        if not law.distribution.log_time:
            self._law = Law(POSITIVE, 1.0, distribution=law.distribution)
        with np.errstate(divide="ignore"):
            ends = np.log(-law.log_survival(data.lower))
            entries = np.where(data.entry > 0, np.log(-law.log_survival(data.entry)), -np.inf)
        exposed = ends > entries
        self._design = design_of(
            ends[exposed], data.failed[exposed], data.count[exposed], entries[exposed], standard=WEIBULL.standard
        )
        self._last_age = float((data.longest - law.threshold) / law.scale) if law.fraction < 1 else np.inf

    def distance(self, lives: Floats, law: Law) -> float:
        weights, failed = lives[:, WEIGHT], np.isfinite(lives[:, UPPER])
        hazards = -law.log_survival(lives[:, LOWER])
        entries = np.where(lives[:, ENTRY] > 0, -law.log_survival(lives[:, ENTRY]), 0.0)
        marks, changes = np.concatenate([entries, hazards]), np.concatenate([weights, -weights])
        order = np.argsort(marks, kind="stable")
        on_test = np.concatenate([[0.0], np.cumsum(np.diff(marks[order]) * np.cumsum(changes[order])[:-1])])
        counts = np.concatenate([np.zeros(len(lives)), weights * failed])[order].astype(np.int64)
        shares = np.repeat(on_test, counts) / on_test[-1]
        # A failure that ends the test says nothing of where failures fall within it.
        shares = np.maximum(shares[shares < 1 - 1e-12], 1e-300)
        if not len(shares):
            return np.nan
        terms = np.arange(1, 2 * len(shares), 2) * (np.log(shares) + np.log1p(-shares[::-1]))
        return float(-len(shares) - terms.mean())

    def simulate(self, random: np.random.Generator) -> Floats:
        design = self._design
        if len(design.ends) == 1 and len(design.units) == 1 and design.most_failures[0] < design.units[0]:
            return self._stopped_at_failure(random)
        place, drawn = design.censoring.copy(), slice(design.first_drawn, None)
        passed = design.censoring_hazard[place[drawn]] + random.standard_exponential(len(place[drawn]))
        place[drawn] = design.censoring_hazard.searchsorted(passed) - 1
        start, end = design.entry_hazard, design.end_hazard[place]
        if self._law.fraction < 1:
            # An immune unit would otherwise be watched for ever.
            end = np.minimum(end, -self._law.log_survival(self._last_age))
        chance = -np.expm1(np.minimum(start - end, 0.0))
        failures = random.binomial(design.units.astype(np.int64), chance)
        cohort = np.repeat(np.arange(len(start)), failures)
        lives = start[cohort] - np.log1p(-random.random(len(cohort)) * chance[cohort])
        return self._table(lives, start[cohort], end, start, design.units - failures)

    def _stopped_at_failure(self, random: np.random.Generator) -> Floats:
        units, failures = self._design.units, int(self._design.most_failures[0])
        lives = np.cumsum(random.standard_exponential(failures) / (units - np.arange(failures)))
        return self._table(lives, np.zeros(failures), lives[-1:], np.zeros(1), units - failures)

    def _table(self, lives: Floats, entered: Floats, ends: Floats, waited: Floats, survivors: Floats) -> Floats:
        """From cumulative hazards: the failures' and their entries', then the suspensions' and theirs."""
        kept = survivors > 0
        table = np.empty((len(lives) + kept.sum(), 4))
        hazards = np.array([np.concatenate([lives, ends[kept]]), np.concatenate([entered, waited[kept]])])
        table[:, LOWER], table[:, ENTRY] = self._law.quantile(-np.expm1(-hazards))
        table[hazards[1] == 0, ENTRY] = 0.0
        table[:, UPPER] = np.concatenate([table[: len(lives), LOWER], np.full(kept.sum(), np.inf)])
        table[:, WEIGHT] = np.concatenate([np.ones(len(lives)), survivors[kept]])
        return table


class InspectedTest:
    """The deviance of the failures found at each inspection, where all units share one schedule."""

    def __init__(self, data: LifeData, law: Law, parameters: int) -> None:
        self._times = np.unique(np.concatenate([[0.0], data.lower, data.upper[data.failed]]))
        first, last = (self._times.searchsorted(ends[data.failed]) for ends in (data.lower, data.upper))
        if data.has_late_entry or (last - first != 1).any() or len(self._times) > MOST_INSPECTIONS:
            raise _untestable("the units were not all inspected on one schedule")
        if len(self._times) <= parameters + 1:
            raise _untestable("there are no more inspections than parameters")
        self._units, self._chances = data.units, self._failure_chances(law)
        watched, found = self._tally(np.column_stack([data.lower, data.upper, data.entry, data.count]))
        self._withdrawals = np.append(1 - watched[1:] / np.maximum((watched - found)[:-1], 1), 1.0)

    def distance(self, lives: Floats, law: Law) -> float:
        watched, found = self._tally(lives)
        expected = watched * self._failure_chances(law)
        return float(
            2 * (special.rel_entr(found, expected) + special.rel_entr(watched - found, watched - expected)).sum()
        )

    def simulate(self, random: np.random.Generator) -> Floats:
        rows, left = [], self._units
        for start, end, chance, withdrawal in zip(
            self._times, self._times[1:], self._chances, self._withdrawals, strict=False
        ):
            found = random.binomial(left, chance)
            withdrawn = random.binomial(left - found, withdrawal)
            left -= found + withdrawn
            rows += [(start, end, 0.0, found), (end, np.inf, 0.0, withdrawn)]
        table = np.array(rows)
        return table[table[:, WEIGHT] > 0]

    def _failure_chances(self, law: Law) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(
                np.nan_to_num(-np.expm1(np.diff(law.log_survival(self._times[1:]), prepend=0.0)), nan=1.0)
            )

    def _tally(self, lives: Floats) -> tuple[Floats, Floats]:
        """For each period between inspections, the units watched through it and those found failed at its end."""
        failed, size = np.isfinite(lives[:, UPPER]), len(self._times)
        last_period = self._times.searchsorted(lives[:, LOWER]) + failed
        leaving = np.bincount(last_period, lives[:, WEIGHT], size)
        found = np.bincount(last_period, lives[:, WEIGHT] * failed, size).astype(float)
        return np.cumsum(leaving[::-1], dtype=float)[::-1][1:], found[1:]


def _untestable(reason: str) -> InputError:
    return InputError("fit_not_tested", f"The fit is not tested: {reason}.")
