"""The failures to come among the units in service, from a fitted law of life."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifebound.fleet.competing import Life, Plausible
from lifebound.fleet.counts import Moments, at_most, quantiles
from lifebound.fleet.renewals import Counts, Process, Renewals, age_classes, hazard_within
from lifebound.life.data import Floats

RARE = 0.01
AGE_CLASSES = 64
"""For the interval, more ages than these are gathered into classes."""


class Prediction(NamedTuple):
    estimate: float | None
    """None when there has been no failure."""
    limits: Floats
    """The count at each level: a lower limit, then upper ones."""
    moments: Moments
    planned: float = 0.0
    """The planned replacements expected."""


def risk(law: Life, ages: Floats, horizon: float, age_limit: float | None = None) -> Floats:
    """The chance that a unit of each age fails within the horizon, or one that replaces it at the limit does."""
    return -np.expm1(-hazard_within(lambda age: -law.log_survival(age), ages, horizon, age_limit)) + 0.0


@dataclass(frozen=True)
class Forecaster:
    """The estimates are those of the fitted law. The limits average over the laws that the data leave plausible."""

    law: Life
    plausible: Plausible
    ages: Floats
    counts: Floats
    horizon: float
    levels: Floats
    age_limit: float | None = None

    @cached_property
    def first_failures(self) -> Prediction:
        found = self._prediction(self._first if self._estimated else None, self._first_moments)
        return found._replace(limits=np.minimum(found.limits, self.counts.sum()))

    def all_failures(self) -> Prediction:
        """Each failed unit is replaced by a new one, which may fail in its turn."""
        if self.age_limit is None and self._estimated and self._repeats_are_rare():
            first, failing = self.first_failures, self.law.failed_by(self.horizon * np.array([0.5, 1]))
            estimate = self._first * float(1 + failing @ [4 / 6, 1 / 6])
            return Prediction(estimate, first.limits, Moments(estimate, first.moments.variance))
        possible = self._counts(self.plausible.laws)
        moments = Moments(possible.mean, possible.variance)
        if not self._estimated:
            return self._prediction(None, moments, float(possible.planned @ self.plausible.weights[:, 0]))
        fitted = self._counts(self.law)
        in_classes = self._classes[1] @ risk(self.law, self._classes[0], self.horizon, self.age_limit)
        estimate = self._first + max(float(fitted.mean[0] - in_classes), 0)
        return self._prediction(estimate, moments, float(fitted.planned[0]))

    def _repeats_are_rare(self) -> bool:
        """Whether the failures of replacements, however early they are fitted, cannot move a limit."""
        repeats = self._first_moments.mean * self.plausible.laws.failed_by(self.horizon)
        return bool((repeats @ self.plausible.weights).max() < RARE * min(self._first, 1))

    @cached_property
    def _first_moments(self) -> Moments:
        """Under each law, the first failures are a sum of unequal Bernoulli trials."""
        ages, units = self._classes
        chances = risk(self.plausible.laws, ages[:, None], self.horizon, self.age_limit)
        return Moments(units @ chances, units @ (chances * (1 - chances)))

    @property
    def _estimated(self) -> bool:
        return bool(np.isfinite(self.law.location))

    @cached_property
    def _first(self) -> float:
        return float(self.counts @ risk(self.law, self.ages, self.horizon, self.age_limit))

    @cached_property
    def _classes(self) -> tuple[Floats, Floats]:
        if len(self.ages) <= AGE_CLASSES:
            return self.ages, self.counts.astype(float)
        overdue = (self.ages >= (self.age_limit or math.inf)).astype(np.int64)
        return age_classes(overdue, self.ages, AGE_CLASSES, self.counts)[1:]

    def _counts(self, laws: Life) -> Counts:
        """Added up over the units, for each law."""
        process = Process(lambda age: -laws.log_survival(age), age_limit=self.age_limit or math.inf)
        ages, units = self._classes
        return Counts(*(units @ each for each in Renewals(process, self.horizon).of(process, ages[:, None])))

    def _prediction(self, estimate: float | None, moments: Moments, planned: float = 0.0) -> Prediction:
        """A lower limit is the least, and an upper one the greatest, over the ways to weigh the laws."""
        weights, levels = self.plausible.weights, self.levels
        means = moments.mean @ weights
        variance = max(float(((moments.variance + moments.mean**2) @ weights - means**2).max()), 0)

        def reaches(counts: Floats) -> Any:
            reaching = at_most(counts[:, None], moments) @ weights >= levels[:, None]
            return np.append(reaching[0].any(), reaching[1:].all(axis=1))

        limits = quantiles(reaches, levels, Moments(means, variance))
        # A few wild laws would decide the variance, though they hardly move a limit.
        tamed, average = np.minimum(moments, 3 * limits.max() + 10), weights.mean(axis=1)
        mean = float(tamed[0] @ average) if estimate is None else estimate
        return Prediction(
            estimate, limits, Moments(mean, float((tamed[1] + (tamed[0] - mean) ** 2) @ average)), planned
        )
