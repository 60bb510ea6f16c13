"""The profile likelihood of a quantity, and the value at which it has fallen by a given amount."""

import math

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.jit import kernel
from lifebound.distributions.kernels import CompiledLaw, log_failed, log_mean, log_survival
from lifebound.life.data import Floats
from lifebound.life.solver.likelihood import ENTRY, MOST_STEPS, Peak, Sample, surface
from lifebound.life.solver.search import towards_root

SLOPE, QUANTILE, PROBABILITY, MEAN = range(4)
"""What is held: ln b; the x at a given z; the z at a given x; or the x of the mean life."""

SLOPE_RANGE = 20.0
"""A slope e^20 times its estimate is taken for infinite."""
LEAST_SLOPE = 2e-3
"""One under this is taken for zero: its lives would span more than floating point holds."""
LOG_RANGE = 700.0


@kernel
def mean_variate(slope: float, law: CompiledLaw) -> tuple[float, float, float]:
    """The standard variate of the mean life, with its first two derivatives in ln(slope).

    The profile is flat at its top, so rough derivatives cost it nothing.
    """
    step = 1e-4
    less, more = slope * math.exp(-step), slope * math.exp(step)
    below, at, above = less * log_mean(law, 1 / less), slope * log_mean(law, 1 / slope), more * log_mean(law, 1 / more)
    return at, (above - below) / (2 * step), (above - 2 * at + below) / (step * step)


@kernel
def held_value(kind: int, at: float, a: float, b: float, law: CompiledLaw) -> float:
    if kind == SLOPE:
        return math.log(b)
    if kind == PROBABILITY:
        return b * at - a
    return (a + (at if kind == QUANTILE else mean_variate(b, law)[0])) / b


@kernel
def _least_log_slope(peak: Peak) -> float:
    return math.log(min(LEAST_SLOPE, peak.b / 30))


@kernel
def _along(sample: Sample, kind: int, at: float, held: float, free: float) -> tuple[float, float, float, float]:
    """The log-likelihood, two derivatives in the free coordinate (−a for a slope, else ln b), and one in the held."""
    if kind == SLOPE:
        b = math.exp(held)
        here = surface(sample, -free, b)
        return here.value, -here.a, here.aa, b * here.b
    b = math.exp(free)
    x, z, dz, ddz = (at, held, 0.0, 0.0) if kind == PROBABILITY else (held, at, 0.0, 0.0)
    if kind == MEAN:
        z, dz, ddz = mean_variate(b, sample.law)
    here = surface(sample, b * x - z, b)
    da, dda = b * x - dz, b * x - ddz
    first = here.a * da + here.b * b
    second = here.aa * da * da + 2 * here.ab * da * b + here.bb * b * b + here.a * dda + here.b * b
    return here.value, first, second, -here.a if kind == PROBABILITY else b * here.a


@kernel
def profile(
    sample: Sample, peak: Peak, fixed_slope: bool, kind: int, at: float, held: float, free: float
) -> tuple[float, float, float]:
    """The highest log-likelihood with the quantity held, its derivative, and the free coordinate there."""
    least = -math.inf if kind == SLOPE else _least_log_slope(peak)
    most = math.inf if kind == SLOPE else math.log(peak.b) + SLOPE_RANGE
    low, high, step = -math.inf, math.inf, math.inf
    value = drift = 0.0
    for _ in range(MOST_STEPS):
        value, first, second, drift = _along(sample, kind, at, held, free)
        if fixed_slope:
            break
        newton = first / -second if second < 0 and value > -math.inf else math.nan
        if first * newton < 1e-11 and abs(newton) < 1e-3:
            return value + 0.5 * first * newton, drift, free + newton
        # The likelihood overflows only where the free coordinate is too great.
        if first > 0 and value > -math.inf:
            low = free
        else:
            high = free
        if low >= most or high <= least or high - low < 1e-13 * (1 + abs(free)):
            break
        step = towards_root(free, newton, low, high, step)
        free = min(max(free + step, least), most)
    return value, drift, free


