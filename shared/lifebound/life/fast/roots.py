"""Signed likelihood-ratio roots of simulated samples, at the true values of the quantities.

A candidate fit is the line z = intercept + slope · x on standardised log time, so the truth is (0, 1). It satisfies
every quantity's constraint, and every search starts there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.elementary import exp, log, log_gamma, normal_hazards
from lifebound.compiled.jit import inlined, kernel, lean
from lifebound.compiled.lanes import (
    WIDTH,
    Floats,
    Lanes,
    Mask,
    bits,
    floor,
    load,
    maximum,
    minimum,
    multiply_add,
    spread,
    sqrt,
    store,
    where,
)
from lifebound.compiled.streams import Stream, branch
from lifebound.inference.critical import INFINITE_ROOT, ROOT_UNIT
from lifebound.life.fast.series import ORDER, Series, expand, summed
from lifebound.life.fast.simulation import Design, Sample, simulate

FREE, HOLD_SLOPE, HOLD_POINT, HOLD_MEAN = range(4)

_LAST_GAIN = 3e-3
"""Newton's predicted gain is added to the last value, which leaves an error near 1e-4 in the log-likelihood."""
_MOST_STEPS = 100
_FEW_TERMS = 5
"""So few are summed as quickly as their series."""


class Targets(NamedTuple):
    """The quantities: what each one holds at its true value."""

    holds: NDArray[np.int64]
    points: Floats
    """The x at which the line is held: for ``HOLD_POINT`` its z, for ``HOLD_MEAN`` its z less that of the mean."""
    shape: float
    """The true shape, or 1/σ, on which the mean's place depends."""
    shape_known: bool


class _Surface(NamedTuple):
    """The log-likelihood at a line, and its derivatives by intercept and slope."""

    value: Lanes
    by_intercept: Lanes
    by_slope: Lanes
    by_intercept_intercept: Lanes
    by_intercept_slope: Lanes
    by_slope_slope: Lanes


class _Terms(NamedTuple):
    normal: bool
    sample: Sample
    times: Floats
    weights: Floats
    expanded: bool
    series: Series
    """Of no meaning unless ``expanded``."""


