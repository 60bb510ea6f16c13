"""A hazard that is a power of age, fitted anew at every past date, and what each fit forecast.

With the age counted from the last repair it is a Weibull renewal process, and from new it is the power law. Either
way the cumulative hazard is λ·age^β. Given β, λ has a gamma posterior, so only β needs a search.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifebound.fleet.borrowing import RatePrior
from lifebound.fleet.counts import Moments
from lifebound.fleet.renewals import Hazard, Process, Renewals, age_classes
from lifebound.fleet.service import STEPS, Model, Replay
from lifebound.histories.events import Flags, Floats, Integers

SHAPE_STEP = 0.125
LOG_SHAPES = np.arange(-14, 28) * SHAPE_STEP
TYPICAL_LOG_SHAPE, LOG_SHAPE_SPREAD = 0.25, 0.7
"""A weak prior: nine shapes in ten lie between 0.4 and 4. It matters only while failures are few."""
AGE_STEP, AGE_STEPS = 0.04, 400
"""Ages are shared between the nearest two of a geometric grid, so that no sum grows with the fleet."""
AGE_CLASSES = 24
STRICT_SHAPE = 20
"""Planned replacements that keep so close to one age are taken to be made at it."""
MOST_DRIFT, DAMPING = math.log(2), 0.7
"""A trend seldom goes on at full strength."""
NUDGE = 0.05
_SHAPE_POINTS = np.array([0, -math.sqrt(3), math.sqrt(3), 0])
_SHAPE_WEIGHTS = np.array([4, 1, 1, 0]) / 6
"""Gauss-Hermite points for ln β. The fourth has a nudged λ, which shows how the forecast moves with it."""
_GRID = np.append(0, np.exp(AGE_STEP * np.arange(1 - AGE_STEPS, 1)))
_POWERS = _GRID[:, None] ** np.exp(LOG_SHAPES)


class Shape(NamedTuple):
    """The posterior of ln β at each date, and the log-likelihood averaged over it."""

    centre: Floats
    deviation: Floats
    evidence: Floats


class Expected(NamedTuple):
    failures: Moments
    planned: Floats
    first: Floats
    """The failures of the units now in service, without those of their successors."""


@dataclass(frozen=True)
class _Stratum:
    """The stretches of known age, or those of unknown age, which get a law of their own."""

    replay: Replay
    rows: Flags
    start: Floats
    """Each stretch's age, in units of ``oldest``, as every age here is."""
    oldest: float
    fixed_shape: bool

    @cached_property
    def _end(self) -> Floats:
        return self.start + self.replay.service.operating / self.oldest

    @cached_property
    def serving(self) -> tuple[Integers, Floats]:
        """The date and age of each unit in service."""
        replay, own = self.replay, self.rows[self.replay.running]
        return replay.date[own], (self.start[replay.running] + replay.operated / self.oldest)[own]

    @cached_property
    def _log_exposures(self) -> Floats:
        """ln Σ (age^β − age at entry^β), by date and shape."""
        replay, rows = self.replay, self.rows
        closed = _on_grid(replay.ended[rows], self._end[rows], replay.size)
        closed -= _on_grid(replay.begun[rows], self.start[rows], replay.size)
        sums = np.cumsum(closed @ _POWERS, axis=0) + _on_grid(*self.serving, replay.size) @ _POWERS
        return np.asarray(np.log(np.maximum(sums, 1e-300)))

    def log_exposure(self, log_shape: Floats) -> Floats:
        """By a parabola through the three nearest shapes of the grid."""
        place = (log_shape - LOG_SHAPES[0]) / SHAPE_STEP
        nearest = np.clip(np.rint(place).astype(int), 1, len(LOG_SHAPES) - 2)
        low, middle, high = (self._log_exposures[np.arange(self.replay.size), nearest + side] for side in (-1, 0, 1))
        offset = place - nearest
        return np.asarray(middle + offset * (high - low) / 2 + offset**2 * (high + low - 2 * middle) / 2)

    @cached_property
    def operating(self) -> Floats:
        return np.exp(self.log_exposure(np.zeros(self.replay.size))) * self.oldest

    def drift(self, log_shape: Floats) -> tuple[Floats, Floats]:
        """A factor on each forecast for a calendar trend that the ages do not explain, and its variance on a log scale.

        Old assets may fail more often because they are of an older make, and then the rate does not rise as the power
        law says. The trend is a score estimate, kept only as far as it stands out from chance.
        """
        dates, failures = self.replay.dates, self.replay.service.failures * self.rows
        middles = (dates + np.append(0, dates[:-1])) / 2
        exposures = np.exp(self._log_exposures)
        place = np.clip((log_shape - LOG_SHAPES[0]) / SHAPE_STEP, 0, len(LOG_SHAPES) - 1.001)
        below, rows = place.astype(int), np.arange(len(dates))

        def expected(values: Floats) -> Floats:
            means = np.cumsum(np.diff(exposures, axis=0, prepend=0) * values[:, None], axis=0) / exposures
            return np.asarray(means[rows, below] * (1 - place % 1) + means[rows, below + 1] * (place % 1))

        centre, count = expected(middles), self.replay.by_then(failures)
        spread = np.maximum(expected(middles**2) - centre**2, (dates[1] - dates[0]) ** 2 / 12)
        later = np.cumsum(np.diff(count, prepend=0) * middles) / np.maximum(count, 1) - centre
        kept = 1 - 1 / np.maximum(count * later**2 / spread, 1)
        lever = (dates + STEPS * (dates[1] - dates[0]) / 2 - centre) / spread
        unsure = kept * lever**2 * spread / np.maximum(count, 1)
        return np.exp(np.clip(DAMPING * kept * later * lever, -MOST_DRIFT, MOST_DRIFT)), np.minimum(
            unsure, MOST_DRIFT**2
        )

    def events(self, ending: Floats) -> tuple[Floats, Shape]:
        """How many such endings there had been, and the shape that they show."""
        count = self.replay.by_then(ending * self.rows)
        log_ages = self.replay.by_then(ending * self.rows * np.log(np.maximum(self._end, _GRID[1])))
        profile = count[:, None] * (LOG_SHAPES - self._log_exposures) + np.outer(log_ages, np.exp(LOG_SHAPES) - 1)
        profile -= ((LOG_SHAPES - TYPICAL_LOG_SHAPE) / LOG_SHAPE_SPREAD) ** 2 / 2
        best = np.clip(profile.argmax(axis=1), 1, len(LOG_SHAPES) - 2)
        low, middle, high = (profile[np.arange(len(best)), best + side] for side in (-1, 0, 1))
        curvature = np.maximum(2 * middle - low - high, (SHAPE_STEP / LOG_SHAPE_SPREAD) ** 2)
        centre = LOG_SHAPES[best] + SHAPE_STEP * np.clip((high - low) / (2 * curvature), -1, 1)
        deviation = SHAPE_STEP / np.sqrt(curvature)
        peak = middle + np.minimum((high - low) ** 2 / (8 * curvature), curvature / 2)
        evidence = peak + np.log(deviation / LOG_SHAPE_SPREAD) - (count > 0)
        evidence += count * (np.log(np.maximum(count, 1) / self.oldest) - 1)
        free = (count > 0) & (not self.fixed_shape)
        return count, Shape(centre * free, deviation * free, evidence)