@kernel
def _rival(sample: Sample, peak: Peak, fixed_slope: bool, kind: int, at: float, held: float, level: float) -> float:
    """A log slope on another branch of the profile that passes ``level``, or NaN.

    When every unit entered late the likelihood can stay high as the slope falls to zero, and a search that follows
    one branch from the peak may miss that.
    """
    for row in range(len(sample.table)):
        if sample.table[row, ENTRY] == -math.inf:
            return math.nan
    start = _least_log_slope(peak)
    while start < math.log(peak.b):
        value, _, free = profile(sample, peak, fixed_slope, kind, at, held, start)
        if value > level + 1e-4:
            return free
        start += 1.0
    return math.nan


@kernel
def _standard_error(sample: Sample, peak: Peak, fixed_slope: bool, kind: int, at: float, held: float) -> float:
    """Roughly: it only places the first trial."""
    top = surface(sample, peak.a, peak.b)
    if kind == SLOPE:
        da, db = 0.0, 1 / peak.b
    else:
        da, db = (-1.0, at) if kind == PROBABILITY else (1 / peak.b, -held / peak.b)
    variance = -da * da / top.aa
    if not fixed_slope:
        variance -= (db - da * top.ab / top.aa) ** 2 / (top.bb - top.ab * top.ab / top.aa)
    return math.sqrt(variance) if 0 < variance < math.inf else 1.0


@kernel
def _reach(sample: Sample, peak: Peak, kind: int, estimate: float, side: float) -> float:
    """How far the held value can go before its quantity is zero, one or infinite in floating point."""
    if kind == SLOPE:
        return SLOPE_RANGE if side > 0 else estimate - _least_log_slope(peak)
    if kind == PROBABILITY:
        for z in (6.7, 38.0):
            if (log_survival(sample.law, z)[0] if side > 0 else log_failed(sample.law, -z)) < -LOG_RANGE:
                return z - side * estimate
        return LOG_RANGE - side * estimate
    return LOG_RANGE - side * (estimate + sample.centre)


@kernel
def _limit(sample: Sample, peak: Peak, fixed_slope: bool, kind: int, at: float, root: float) -> float:
    estimate = held_value(kind, at, peak.a, peak.b, sample.law)
    if root == 0 or not math.isfinite(estimate):
        return estimate
    side, size = math.copysign(1.0, root), abs(root)
    reach = _reach(sample, peak, kind, estimate, side)
    if reach <= 0 or math.isinf(root):
        return side * math.inf
    # The distance from the estimate is sought in standard errors, so that no tolerance depends on the data.
    unit = min(_standard_error(sample, peak, fixed_slope, kind, at, estimate), reach / (4 * size))
    distance, low, high, step = size, 0.0, math.inf, math.inf
    free = inside_free = -peak.a if kind == SLOPE else math.log(peak.b)
    for _ in range(MOST_STEPS):
        held = estimate + side * unit * distance
        value, drift, free = profile(sample, peak, fixed_slope, kind, at, held, free)
        reached = math.sqrt(2 * max(peak.value - value, 0.0))
        if reached < size:
            if unit * distance >= reach * (1 - 1e-9):
                return side * math.inf
            low, inside_free = distance, free
        else:
            high = distance
        newton = (reached - size) * reached / (side * unit * drift) if reached > 0 else math.nan
        converged = abs(reached - size) < 1e-6 and abs(newton) < 1e-4 * distance
        if converged or high - low < 1e-10 * distance:
            held += side * unit * newton if converged else 0.0
            if fixed_slope or kind == SLOPE:
                return held
            if free <= _least_log_slope(peak):
                return side * math.inf
            free = inside_free = _rival(sample, peak, fixed_slope, kind, at, held, peak.value - 0.5 * size * size)
            if math.isnan(free):
                return held
            low, high, step, newton = distance, math.inf, math.inf, math.nan
        elif reached > size + 3:
            free = inside_free
        step = towards_root(distance, newton, low, high, step)
        distance = min(distance + step, reach / unit)
    return side * math.inf


@kernel
def limits(
    sample: Sample, peak: Peak, fixed_slope: bool, kinds: NDArray[np.int64], ats: Floats, roots: Floats
) -> Floats:
    """For each quantity, its held value where the log-likelihood is root²/2 below the peak, on the root's side.

    A limit that the likelihood never reaches is infinite.
    """
    found = np.empty(len(kinds))
    for index in range(len(kinds)):
        found[index] = _limit(sample, peak, fixed_slope, kinds[index], ats[index], roots[index])
    return found