@kernel
def simulate_roots(
    design: Design, targets: Targets, key: Stream, first: int, room: Floats, roots: NDArray[np.int16]
) -> None:
    """Fill the columns of ``roots`` from block ``first`` on: a row for each target, then the failure count.

    ``room`` is three sets of ``most_terms`` lanes, or of two if that is more.
    """
    streams = np.empty(WIDTH, dtype=np.uint64)
    times, weights, scratch = room[0], room[1], room[2]
    zero = spread(0.0)
    series = Series(np.empty((ORDER, WIDTH)), zero, zero, zero, zero, zero)
    for block in range(roots.shape[1] // WIDTH):
        for lane in range(WIDTH):
            streams[lane] = branch(key, (first + block) * WIDTH + lane)
        sample = simulate(design, streams, times, weights, scratch)
        terms = _Terms(design.normal, sample, times, weights, False, series)
        some = sample.failures > 0
        truth = _surface(terms, zero, spread(1.0), some)
        # When no unit outlives the first failure, the likelihood grows without end as the line turns upright there.
        upright = some & (sample.first_failure >= (spread(np.inf) if targets.shape_known else sample.longest))
        free = HOLD_SLOPE if targets.shape_known else FREE
        best, intercept, slope = _climb(terms, truth, free, 0.0, targets.shape, some & ~upright)
        if not (design.normal or targets.shape_known) and sample.terms > _FEW_TERMS:
            centre = sample.sum_x / maximum(sample.failures, 1.0)
            series = expand(times, weights, sample.terms, (intercept, slope), centre, scratch, series.coefficients)
            terms = _Terms(design.normal, sample, times, weights, True, series)
        best = where(some, where(upright, np.inf, best), 0.0)
        intercept = where(some, where(upright, -1e9 * sample.longest, intercept), -np.inf)
        slope = where(upright, 1e9, slope)
        for row in range(len(targets.holds)):
            hold, point = targets.holds[row], targets.points[row]
            if targets.shape_known:
                held, excess = truth.value, -intercept
            elif hold == HOLD_SLOPE:
                held = where(some, _climb(terms, truth, hold, point, targets.shape, some & ~upright)[0], 0.0)
                excess = slope - 1
            else:
                held = _climb(terms, truth, hold, point, targets.shape, ~upright)[0]
                excess = _held_intercept(design.normal, hold, point, targets.shape, slope)[0] - intercept
            size = sqrt(2 * maximum(best - held, 0.0)) / ROOT_UNIT
            _record(where(excess < 0, -size, size), scratch, roots, row, block)
        _record(sample.failures, scratch, roots, len(targets.holds), block)


@inlined
def _record(values: Lanes, scratch: Floats, roots: NDArray[np.int16], row: int, block: int) -> None:
    store(scratch, 0, floor(minimum(maximum(values, -INFINITE_ROOT), INFINITE_ROOT) + 0.5))
    for lane in range(WIDTH):
        roots[row, block * WIDTH + lane] = scratch[0, lane]


@lean
def _climb(
    terms: _Terms, truth: _Surface, hold: int, point: float, shape: float, searching: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    """The supremum under ``hold``, and the intercept and slope there: Newton's method, backing off a loss."""
    zero = spread(0.0)
    value, intercept, slope = truth.value, zero, spread(1.0)
    gain, intercept_step, slope_step = zero, zero, zero
    tried, tried_intercept, tried_slope = truth, intercept, slope
    _, follow, follow_rate = _held_intercept(terms.normal, hold, point, shape, slope)
    for _step in range(_MOST_STEPS):
        better, worse = searching & (tried.value >= value), searching & ~(tried.value >= value)
        value = where(better, tried.value, value)
        intercept, slope = where(better, tried_intercept, intercept), where(better, tried_slope, slope)
        newton = _newton(tried, hold, tried_slope, follow, follow_rate)
        shrink = where(worse, 0.3, 1.0)
        gain = where(better, newton[0], gain * shrink)
        intercept_step = where(better, newton[1], intercept_step * shrink)
        slope_step = where(better, newton[2], slope_step * shrink)
        searching = searching & (gain > _LAST_GAIN)
        if not bits(searching):
            break
        tried_intercept, tried_slope = intercept + intercept_step, slope + slope_step
        if hold >= HOLD_POINT:
            tried_intercept, follow, follow_rate = _held_intercept(terms.normal, hold, point, shape, tried_slope)
        tried = _surface(terms, tried_intercept, tried_slope, searching)
    return value + maximum(gain, 0.0), intercept + intercept_step, slope + slope_step


@inlined
def _newton(at: _Surface, hold: int, slope: Lanes, follow: Lanes, follow_rate: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The predicted gain and the steps of intercept and slope.

    ``follow`` and ``follow_rate`` are a held intercept's derivatives by the slope.
    An intercept that is not held follows its own best.
    """
    gain, intercept_step = spread(0.0), spread(0.0)
    if hold < HOLD_POINT:
        inverse = -1 / at.by_intercept_intercept
        intercept_step, follow = at.by_intercept * inverse, at.by_intercept_slope * inverse
        gain = at.by_intercept * intercept_step / 2
    if hold == HOLD_SLOPE:
        return gain, intercept_step, spread(0.0)
    score = at.by_slope + follow * at.by_intercept
    # Late entry, or the mean's curved path, can make the likelihood convex here; the step still goes uphill.
    information = abs(
        at.by_slope_slope
        + follow * (2 * at.by_intercept_slope + follow * at.by_intercept_intercept)
        + follow_rate * at.by_intercept
    )
    slope_step = minimum(maximum(score / information, -0.75 * slope), 3 * slope)
    return gain + slope_step * (score - information * slope_step / 2), intercept_step + follow * slope_step, slope_step


@inlined
def _held_intercept(normal: bool, hold: int, point: float, shape: float, slope: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The intercept at which a line of this slope keeps the quantity at its true value, and its two derivatives."""
    if hold != HOLD_MEAN:
        return point * (1 - slope), spread(-point), spread(0.0)
    z, by_shape, by_shape_shape = _z_of_mean(normal, shape * slope)
    return (
        z - true_z_of_mean(normal, shape) + point * (1 - slope),
        shape * by_shape - point,
        shape * shape * by_shape_shape,
    )


@inlined
def true_z_of_mean(normal: bool, shape: float) -> float:
    return 0.5 / shape if normal else shape * math.lgamma(1 + 1 / shape)


@kernel
def _z_of_mean(normal: bool, shape: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Where the mean life lies on a line, σ/2 or β ln Γ(1 + 1/β), and its two derivatives by the shape."""
    inverse = 1 / shape
    cube = inverse * inverse * inverse
    if normal:
        return inverse / 2, -inverse * inverse / 2, cube
    value, digamma, trigamma = log_gamma(1 + inverse)
    return shape * value, value - inverse * digamma, cube * trigamma


@lean
def _surface(terms: _Terms, intercept: Lanes, slope: Lanes, wanted: Mask) -> _Surface:
    """Once the terms are expanded, only the ``wanted`` lanes are sure to be right."""
    times, weights, sample = terms.times, terms.weights, terms.sample
    zero = spread(0.0)
    count, sum_x, sum_xx = sample.failures, sample.sum_x, sample.sum_xx
    # Σ weight · H, then its first derivatives h and its second ones k, each times the powers of x that are needed.
    cumulative, h, hx, k, kx, kxx = zero, zero, zero, zero, zero, zero
    sum_z = count * intercept + slope * sum_x
    if terms.normal:
        for term in range(sample.terms):
            x, weight = load(times, term), load(weights, term)
            z = multiply_add(slope, x, intercept)
            total, hazard = normal_hazards(z)
            rate = weight * hazard
            growth = rate * (hazard - z)
            cumulative += weight * total
            h, hx = h + rate, hx + rate * x
            k, kx, kxx = k + growth, kx + growth * x, kxx + growth * x * x
        sum_zx = intercept * sum_x + slope * sum_xx
        cumulative += (intercept * sum_z + slope * sum_zx) / 2
        h, hx, k, kx, kxx = h + sum_z, hx + sum_zx, k + count, kx + sum_x, kxx + sum_xx
    else:
        doubted = 1
        if terms.expanded:
            k, kx, kxx, trusted = summed(terms.series, intercept, slope)
            doubted = bits(wanted & ~trusted)
        if doubted:
            k, kx, kxx = zero, zero, zero
            for term in range(sample.terms):
                x = load(times, term)
                rate = load(weights, term) * exp(multiply_add(slope, x, intercept))
                k, kx, kxx = k + rate, kx + rate * x, multiply_add(rate * x, x, kxx)
        cumulative, h, hx = k - sum_z, k - count, kx - sum_x
    inverse = 1 / slope
    return _Surface(
        count * log(slope) - cumulative, -h, count * inverse - hx, -k, -kx, -count * inverse * inverse - kxx
    )
