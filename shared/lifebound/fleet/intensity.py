"""Each unit's own rate of failure: u·exp(x·b)·age^(β − 1), with u gamma of mean 1 across the units.

Having had n failures where m were expected, a unit's u is gamma again, with the mean (1 + s·n)/(1 + s·m). The spread
s is the variance of u. For a given spread the likelihood is concave, so Newton's method finds its peak.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from lifebound.fleet.ageing import LOG_SHAPE_SPREAD, TYPICAL_LOG_SHAPE
from lifebound.fleet.service import Model, Service
from lifebound.histories.events import Floats, Integers

SPREADS = np.append(1e-6, np.geomspace(0.02, 30, 19))
UNITS_DIFFER = 2.0
"""The gain in log-likelihood that shows a spread. With none, chance gives as much in about 2% of groups."""
SHAPES = 0.05, 30.0
TOLERANCE = 0.005


class Factors(NamedTuple):
    """The risk factors: a row for each unit, and a normal prior on their coefficients."""

    matrix: Floats
    precision: Floats
    centre: Floats


@dataclass(frozen=True)
class Intensity:
    service: Service
    model: Model
    age: Floats
    """Of each stretch at its start, in units of ``typical_age``."""
    typical_age: float
    level: Floats
    """exp(x·b) for each stretch."""
    point: Floats
    """The intercept, the effect of an unknown age, the factors' coefficients and the shape."""
    covariance: Floats
    spread: float
    units_differ: bool
    log_likelihood: float

    @property
    def shape(self) -> float:
        return float(self.point[-1])

    def hazard(self, rows: Integers | slice, age: Floats) -> Floats:
        """The cumulative hazard, at these ages, of an average unit with the factors of these stretches."""
        return np.asarray(self.level[rows] * np.minimum(age / self.typical_age, 1e9) ** self.shape / self.shape)

    def met(self, until: Floats | float) -> Floats:
        """The failures expected of an average unit in each stretch, before a date."""
        start, rows = self.age * self.typical_age, slice(None)
        return self.hazard(rows, start + self.service.operated(until)) - self.hazard(rows, start)

    def multipliers(self, failures: Floats, expected: Floats) -> Floats:
        return (1 + self.spread * failures) / (1 + self.spread * expected)


def fit_intensity(
    service: Service, model: Model, factors: Factors | None = None, until: float = math.inf, start: Floats | None = None
) -> Intensity:
    """On what was known before ``until``. ``start`` is the point of an earlier fit to the same service."""
    likelihood = _Likelihood(service, model, factors, until)
    point = likelihood.first_point() if start is None else start
    spread = SPREADS[0]
    for _ in range(40):
        terms = likelihood.terms(point)
        by_spread = likelihood.by_spread(terms[0])
        before, spread = spread, SPREADS[by_spread.argmax()]
        gradient, information = likelihood.derivatives(point, terms, spread)
        step = np.linalg.solve(information, gradient).astype(float)
        if gradient @ step < TOLERANCE and (spread == before or start is not None):
            break
        point = point + step * likelihood.safe_share(point, step)
        point[-1] = np.clip(point[-1], *SHAPES)
    weights = np.exp(by_spread - by_spread.max())
    differ = bool(by_spread.max() - by_spread[0] > UNITS_DIFFER)
    return Intensity(
        service=service,
        model=model,
        age=likelihood.start,
        typical_age=likelihood.typical_age,
        level=np.exp(likelihood.design @ point[:-1]),
        point=point,
        covariance=np.linalg.inv(information).astype(float),
        spread=float(weights @ SPREADS / weights.sum()) if differ or model != "renewal" else 0.0,
        units_differ=differ,
        log_likelihood=float(by_spread.max() + likelihood.observed @ point) - likelihood.constant,
    )


