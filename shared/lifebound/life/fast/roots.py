"""Signed likelihood-ratio roots of simulated samples, at the true values of the quantities.

A candidate fit is the line z = level + tilt · x on standardised log time, so the truth is (0, 1). It satisfies every
quantity's constraint, and every search starts there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.elementary import exp, log, log_gamma, normal_hazards
from lifebound.compiled.jit import inlined, kernel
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
from lifebound.life.fast.simulation import Design, Sample, simulate

FREE, HOLD_SLOPE, HOLD_POINT, HOLD_MEAN = range(4)

ROOT_UNIT = 2.0**-11
"""Roots are kept as whole multiples of this, which is finer than the Monte Carlo error of ten million replicates."""
INFINITE_ROOT = 2**15 - 1

_LAST_GAIN = 3e-3
"""Newton's predicted gain is added to the last value, which leaves an error near 1e-4 in the log-likelihood."""
_MOST_STEPS = 100


class Targets(NamedTuple):
    """The quantities: what each one holds at its true value."""

    holds: NDArray[np.int64]
    points: Floats
    """The x at which the line is held: for ``HOLD_POINT`` its z, for ``HOLD_MEAN`` its z less that of the mean."""
    slope: float
    """The true slope on log time, on which the mean's place depends."""
    slope_known: bool


class _Surface(NamedTuple):
    """The log-likelihood at a line, and its derivatives by level and tilt."""

    value: Lanes
    by_level: Lanes
    by_tilt: Lanes
    by_level_level: Lanes
    by_level_tilt: Lanes
    by_tilt_tilt: Lanes


class _Terms(NamedTuple):
    normal: bool
    sample: Sample
    times: Floats
    weights: Floats


