"""Replicates of a burn-in fit. Each depends on the seed and its own number alone.

Bounds come from a parametric bootstrap run backwards. A replicate draws the true shares failed at the observed ranks,
and finds the δ, shape and scale under which those would have given the very bend and line that were observed. The
bend depends on δ alone, so the percentiles of these δ invert an exact test.

Whether δ or a threshold straightens the plot better is judged on resamples of the units.
"""

import math

import numpy as np

from lifebound.burn_in.points import Points, points_of_lives
from lifebound.burn_in.straightening import CLEARANCE, line, straightest
from lifebound.compiled.jit import kernel
from lifebound.compiled.streams import Stream, branch, exponential, stream_key
from lifebound.life.bootstrap.resampling import resample_weights
from lifebound.life.data import Floats, LifeData, from_arrays, to_arrays
from lifebound.life.law import weibull_variate
from lifebound.life.positions import plotting_positions

DELTA, SHAPE, LOG_SCALE, PLAIN_SHAPE, PLAIN_LOG_SCALE, DELTA_STRAIGHTER = range(6)
"""The columns of the replicates. The plain ones are drawn with δ held at zero."""
TOLERANCE = 1e-3
MOST_TERMS = 32


def replicate_seconds(data: LifeData) -> float:
    """Roughly what one replicate costs."""
    points = len(points_of_lives(data).time)
    return 1e-4 + 3e-6 * points + 1e-7 * len(data.count) + (0.005 if data.has_intervals else 0)


def run_replicates(data: LifeData, seed: int, start: int, stop: int) -> Floats:
    observed, steps = points_of_lives(data), _hazard_steps(data)
    readings = _readings(observed)
    level, slope, bend = readings @ np.log(observed.time)
    draws, resamples = stream_key(seed, "draws"), stream_key(seed, "resamples")
    replicates = np.empty((stop - start, DELTA_STRAIGHTER + 1))
    for row, replicate in zip(replicates, range(start, stop), strict=True):
        shares = _true_shares(draws, replicate, steps, observed.weight)
        row[DELTA] = _delta_for_bend(shares, readings, bend / slope)
        for delta, shape, log_scale in ((row[DELTA], SHAPE, LOG_SCALE), (0.0, PLAIN_SHAPE, PLAIN_LOG_SCALE)):
            standard_level, standard_slope, _ = _read(shares, delta, readings)
            row[shape] = standard_slope / slope
            row[log_scale] = level - standard_level / row[shape]
        row[DELTA_STRAIGHTER] = _delta_straighter(data, resamples, replicate)
    return replicates


def _hazard_steps(data: LifeData) -> Floats:
    positions = plotting_positions(data)
    failed = positions.fraction_failed if positions.rank is None else positions.rank / (data.units + 1)
    return np.diff(-np.log1p(-failed), prepend=0.0)


def _readings(points: Points) -> Floats:
    """Three rows of weights that read a plot's level, slope and bend from its log times, about the fitted line.

    The bend is the part of the times that lies along dy/dδ and off the line: the fit is the δ that makes it zero.
    """
    shifted = points.fraction + straightest(*points, False, 1e-8)
    ordinates = weibull_variate(shifted)
    root = np.sqrt(points.weight)[:, None]
    terms = np.column_stack([np.ones_like(shifted), ordinates, np.exp(-ordinates) / (1 - shifted)])
    basis, triangle = np.linalg.qr(root * terms)
    readings: Floats = np.ascontiguousarray((root * basis * np.sign(triangle.diagonal())).T)
    readings[0] /= readings[0].sum()
    return readings


@kernel
def _true_shares(key: Stream, replicate: int, steps: Floats, count: Floats) -> Floats:
    """Each failure adds an exponential amount to the cumulative hazard; ``steps`` are the amounts expected."""
    shares, hazard = np.empty(len(steps)), 0.0
    for point in range(len(steps)):
        stream, failures = branch(branch(key, replicate), point), max(count[point], 1.0)
        terms, mean = min(int(failures), MOST_TERMS), 0.0
        for term in range(terms):
            mean += exponential(stream, term) / terms
        hazard += steps[point] * (1 + (mean - 1) * math.sqrt(terms / failures))
        shares[point] = min(-math.expm1(-hazard), 1 - CLEARANCE)
    return shares


@kernel
def _read(shares: Floats, delta: float, readings: Floats) -> tuple[float, float, float]:
    """The level, slope and bend of a standard Weibull's log times at these shares plus δ."""
    level = slope = bend = 0.0
    for point in range(len(shares)):
        log_time = math.log(-math.log1p(-shares[point] - delta))
        level += readings[0, point] * log_time
        slope += readings[1, point] * log_time
        bend += readings[2, point] * log_time
    return level, slope, bend


@kernel
def _delta_for_bend(shares: Floats, readings: Floats, wanted: float) -> float:
    """The δ at which a standard Weibull's times at these shares bend as wanted; zero if they already do."""
    _, slope, bend = _read(shares, 0.0, readings)
    if bend >= wanted * slope:
        return 0.0
    low, high, delta = 0.0, math.log1p((1 - shares[-1]) * (1 - CLEARANCE) / shares[0]), 0.0
    for _ in range(18):
        middle = (low + high) / 2
        delta = shares[0] * math.expm1(middle)
        _, slope, bend = _read(shares, delta, readings)
        low, high = (low, middle) if bend >= wanted * slope else (middle, high)
    return delta


def _delta_straighter(data: LifeData, key: Stream, replicate: int) -> float:
    """1 if δ straightens a resample better than a threshold, 0 if worse, and a half if it cannot tell them apart."""
    count = resample_weights(data.count, key, replicate, replicate + 1)[0].astype(np.int64)
    columns = to_arrays(data) | {"count": count}
    points = points_of_lives(from_arrays({name: column[count > 0] for name, column in columns.items()}))
    if not points.enough:
        return 0.5
    by_delta = line(*points, straightest(*points, False, TOLERANCE), 0.0)[0]
    by_threshold = line(*points, 0.0, max(straightest(*points, True, TOLERANCE), 0.0))[0]
    return 0.5 if math.isclose(by_delta, by_threshold, abs_tol=1e-7) else float(by_delta < by_threshold)