def _on_grid(date: Integers, age: Floats, dates: int) -> Floats:
    """The ages of each date as weights on the grid, such that their sum is kept."""
    below = np.clip(np.log(np.maximum(age, 1e-300)) / AGE_STEP + AGE_STEPS, 0, AGE_STEPS - 1).astype(int)
    share = (age - _GRID[below]) / (_GRID[below + 1] - _GRID[below])
    cell = date * len(_GRID) + below
    weights = np.bincount(np.append(cell, cell + 1), np.append(1 - share, share), (dates + 1) * len(_GRID))
    return weights.reshape(dates + 1, -1)[:-1].astype(float, copy=False)


@dataclass(frozen=True)
class _Laws:
    """One for each point of the posterior and each date, the points first."""

    log_rate: Floats
    shape: Floats

    def hazard(self, laws: Any) -> Hazard:
        log_rate, shape = self.log_rate.ravel()[laws], self.shape.ravel()[laws]
        return lambda ages: np.exp(np.minimum(log_rate + shape * np.log(np.maximum(ages, 1e-300)), 600))


class Ageing:
    """One model's fits to a replay."""

    def __init__(self, replay: Replay, model: Model, prior: RatePrior) -> None:
        service, ages = replay.service, replay.service.ages(model)
        self._replay, self._renews, self._prior = replay, model == "renewal", prior
        self._drifts = model == "power_law" and replay.size > 2
        self._oldest = oldest = max(float((ages.start + service.operating).max()), 1e-300)
        kinds = [rows for rows in (ages.known, ~ages.known) if rows.any()]
        self._strata = [_Stratum(replay, rows, ages.start / oldest, oldest, model == "constant_rate") for rows in kinds]
        self._fits = [stratum.events(service.failures) for stratum in self._strata]
        self.evidence: Floats = np.sum([shape.evidence for _, shape in self._fits], axis=0)
        """The log-likelihood at each date, less the price of the parameters."""

    def expected(self, horizon: float, age_limit: float | None = None) -> Expected:
        """Planned replacement goes on as in the record, unless ``age_limit`` takes its place."""
        size = self._replay.size
        failing, certainty = zip(*map(self._failure_laws, range(len(self._strata))), strict=True)
        as_before = age_limit is None and self._replay.service.replaced.any()
        replacing = [self._replacement_laws(stratum) if as_before else None for stratum in self._strata]

        def process(index: int, laws: Any) -> Process:
            hazard, planned = failing[index].hazard(laws), replacing[index]
            if planned is None:
                return Process(hazard, self._renews, age_limit=(age_limit or math.inf) / self._oldest)
            strict = planned.shape > STRICT_SHAPE
            limits = np.where(strict, np.exp(-planned.log_rate / planned.shape), np.inf)
            loose = _Laws(np.where(strict, -np.inf, planned.log_rate), planned.shape)
            return Process(hazard, self._renews, loose.hazard(laws), limits[laws])

        renewals = Renewals(process(0, slice(None)), horizon / self._oldest)
        mean, variance, planned, first = np.zeros((4, size))
        for index, stratum in enumerate(self._strata):
            if not len(stratum.serving[0]):
                continue
            date, age, units = age_classes(*stratum.serving, AGE_CLASSES)
            laws = (np.arange(len(_SHAPE_POINTS))[:, None] * size + date).ravel()
            counts = renewals.of(process(index, laws), np.tile(age, len(_SHAPE_POINTS)), laws)
            weights = np.tile(units, len(_SHAPE_POINTS))
            means, variances, plans, firsts = (
                np.bincount(laws, each * weights, len(_SHAPE_POINTS) * size).reshape(-1, size) for each in counts
            )
            own = _SHAPE_WEIGHTS @ means
            chance, doubt = _SHAPE_WEIGHTS @ variances, _SHAPE_WEIGHTS @ (means - own) ** 2
            doubt += ((means[3] - means[0]) / NUDGE * own / np.maximum(means[0], 1e-300)) ** 2 / certainty[index]
            drift, unsure = stratum.drift(self._fits[index][1].centre) if self._drifts else (1.0, 0.0)
            variance += drift * chance + drift**2 * (doubt + unsure * own**2)
            mean, planned, first = mean + drift * own, planned + plans[0], first + _SHAPE_WEIGHTS @ firsts
        return Expected(Moments(mean, variance), planned, first)

    def _failure_laws(self, index: int) -> tuple[_Laws, Floats]:
        """Also the failures that λ rests on. A stratum with none leans on the other, and on the prior."""
        stratum, (count, shape) = self._strata[index], self._fits[index]
        others = [other for other in range(len(self._strata)) if other != index]
        failures = self._prior.failures + sum(self._fits[other][0] for other in others)
        operating = self._prior.operating + sum(self._strata[other].operating for other in others)
        weight = self._prior.failures
        log_shape = np.clip(shape.centre + np.outer(_SHAPE_POINTS, shape.deviation), LOG_SHAPES[0], LOG_SHAPES[-1])
        watched = stratum.operating > 1e-9 * self._oldest
        log_shape *= watched
        log_exposure = np.where(
            watched, stratum.log_exposure(log_shape) - np.log(stratum.operating), -math.log(self._oldest)
        )
        log_rate = np.log((count + weight) / (stratum.operating + weight * operating / failures + 1e-9 * self._oldest))
        log_rate = log_rate - log_exposure
        log_rate[3] += math.log1p(NUDGE)
        return _Laws(log_rate, np.exp(log_shape)), count + weight

    def _replacement_laws(self, stratum: _Stratum) -> _Laws:
        count, shape = stratum.events(self._replay.service.replaced.astype(float))
        log_rate = np.where(count > 0, np.log(np.maximum(count, 1)) - stratum.log_exposure(shape.centre), -np.inf)
        return _Laws(*(np.tile(each, len(_SHAPE_POINTS)) for each in (log_rate, np.exp(shape.centre))))