class _Likelihood:
    def __init__(self, service: Service, model: Model, factors: Factors | None, until: float) -> None:
        ages, self._constant_rate = service.ages(model), model == "constant_rate"
        self.typical_age = max(float(np.mean(ages.start + service.operating)), 1e-300)
        self.start = ages.start / self.typical_age
        operated = service.operating if until == math.inf else service.operated(until)
        self.active = operated > 0
        self._log_start = np.log(np.maximum(self.start, 1e-100))
        self.log_end = np.log(np.maximum(self.start + operated / self.typical_age, 1e-100))
        unknown = ~ages.known & ages.known.any() & (not self._constant_rate)
        columns = [np.ones(len(unknown)), unknown, *([factors.matrix[service.unit]] if factors else [])]
        self.design = np.column_stack(columns)
        size = self.design.shape[1] + 1
        self._precision, self._centre = np.diag([1e-4, 0.25, *[0.0] * (size - 2)]), np.zeros(size)
        if factors:
            self._precision[2:-1, 2:-1], self._centre[2:-1] = factors.precision, factors.centre
        failures = service.failures * (service.end < until) * self.active
        self._service, self._failures = service, service.by_unit(failures)
        self.observed = np.append(failures @ self.design, failures @ self.log_end)
        self.constant = self.observed[-1] + self.observed[0] * math.log(self.typical_age)
        counts, repeats = np.unique(self._failures[self._failures > 1], return_counts=True)
        inverse = 1 / SPREADS[:, None]
        self._orderings = (gammaln(inverse + counts) - gammaln(inverse) - counts * np.log(inverse)) @ repeats

    def first_point(self) -> Floats:
        point = self._centre.copy()
        point[-1] = 1
        point[0] = math.log((self.observed[0] + 0.5) / max(self.terms(point)[0].sum(), 1e-100))
        return point

    def terms(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The failures expected of each unit and of each stretch, and the latter's two derivatives in the shape."""
        shape = point[-1]
        level = np.exp(self.design @ point[:-1]) / shape
        start, end = level * np.exp(shape * self._log_start), level * np.exp(shape * self.log_end)
        met = end - start
        first = end * self.log_end - start * self._log_start - met / shape
        second = end * self.log_end**2 - start * self._log_start**2 - 2 * first / shape
        return self._service.by_unit(met), met, first, second

    def safe_share(self, point: Floats, step: Floats) -> float:
        """Of a step, so that it neither halves the shape nor moves the rates by more than a few times."""
        moved = np.abs(self.design @ step[:-1] + step[-1] * self.log_end)[self.active].max(initial=0)
        moved = min(float(moved), 3 * float(np.abs(step).max()))
        return 1 / max(1.0, moved / 2, -2 * float(step[-1] / point[-1]))

    def by_spread(self, expected: Floats) -> Floats:
        logs = np.log1p(SPREADS[:, None] * expected)
        return np.asarray(self._orderings - logs @ self._failures - logs.sum(axis=1) / SPREADS)

    def derivatives(
        self, point: Floats, terms: tuple[Floats, Floats, Floats, Floats], spread: float
    ) -> tuple[Floats, Floats]:
        """The gradient of the log posterior, and the information."""
        expected, met, first, second = terms
        slopes = np.column_stack([self.design * met[:, None], first])
        of_units = self._service.by_unit(slopes.T).T
        multiplier = (1 + spread * self._failures) / (1 + spread * expected)
        of_rows = multiplier[self._service.unit]
        information = np.empty((len(point), len(point)))
        information[:-1] = (self.design.T * of_rows) @ slopes
        information[-1] = *information[:-1, -1], of_rows @ second
        information += self._precision - (of_units.T * (multiplier * spread / (1 + spread * expected))) @ of_units
        gradient = self.observed - multiplier @ of_units - self._precision @ (point - self._centre)
        gradient[0] += 0.5 * (self.observed[0] == 0)
        gradient[-1] -= (math.log(point[-1]) - TYPICAL_LOG_SHAPE) / LOG_SHAPE_SPREAD**2 / point[-1]
        information[-1, -1] += 1 / (LOG_SHAPE_SPREAD * point[-1]) ** 2
        if self._constant_rate:
            gradient[-1], information[-1], information[:, -1], information[-1, -1] = 0, 0, 0, 1e12
        return gradient, information
