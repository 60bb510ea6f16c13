"""A location-scale distribution as the engine sees it."""

import math
from typing import Any

import numpy as np

from lifebound.compiled.jit import lean
from lifebound.distributions.kernels import CompiledLaw, log_mean
from lifebound.inference.model import Model, Quantity, Sample
from lifebound.life.data import Floats
from lifebound.life.law import Law
from lifebound.life.solver import likelihood

LEAST_STEEPNESS = 1e-4
"""A line on log time that is flatter than this has lives that span more than floating point holds."""
SLOPE_RANGE = 1e6


class Line:
    """Time is standardised by a reference law, as x. A candidate is the line z = b x − a, so the reference is (0, 1).

    Every quantity but the slope rises with life. Lives are given as their x.
    """

    cost = 1.0
    """Of a row of the likelihood, against the engine's usual."""

    def __init__(self, law: Law) -> None:
        self.distribution = law.distribution
        self.steepness = float(law.distribution.steepness(law.shape))
        self.origin = float(law.location)

    def x(self, time: Any) -> Any:
        return self.steepness * (self.distribution.transformed(time) - self.origin)

    def time(self, x: Any) -> Any:
        return self.distribution.time_at(self.origin + x / self.steepness)

    def law(self, a: float, b: float) -> Law:
        return Law(self.origin + a / (b * self.steepness), b * self.steepness, distribution=self.distribution)

    def hazard(self, x: Any) -> Any:
        """The reference's cumulative hazard."""
        return -self.distribution.log_survival(x, 1.0)

    def x_at_hazard(self, cumulative: Any) -> Any:
        return self.distribution.at_hazard(cumulative, 1.0)

    def x_range(self) -> tuple[float, float]:
        return self.distribution.standard.variate_range

    def table(self, lives: Floats) -> Floats:
        """A table of lives on x. An age of zero is the start of life, however early that is."""
        ages = lives[:, : likelihood.WEIGHT]
        return np.column_stack([np.where(ages > 0, self.x(ages), -np.inf), lives[:, likelihood.WEIGHT]])

    def model(self, lives: Floats) -> Model:
        """Its log-likelihood is that of the lives but for a constant."""
        return Model(_log_likelihood, self.table(lives), **self._ranges(), law=self.distribution.standard)

    def _ranges(self) -> dict[str, Any]:
        least = min(LEAST_STEEPNESS / self.steepness, 0.01) if self.distribution.log_time else 1 / SLOPE_RANGE
        return {"lower": [-np.inf, least], "upper": [np.inf, SLOPE_RANGE]}

    def log_slope(self, sign: float) -> Quantity:
        return Quantity(_log_slope, [sign], flat=True)

    def location(self) -> Quantity:
        return Quantity(_quantile, [0.0], flat=True)

    def quantile(self, share: float) -> Quantity:
        return Quantity(_quantile, [self.distribution.variate(share, 1.0)], flat=True)

    def survival(self, x: float) -> Quantity:
        """The reliability at x, on a scale with no ends."""
        return Quantity(_minus_variate, [x], flat=True)

    def hazard_of(self, survival: float) -> float:
        """The cumulative hazard that goes with a value of ``survival``."""
        return float(self.hazard(-survival))

    def x_of(self, survival: float) -> float:
        """Where the reference has this value of ``survival``."""
        return -survival

    def mean(self) -> Quantity:
        if self.distribution.log_time:
            return Quantity(_mean, [self.steepness])
        return Quantity(_quantile, [self.distribution.standard.mean], flat=True)

    def mean_beyond(self, x: float) -> Quantity:
        """How far the mean life lies beyond x, in units of σ."""
        return Quantity(_mean_beyond, [self.steepness, x]) if self.distribution.log_time else self.survival(x)


@lean
def _log_likelihood(sample: Sample, point: Floats, gradient: Floats, hessian: Floats) -> float:
    at = likelihood.surface(likelihood.Sample(sample.table, sample.law, 1.0, 0.0), point[0], point[1])
    gradient[0], gradient[1] = at.a, at.b
    hessian[0, 0], hessian[1, 0], hessian[1, 1] = at.aa, at.ab, at.bb
    return at.value


@lean
def _log_slope(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(arguments[0] * math.log(point[1]))


@lean
def _quantile(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float((point[0] + arguments[0]) / point[1])


@lean
def _minus_variate(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(point[0] - point[1] * arguments[0])


@lean
def _mean(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(point[0] / point[1] + arguments[0] * log_mean(law, 1 / (point[1] * arguments[0])))


@lean
def _mean_beyond(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(point[1] * (_mean(point, arguments, law) - arguments[1]))
