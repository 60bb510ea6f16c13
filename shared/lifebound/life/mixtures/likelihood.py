"""The log-likelihood of two Weibull components, with its derivatives.

A component's cumulative hazard is exp(τx − γ), where x is log time, centred and scaled. A point is (γ₁, τ₁, γ₂, τ₂),
and for a mixture also the logit of the first component's share. A row of the table is the x at which units were last
seen working, the x at which they were found failed, and their number. An entry is a row of so many survivors less.
"""

import math

from lifebound.compiled.jit import lean
from lifebound.inference.model import Sample
from lifebound.life.data import Floats

WORKING, FAILED, COUNT = range(3)
SHARE = 4
"""The place of the share's logit in a point."""

Terms = tuple[float, float, float, float, float, float]
"""A value, and its derivatives by γ, τ, γγ, γτ and ττ."""


@lean
def log_likelihood(sample: Sample, point: Floats, gradient: Floats, hessian: Floats) -> float:
    """A row gives each component a term of its own, and a function of one more term from each."""
    mixed = len(point) > SHARE
    logit = point[SHARE] if mixed else 0.0
    value = units = 0.0
    for row in range(len(sample.table)):
        low, high, count = sample.table[row, WORKING], sample.table[row, FAILED], sample.table[row, COUNT]
        one, two = _hazard(point[0], point[1], low), _hazard(point[2], point[3], low)
        units += count
        if mixed:
            one, two = _log_chance(point[0], point[1], low, high, one), _log_chance(point[2], point[3], low, high, two)
        else:
            value -= count * (one[0] + two[0])
            _add(gradient, hessian, 0, one, -count, 0.0)
            _add(gradient, hessian, 2, two, -count, 0.0)
            if high == math.inf:
                continue
            one, two = _rise(point[0], point[1], low, high, one), _rise(point[2], point[3], low, high, two)
        if mixed or low == high:
            joint, first, second = _log_sum(one[0] + logit, two[0])
            own, across = first * second, -first * second
        else:
            joint, first, own = _log_failing(one[0] + two[0])
            second, across = first, own
        value += count * joint
        _add(gradient, hessian, 0, one, count * first, count * own)
        _add(gradient, hessian, 2, two, count * second, count * own)
        for i, slope in enumerate((two[1], two[2])):
            hessian[2 + i, 0] += count * across * slope * one[1]
            hessian[2 + i, 1] += count * across * slope * one[2]
        if mixed:
            gradient[SHARE] += count * first
            for i, slope in enumerate((one[1], one[2], -two[1], -two[2], 1.0)):
                hessian[SHARE, i] += count * own * slope
    if mixed:
        total, share, rest = _log_sum(logit, 0.0)
        value -= units * total
        gradient[SHARE] -= units * share
        hessian[SHARE, SHARE] -= units * share * rest
    return value


@lean
def _add(gradient: Floats, hessian: Floats, at: int, terms: Terms, slope: float, curvature: float) -> None:
    """The chain rule, for a function of ``terms`` with this slope and curvature."""
    _, g, t, gg, gt, tt = terms
    gradient[at] += slope * g
    gradient[at + 1] += slope * t
    hessian[at, at] += slope * gg + curvature * g * g
    hessian[at + 1, at] += slope * gt + curvature * g * t
    hessian[at + 1, at + 1] += slope * tt + curvature * t * t


@lean
def _hazard(gamma: float, tau: float, x: float) -> Terms:
    """The cumulative hazard."""
    if x == -math.inf:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    hazard = math.exp(min(tau * x - gamma, 300.0))
    return hazard, -hazard, x * hazard, hazard, -x * hazard, x * x * hazard


@lean
def _rise(gamma: float, tau: float, low: float, high: float, before: Terms) -> Terms:
    """The cumulative hazard within an interval, or at an exact failure the logarithm of the hazard."""
    if low == high:
        return math.log(tau) + tau * low - gamma, -1.0, low + 1 / tau, 0.0, 0.0, -1 / tau**2
    a, b = _hazard(gamma, tau, high), before
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


@lean
def _log_chance(gamma: float, tau: float, low: float, high: float, before: Terms) -> Terms:
    """A row's log-likelihood under one component."""
    b = before
    if high == math.inf:
        return -b[0], -b[1], -b[2], -b[3], -b[4], -b[5]
    value, g, t, gg, gt, tt = _rise(gamma, tau, low, high, before)
    if low < high:
        value, slope, curvature = _log_failing(value)
        gg, gt, tt = slope * gg + curvature * g * g, slope * gt + curvature * g * t, slope * tt + curvature * t * t
        g, t = slope * g, slope * t
    return value - b[0], g - b[1], t - b[2], gg - b[3], gt - b[4], tt - b[5]


@lean
def _log_failing(hazard: float) -> tuple[float, float, float]:
    """ln(1 − exp(−hazard)), and its two derivatives."""
    odds = 1 / math.expm1(max(hazard, 1e-130))
    return -math.log1p(odds), odds, -odds * (1 + odds)


@lean
def _log_sum(one: float, two: float) -> tuple[float, float, float]:
    """ln(exp(one) + exp(two)), and the share of each in that sum."""
    ratio = math.exp(-abs(one - two))
    larger, smaller = 1 / (1 + ratio), ratio / (1 + ratio)
    total = max(one, two) + math.log1p(ratio)
    return (total, larger, smaller) if one > two else (total, smaller, larger)
