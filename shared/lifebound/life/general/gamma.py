"""The gamma distribution as the engine sees it.

Its coordinates are those of a line, z = b x − a, with s = b × the reference's steepness in place of the slope. The
shape k has that steepness, and ln(t/scale) = z/s + ln(1 + k). The law of z then changes little with k.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lifebound.compiled.callbacks import call_special, special_address
from lifebound.compiled.jit import lean
from lifebound.distributions.kernels import CompiledLaw
from lifebound.inference.model import Model, Quantity, Sample
from lifebound.life.data import Floats
from lifebound.life.general.incomplete_gamma import Shape, log_tail, shape_of
from lifebound.life.general.line import Line
from lifebound.life.law import Law
from lifebound.life.solver.likelihood import ENTRY, LOWER, NARROW, UPPER, WEIGHT

MOST_STEEPNESS = 1e5
STEEPNESS, LOWER_TAIL, UPPER_TAIL, INVERSE, AT = range(5)
"""The constants of the model, and the arguments of its quantities."""


class Gamma(Line):
    cost = 3.0

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self._shape = float(law.shape)
        self.origin += math.log1p(self._shape)

    def law(self, a: float, b: float) -> Law:
        shape = self.distribution.shape_at(b * self.steepness)
        return Law(self.origin + a / (b * self.steepness) - math.log1p(shape), shape, distribution=self.distribution)

    def hazard(self, x: Any) -> Any:
        return -self.distribution.log_survival(x / self.steepness + math.log1p(self._shape), self._shape)

    def x_at_hazard(self, cumulative: Any) -> Any:
        return self.steepness * (self.distribution.at_hazard(cumulative, self._shape) - math.log1p(self._shape))

    def x_range(self) -> tuple[float, float]:
        low, high = self.x_at_hazard(np.exp(super().x_range()))
        return low, high

    def model(self, lives: Floats) -> Model:
        ranges = self._ranges()
        ranges["upper"] = [np.inf, max(MOST_STEEPNESS / self.steepness, 10)]
        return Model(_log_likelihood, self.table(lives), **ranges, constants=self._constants())

    def _constants(self, *more: float) -> list[float]:
        return [self.steepness, *map(special_address, ("gammainc", "gammaincc", "gammaincinv")), *more]

    def location(self) -> Quantity:
        return Quantity(_log_scale, self._constants())

    def quantile(self, share: float) -> Quantity:
        return Quantity(_quantile, self._constants(share))

    def survival(self, x: float) -> Quantity:
        return Quantity(_minus_log_hazard, self._constants(x))

    def hazard_of(self, survival: float) -> float:
        return math.exp(min(-survival, 700))

    def x_of(self, survival: float) -> float:
        return float(self.x_at_hazard(self.hazard_of(survival)))

    def mean(self) -> Quantity:
        return Quantity(_mean, self._constants())

    def mean_beyond(self, x: float) -> Quantity:
        return Quantity(_mean_beyond, self._constants(x))


class _Term(NamedTuple):
    """A log-likelihood, and its derivatives by u = ln(t/scale) and by the shape."""

    value: float
    u: float
    k: float
    uu: float
    uk: float
    kk: float


@lean
def _parameters(point: Floats, constants: Floats) -> tuple[float, float]:
    """The shape, and ln(scale) less the reference's origin."""
    s = point[1] * constants[STEEPNESS]
    k = s * (s + math.sqrt(s * s + 4)) / 2
    return k, point[0] / s - math.log1p(k)


@lean
def _density(shape: Shape, u: float) -> _Term:
    age = math.exp(u)
    return _Term(shape.k * u - age - shape.log_gamma, shape.k - age, u - shape.digamma, -age, 1.0, -shape.trigamma)


