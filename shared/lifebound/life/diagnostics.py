"""Tests of what a fit assumes."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from lifebound.errors import InputError
from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit, estimate
from lifebound.life.fitter import for_solver
from lifebound.life.options import FitOptions
from lifebound.life.solver.bends import bend_gains
from lifebound.life.solver.likelihood import LOWER, UPPER, WEIGHT
from lifebound.results import Estimate

FEWEST_FAILURES_TO_BEND = 10
POWERS = np.array([-3, -2, -1.4, -1, -0.7, -0.45, -0.25, -0.12, 0.12, 0.25, 0.45, 0.7, 1])
"""Box-Cox powers, per standard deviation of the failures' log times."""
KNOT_SHARES = np.array([0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8])
LOG_SLOPE_RATIOS = np.log([1 / 16, 1 / 6, 1 / 3, 1 / 1.7, 1.7, 3, 6, 16])
FEWEST_ON_A_SIDE = 3
CURVE_EVIDENCE = 6.0
BREAK_EVIDENCE = 10.0
"""Twice the gain in log-likelihood. Together they flag 1% to 3% of samples that do follow the model."""
BREAK_OVER_CURVE = 4.0
LEAST_CORRELATION_GAIN = 0.01
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Straightness:
    """What the probability plot looks like, beyond chance."""

    finding: Literal["straight", "concave", "convex", "steepens", "flattens", "not_tested"]
    break_time: float | None = None


@dataclass(frozen=True)
class ThirdParameter:
    """A threshold or a limited fraction, against the plain Weibull."""

    name: Literal["threshold", "fraction"]
    earns_place: bool
    correlation_gain: float | None = None
    """For a rank fit, the relative gain in correlation."""
    p_value: float | None = None
    """For a likelihood fit, that of the likelihood-ratio test."""


def straightness(point: PointFit, failures: int) -> Straightness:
    """Likelihood-ratio tests of the line against a smooth curve, and against two lines that meet."""
    model = point.model
    distribution = point.law.distribution
    is_line = distribution.location_scale and not (model.has_threshold or model.has_fraction or model.known_slope)
    if failures < FEWEST_FAILURES_TO_BEND or not is_line:
        return Straightness("not_tested")
    section = Section.of(point)
    failed = section.sample.table[np.isfinite(section.sample.table[:, UPPER])]
    ages, weights = failed[:, UPPER], failed[:, WEIGHT]
    if section.peak.value == -math.inf or len(np.unique(ages)) < 4:
        return Straightness("not_tested")
    powers, knots = POWERS / math.sqrt(weights @ ages**2 / failures), _knots(failed)
    all_knots = np.concatenate([np.full(len(powers), np.nan), np.repeat(knots, len(LOG_SLOPE_RATIOS))])
    bends = np.concatenate([powers, np.tile(LOG_SLOPE_RATIOS, len(knots))])
    gains = bend_gains(section.sample, section.peak, section.fixed_slope, all_knots, bends)
    curve, best = gains[: len(powers)].argmax(), gains.argmax()
    if gains[best] > max(BREAK_EVIDENCE, gains[curve] + BREAK_OVER_CURVE):
        x = for_solver(point.lives, distribution)[1] * (all_knots[best] + section.sample.centre)
        return Straightness("steepens" if bends[best] > 0 else "flattens", float(distribution.time_at(x)))
    if gains[curve] > CURVE_EVIDENCE:
        return Straightness("convex" if bends[curve] > 0 else "concave")
    return Straightness("straight")


def _knots(failed: Floats) -> Floats:
    """Midway between neighbouring failures, with a few on either side."""
    ordered = failed[np.argsort(failed[:, UPPER], kind="stable")]
    counted = np.cumsum(ordered[:, WEIGHT])
    wanted = np.clip(KNOT_SHARES * counted[-1], FEWEST_ON_A_SIDE, counted[-1] - FEWEST_ON_A_SIDE)
    before = np.unique(np.minimum(np.searchsorted(counted, wanted), len(ordered) - 2))
    last = ordered[before, UPPER]
    return np.asarray((last + np.maximum(ordered[before + 1, LOWER], last)) / 2)


def third_parameter(
    data: LifeData, options: FitOptions, point: PointFit, threshold: Estimate | None
) -> ThirdParameter | None:
    """Ranks follow Compère in setting aside a gain under 1%, and also ask that the threshold's bounds exclude zero."""
    plain = _plain_weibull(data, options) if options.parameter_count == 3 else None
    if plain is None:
        return None
    if point.correlation and plain.correlation and threshold:
        gain = point.correlation / plain.correlation - 1
        excludes_zero = (threshold.lower or 0) > 0 or (threshold.upper or 0) < 0
        return ThirdParameter("threshold", gain >= LEAST_CORRELATION_GAIN and excludes_zero, correlation_gain=gain)
    p_value = _ratio_test(point, plain)
    if point.model.has_threshold:
        return ThirdParameter("threshold", p_value < SIGNIFICANCE, p_value=p_value)
    # A fraction of 1 is the edge of its range, which halves the chi-square tail.
    p_value = p_value / 2 if point.law.fraction < 1 else 1.0
    return ThirdParameter("fraction", p_value < SIGNIFICANCE, p_value=p_value)


def contradicting_shape(data: LifeData, options: FitOptions, point: PointFit) -> float | None:
    """The data's own shape, if they reject the one that was assumed."""
    free = _plain_weibull(data, options) if options.fixed_shape and data.failure_count >= 3 else None
    return float(free.law.shape) if free and _ratio_test(free, point) < SIGNIFICANCE else None


def _plain_weibull(data: LifeData, options: FitOptions) -> PointFit | None:
    try:
        return estimate(data, replace(options, distribution="weibull", known_shape=None))
    except InputError:
        return None


def _ratio_test(wider: PointFit, narrower: PointFit) -> float:
    return float(special.chdtrc(1, 2 * max(wider.log_likelihood - narrower.log_likelihood, 0.0)))
