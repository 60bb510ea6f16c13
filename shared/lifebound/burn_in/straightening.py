"""The shift that makes a Weibull plot straightest: a share δ added to F, or a threshold γ taken from t."""

import math

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.life.data import Floats
from lifebound.life.solver.search import golden_narrow, golden_probe

GRID_POINTS = 24
CLEARANCE = 1e-7
"""How near, as a share of its range, a shift may come to the value at which a point leaves the paper."""


@kernel
def _regress(x: Floats, y: Floats, weight: Floats) -> tuple[float, float, float]:
    """Y on X: the misfit 1 − r², the slope, and the x at which y is zero."""
    total = mean_x = mean_y = sum_xx = sum_xy = sum_yy = residue = 0.0
    for i in range(len(x)):
        total += weight[i]
        mean_x += weight[i] * x[i]
        mean_y += weight[i] * y[i]
    mean_x, mean_y = mean_x / total, mean_y / total
    for i in range(len(x)):
        sum_xx += weight[i] * (x[i] - mean_x) ** 2
        sum_xy += weight[i] * (x[i] - mean_x) * (y[i] - mean_y)
        sum_yy += weight[i] * (y[i] - mean_y) ** 2
    slope = sum_xy / sum_xx
    # Summing the residuals themselves keeps the digits of a nearly perfect fit.
    for i in range(len(x)):
        residue += weight[i] * (y[i] - mean_y - slope * (x[i] - mean_x)) ** 2
    return residue / sum_yy, slope, mean_x - mean_y / slope


@kernel
def _shifted(values: Floats, shift: float, of_time: bool, out: Floats) -> Floats:
    for i in range(len(values)):
        out[i] = math.log(values[i] - shift) if of_time else math.log(-math.log1p(-values[i] - shift))
    return out


@kernel
def line(time: Floats, fraction: Floats, weight: Floats, delta: float, threshold: float) -> tuple[float, float, float]:
    """The misfit 1 − r², the shape and the log scale of the points once they are shifted."""
    x, y = np.empty(len(time)), np.empty(len(time))
    return _regress(_shifted(time, threshold, True, x), _shifted(fraction, delta, False, y), weight)


@kernel
def straightest(time: Floats, fraction: Floats, weight: Floats, of_time: bool, tolerance: float) -> float:
    """The threshold (``of_time``) from minus the last time up to the first, or else the δ from 0 up to 1 − the last F.

    The search runs over the logarithm of the first point's shifted coordinate, to which the plot is most sensitive.
    """
    x, y = _shifted(time, 0.0, True, np.empty(len(time))), _shifted(fraction, 0.0, False, np.empty(len(time)))
    if of_time:
        first, sign, least, most = time[0], -1.0, math.log(CLEARANCE), math.log1p(time[-1] / time[0])
    else:
        first, sign, least, most = fraction[0], 1.0, 0.0, math.log1p((1 - fraction[-1]) * (1 - CLEARANCE) / fraction[0])

    def misfit(position: float) -> float:
        _shifted(time if of_time else fraction, sign * first * math.expm1(position), of_time, x if of_time else y)
        return _regress(x, y, weight)[0]

    step = (most - least) / (GRID_POINTS - 1)
    best, best_misfit = 0.0, misfit(0.0)
    for index in range(GRID_POINTS):
        value = misfit(least + index * step)
        if value < best_misfit:
            best, best_misfit = least + index * step, value
    low, high = max(best - step, least), min(best + step, most)
    while high - low > tolerance:
        probe = golden_probe(low, best, high)
        value = misfit(probe)
        better = value < best_misfit
        low, best, high = golden_narrow(low, best, high, probe, better)
        best_misfit = value if better else best_misfit
    return sign * first * math.expm1(best) + 0.0 if abs(best) > 2 * tolerance else 0.0