@lean
def _between(shape: Shape, low: float, high: float) -> _Term:
    """The difference is taken in the nearer tail, where it does not cancel."""
    upper = high == math.inf or math.exp(low) > shape.k
    near, far = (low, high) if upper else (high, low)
    value, k, kk = log_tail(shape, near, upper)
    if math.isfinite(far):
        part, part_k, part_kk = log_tail(shape, far, upper)
        ratio, left = math.exp(part - value), -math.expm1(part - value)
        value, k, kk = value + math.log(left), (k - ratio * part_k) / left, (kk - ratio * part_kk) / left
    u = uu = uk = 0.0
    for end, sign in ((low, -1.0), (high, 1.0)):
        if math.isfinite(end):
            density = _density(shape, end)
            share = sign * math.exp(density.value - value)
            if share:
                u, uu, uk = u + share, uu + share * density.u, uk + share * density.k
    return _Term(value, u, k, uu - u * u, uk - u * k, kk - k * k)


@lean
def _added(to: _Term, weight: float, term: _Term) -> _Term:
    return _Term(
        to.value + weight * term.value,
        to.u + weight * term.u,
        to.k + weight * term.k,
        to.uu + weight * term.uu,
        to.uk + weight * term.uk,
        to.kk + weight * term.kk,
    )


@lean
def _log_likelihood(sample: Sample, point: Floats, gradient: Floats, hessian: Floats) -> float:
    """An exact failure counts by the density of its log time."""
    table, steepness = sample.table, sample.constants[STEEPNESS]
    k, log_scale = _parameters(point, sample.constants)
    shape = shape_of(k, int(sample.constants[LOWER_TAIL]), int(sample.constants[UPPER_TAIL]))
    total, widths = _Term(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0
    for row in range(len(table)):
        low, high, entry, weight = table[row, LOWER], table[row, UPPER], table[row, ENTRY], table[row, WEIGHT]
        if high - low < NARROW:
            total = _added(total, weight, _density(shape, 0.5 * (low + high) / steepness - log_scale))
            widths += weight * math.log((high - low) / steepness) if high > low else 0.0
        else:
            total = _added(total, weight, _between(shape, low / steepness - log_scale, high / steepness - log_scale))
        if entry > -math.inf:
            total = _added(total, -weight, _between(shape, entry / steepness - log_scale, math.inf))
    # The chain rule, from (u, k) to (a, s).
    a, s = point[0], point[1] * steepness
    k_s = 2 * s * (1 + k) ** 2 / (k * (k + 2))
    k_ss = k_s * (1 / s - k_s * 2 / (k * (k + 1) * (k + 2)))
    u_a, u_s = -1 / s, a / s**2 + k_s / (1 + k)
    u_ss = k_ss / (1 + k) - (k_s / (1 + k)) ** 2 - 2 * a / s**3
    gradient[0], gradient[1] = total.u * u_a, steepness * (total.u * u_s + total.k * k_s)
    hessian[0, 0] = total.uu * u_a**2
    hessian[1, 0] = steepness * (u_a * (total.uu * u_s + total.uk * k_s) + total.u / s**2)
    curvature = total.uu * u_s**2 + 2 * total.uk * u_s * k_s + total.kk * k_s**2
    hessian[1, 1] = steepness**2 * (curvature + total.u * u_ss + total.k * k_ss)
    return total.value + widths


@lean
def _log_scale(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(arguments[STEEPNESS] * _parameters(point, arguments)[1])


@lean
def _quantile(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    k, log_scale = _parameters(point, arguments)
    age = call_special(int(arguments[INVERSE]), k, arguments[AT])
    u = math.log(age) if age > 1e-300 else (math.log(arguments[AT]) + math.lgamma(k + 1)) / k
    return float(arguments[STEEPNESS] * (log_scale + u))


@lean
def _minus_log_hazard(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    k, log_scale = _parameters(point, arguments)
    shape = Shape(k, math.lgamma(k), 0.0, 0.0, int(arguments[LOWER_TAIL]), int(arguments[UPPER_TAIL]))
    u = arguments[AT] / arguments[STEEPNESS] - log_scale
    upper = math.exp(u) > k
    tail = log_tail(shape, u, upper)[0]
    if upper:
        return -math.log(-tail)
    return -tail if tail < -35 else -math.log(-math.log1p(-math.exp(tail)))


@lean
def _mean(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    k, log_scale = _parameters(point, arguments)
    return float(arguments[STEEPNESS] * (log_scale + math.log(k)))


@lean
def _mean_beyond(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(point[1] * (_mean(point, arguments, law) - arguments[AT]))
