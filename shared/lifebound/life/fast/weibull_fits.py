"""Weibull fits of one set of right-censored rows under many weights, a block of ``WIDTH`` at a time.

``weights`` has the axes (block, row, lane), and ``location`` and ``slope`` (block, lane). Both are NaN for weights
that cannot be fitted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.elementary import exp, log, log1p
from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lanes import (
    Floats,
    Lanes,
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

_LAST_STEP = 1e-4
"""Halley's method triples the correct digits, so a relative step this small leaves an error near 1e-12."""
_MOST_STEPS = 200
_RUN_SHARE = 0.04
"""Tied ranks are summed in runs of this share of their distance from either end, with a relative error below 1e-8."""


class Rows(NamedTuple):
    x: Floats
    """Log time, rising, from any origin."""
    failed: NDArray[np.bool_]


@inlined
def _extremes(rows: Rows, weights: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """The first failure, the last failure and the longest life among the rows that have weight."""
    first, last, longest = spread(np.inf), spread(-np.inf), spread(-np.inf)
    for row in range(len(rows.x)):
        present = load(weights, row) > 0
        longest = where(present, rows.x[row], longest)
        if rows.failed[row]:
            first = where(present, minimum(first, rows.x[row]), first)
            last = where(present, rows.x[row], last)
    return first, last, longest


@inlined
def unfittable(rows: Rows, weights: Floats, ranks: bool) -> int:
    """A bit for each lane of a block. Ranks need two failure times; the likelihood, a failure that a unit outlives."""
    first, last, longest = _extremes(rows, weights)
    return bits(first >= (last if ranks else longest))


@kernel
def fit_by_likelihood(rows: Rows, weights: Floats, guess: float, location: Floats, slope: Floats) -> None:
    for block in range(len(weights)):
        line = _maximise(rows, weights[block], guess)
        store(location, block, line[0])
        store(slope, block, line[1])


@inlined
def _maximise(rows: Rows, weights: Floats, guess: float) -> tuple[Lanes, Lanes]:
    """Solve m(β) + depth - 1/β = 0, which rises with the shape β, by Halley's method inside a bracket.

    Log times are taken from the longest life, so no power overflows. m is their mean under the weights w·t^β, and
    depth is how far the mean failure lies below zero.
    """
    first, _, longest = _extremes(rows, weights)
    failures, depth = spread(0.0), spread(0.0)
    for row in range(len(rows.x)):
        if rows.failed[row]:
            failures += load(weights, row)
            depth = multiply_add(load(weights, row), longest - rows.x[row], depth)
    depth /= failures
    low, high = 1 / depth, spread(np.inf)
    shape = maximum(guess, low)
    location, slope = spread(np.nan), spread(np.nan)
    searching = first < longest
    for _step in range(_MOST_STEPS):
        total, mean, variance, skew = _cumulants(rows, weights, longest, shape)
        inverse = 1 / shape
        score, rise = mean + depth - inverse, variance + inverse * inverse
        bend = skew - 2 * inverse * inverse * inverse
        step = -score / maximum(rise - score * bend / (2 * rise), rise / 4)
        found = searching & (abs(step) < _LAST_STEP * shape)
        log_total = log(total / failures) + step * (mean + step * (variance / 2 + step * skew / 6))
        slope = where(found, shape + step, slope)
        location = where(found, longest + log_total / slope, location)
        searching = searching & ~found
        if not bits(searching):
            break
        low, high = where(score < 0, shape, low), where(score < 0, high, shape)
        inside = (shape + step > low * (1 - _LAST_STEP)) & (shape + step < high)
        shape = where(searching, where(inside, shape + step, sqrt(low * high)), shape)
    return location, slope


@inlined
def _cumulants(rows: Rows, weights: Floats, origin: Lanes, shape: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Σ w·t^β, and the first three cumulants of log time under those weights."""
    total, first, second, third = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for row in range(len(rows.x)):
        x = rows.x[row] - origin
        term = load(weights, row) * exp(shape * x)
        moment, square = term * x, x * x
        total += term
        first += moment
        second = multiply_add(term, square, second)
        third = multiply_add(moment, square, third)
    inverse = 1 / total
    mean = first * inverse
    variance = second * inverse - mean * mean
    return total, mean, variance, third * inverse - mean * (3 * variance + mean * mean)


@kernel
def fit_by_ranks(rows: Rows, weights: Floats, x_on_y: bool, location: Floats, slope: Floats) -> None:
    for block in range(len(weights)):
        line = _regress(rows, weights[block], x_on_y)
        store(location, block, line[0])
        store(slope, block, line[1])


@inlined
def _regress(rows: Rows, weights: Floats, x_on_y: bool) -> tuple[Lanes, Lanes]:
    """Least squares through every failure, at its Johnson rank. Log times are taken from the first failure."""
    first, last, _ = _extremes(rows, weights)
    units = spread(0.0)
    for row in range(len(rows.x)):
        units += load(weights, row)
    zero = spread(0.0)
    rank, at_risk = zero, units
    points, sum_x, sum_y, sum_xx, sum_xy, sum_yy = zero, zero, zero, zero, zero, zero
    for row in range(len(rows.x)):
        weight = load(weights, row)
        if rows.failed[row]:
            # Johnson's increment changes only at a suspension, so it is the same for all of a row's failures.
            increment = (units + 1 - rank) / (at_risk + 1)
            heights, squares = _heights(rank, increment, weight, units)
            x = rows.x[row] - first
            rank += weight * increment
            points += weight
            sum_x += weight * x
            sum_xx += weight * x * x
            sum_xy += x * heights
            sum_y += heights
            sum_yy += squares
        at_risk -= weight
    mean_x, mean_y = sum_x / points, sum_y / points
    covariance = sum_xy - mean_x * sum_y
    slope = (sum_yy - mean_y * sum_y) / covariance if x_on_y else covariance / (sum_xx - mean_x * sum_x)
    slope = where(first < last, slope, np.nan)
    return first + mean_x - mean_y / slope, slope


@inlined
def _heights(rank: Lanes, increment: Lanes, failures: Lanes, units: Lanes) -> tuple[Lanes, Lanes]:
    """Σ y and Σ y² over the ``failures`` ranks after ``rank``, where y = ln(-ln(1 - F)) and F is Bernard's.

    Each run of ranks is summed from two points, by Gauss's rule for equally spaced values. That is exact for a run of
    one or two, and lets millions of tied failures be taken in a few hundred runs.
    """
    heights, squares = spread(0.0), spread(0.0)
    while bits(failures > 0):
        run = minimum(failures, maximum(2, floor(_RUN_SHARE * minimum(rank, units - rank) / increment)))
        middle = rank + increment * (run + 1) / 2
        offset = increment * sqrt(abs(run * run - 1) / 12)
        for node in (middle - offset, middle + offset):
            height = where(run > 0, log(log1p((node - 0.3) / (units + 0.7 - node))), 0)
            heights += run / 2 * height
            squares += run / 2 * height * height
        rank += run * increment
        failures -= run
    return heights, squares