@kernel
def simulate_roots(
    design: Design, targets: Targets, key: Stream, first: int, room: Floats, roots: NDArray[np.int16]
) -> None:
    """Fill the columns of ``roots`` from block ``first`` on: a row for each target, then the failure count.

    ``room`` is three sets of ``most_terms`` lanes, or of two if that is more.
    """
    streams = np.empty(WIDTH, dtype=np.uint64)
    times, weights, scratch = room[0], room[1], room[2]
    for block in range(roots.shape[1] // WIDTH):
        for lane in range(WIDTH):
            streams[lane] = branch(key, (first + block) * WIDTH + lane)
        sample = simulate(design, streams, times, weights, scratch)
        terms = _Terms(design.normal, sample, times, weights)
        truth = _surface(terms, spread(0.0), spread(1.0))
        some = sample.failures > 0
        # When no unit outlives the first failure, the likelihood grows without end as the line turns upright there.
        upright = some & (sample.first_failure >= (spread(np.inf) if targets.slope_known else sample.longest))
        free = HOLD_SLOPE if targets.slope_known else FREE
        best, level, tilt = _climb(terms, truth, free, 0.0, targets.slope, some & ~upright)
        best = where(some, where(upright, np.inf, best), 0.0)
        level = where(some, where(upright, -1e9 * sample.longest, level), -np.inf)
        tilt = where(upright, 1e9, tilt)
        for row in range(len(targets.holds)):
            hold, point = targets.holds[row], targets.points[row]
            if targets.slope_known:
                held, excess = truth.value, -level
            elif hold == HOLD_SLOPE:
                held = where(some, _climb(terms, truth, hold, point, targets.slope, some & ~upright)[0], 0.0)
                excess = tilt - 1
            else:
                held = _climb(terms, truth, hold, point, targets.slope, ~upright)[0]
                excess = _held_level(design.normal, hold, point, targets.slope, tilt)[0] - level
            size = sqrt(2 * maximum(best - held, 0.0)) / ROOT_UNIT
            _record(where(excess < 0, -size, size), scratch, roots, row, block)
        _record(sample.failures, scratch, roots, len(targets.holds), block)


@inlined
def _record(values: Lanes, scratch: Floats, roots: NDArray[np.int16], row: int, block: int) -> None:
    store(scratch, 0, floor(minimum(maximum(values, -INFINITE_ROOT), INFINITE_ROOT) + 0.5))
    for lane in range(WIDTH):
        roots[row, block * WIDTH + lane] = scratch[0, lane]


@kernel
def _climb(
    terms: _Terms, truth: _Surface, hold: int, point: float, slope: float, searching: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    """The likelihood's supremum under ``hold``, and the level and tilt there: Newton's method, backing off a loss."""
    zero = spread(0.0)
    value, level, tilt = truth.value, zero, spread(1.0)
    gain, level_step, tilt_step = zero, zero, zero
    tried, tried_level, tried_tilt = truth, level, tilt
    _, turn, bend = _held_level(terms.normal, hold, point, slope, tilt)
    for _step in range(_MOST_STEPS):
        better, worse = searching & (tried.value >= value), searching & ~(tried.value >= value)
        value = where(better, tried.value, value)
        level, tilt = where(better, tried_level, level), where(better, tried_tilt, tilt)
        newton = _newton(tried, hold, tried_tilt, turn, bend)
        shrink = where(worse, 0.3, 1.0)
        gain = where(better, newton[0], gain * shrink)
        level_step = where(better, newton[1], level_step * shrink)
        tilt_step = where(better, newton[2], tilt_step * shrink)
        searching = searching & (gain > _LAST_GAIN)
        if not bits(searching):
            break
        tried_level, tried_tilt = level + level_step, tilt + tilt_step
        if hold >= HOLD_POINT:
            tried_level, turn, bend = _held_level(terms.normal, hold, point, slope, tried_tilt)
        tried = _surface(terms, tried_level, tried_tilt)
    return value + maximum(gain, 0.0), level + level_step, tilt + tilt_step


@inlined
def _newton(at: _Surface, hold: int, tilt: Lanes, turn: Lanes, bend: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The predicted gain and the steps of level and tilt.

    ``turn`` and ``bend`` are a held level's derivatives by the tilt. A level that is not held follows its own best.
    """
    gain, level_step = spread(0.0), spread(0.0)
    if hold < HOLD_POINT:
        inverse = -1 / at.by_level_level
        level_step, turn = at.by_level * inverse, at.by_level_tilt * inverse
        gain = at.by_level * level_step / 2
    if hold == HOLD_SLOPE:
        return gain, level_step, spread(0.0)
    rise = at.by_tilt + turn * at.by_level
    # Late entry, or the mean's curved path, can make the likelihood convex here; the step still goes uphill.
    fall = abs(at.by_tilt_tilt + turn * (2 * at.by_level_tilt + turn * at.by_level_level) + bend * at.by_level)
    tilt_step = minimum(maximum(rise / fall, -0.75 * tilt), 3 * tilt)
    return gain + tilt_step * (rise - fall * tilt_step / 2), level_step + turn * tilt_step, tilt_step


@inlined
def _held_level(normal: bool, hold: int, point: float, slope: float, tilt: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The level at which a line of this tilt keeps the quantity at its true value, and its two derivatives."""
    if hold != HOLD_MEAN:
        return point * (1 - tilt), spread(-point), spread(0.0)
    z, by_slope, by_slope_slope = _z_of_mean(normal, slope * tilt)
    return (
        z - true_z_of_mean(normal, slope) + point * (1 - tilt),
        slope * by_slope - point,
        slope * slope * by_slope_slope,
    )


@inlined
def true_z_of_mean(normal: bool, slope: float) -> float:
    return 0.5 / slope if normal else slope * math.lgamma(1 + 1 / slope)


@kernel
def _z_of_mean(normal: bool, slope: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Where the mean life lies on a line, σ/2 or β ln Γ(1 + 1/β), and its two derivatives by the slope."""
    inverse = 1 / slope
    cube = inverse * inverse * inverse
    if normal:
        return inverse / 2, -inverse * inverse / 2, cube
    value, digamma, trigamma = log_gamma(1 + inverse)
    return slope * value, value - inverse * digamma, cube * trigamma


@kernel
def _surface(terms: _Terms, level: Lanes, tilt: Lanes) -> _Surface:
    times, weights, sample = terms.times, terms.weights, terms.sample
    zero = spread(0.0)
    count, sum_x, sum_xx = sample.failures, sample.sum_x, sample.sum_xx
    # Σ weight · H, then its first derivatives h and its second ones k, each times the powers of x that are needed.
    cumulative, h, hx, k, kx, kxx = zero, zero, zero, zero, zero, zero
    sum_z = count * level + tilt * sum_x
    if terms.normal:
        for term in range(sample.terms):
            x, weight = load(times, term), load(weights, term)
            z = multiply_add(tilt, x, level)
            total, hazard = normal_hazards(z)
            rate = weight * hazard
            growth = rate * (hazard - z)
            cumulative += weight * total
            h, hx = h + rate, hx + rate * x
            k, kx, kxx = k + growth, kx + growth * x, kxx + growth * x * x
        sum_zx = level * sum_x + tilt * sum_xx
        cumulative += (level * sum_z + tilt * sum_zx) / 2
        h, hx, k, kx, kxx = h + sum_z, hx + sum_zx, k + count, kx + sum_x, kxx + sum_xx
    else:
        for term in range(sample.terms):
            x = load(times, term)
            rate = load(weights, term) * exp(multiply_add(tilt, x, level))
            k, kx, kxx = k + rate, kx + rate * x, multiply_add(rate * x, x, kxx)
        cumulative, h, hx = k - sum_z, k - count, kx - sum_x
    inverse = 1 / tilt
    return _Surface(count * log(tilt) - cumulative, -h, count * inverse - hx, -k, -kx, -count * inverse * inverse - kxx)
