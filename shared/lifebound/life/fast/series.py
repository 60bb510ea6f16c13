"""A Weibull sample's total cumulative hazard as a power series in the slope.

The likelihood needs Σ weight · exp(intercept + slope · x) at many lines near the best one. One pass over the sample
gives the series about that line, and every other line then costs the same, however large the sample is.
"""

from typing import NamedTuple

from lifebound.compiled.elementary import exp
from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lanes import Floats, Lanes, Mask, load, maximum, multiply_add, spread, store, where

ORDER = 16
"""The number of coefficients: a multiple of four, and the power that ``summed`` forms by squaring."""
_TOLERANCE = 1e-7
"""For the first term left out, in units of log-likelihood. The searches themselves stop a thousand times sooner."""


class Series(NamedTuple):
    """The sum is exp(intercept + slope · centre − ``height``) times a polynomial in slope − ``slope``."""

    coefficients: Floats
    """``ORDER`` lanes, the lowest power first."""
    slope: Lanes
    centre: Lanes
    height: Lanes
    next_coefficient: Lanes
    """With every weight taken as positive."""
    furthest: Lanes
    """The greatest distance of an x from the centre."""


@kernel
def expand(
    times: Floats, weights: Floats, terms: int, line: tuple[Lanes, Lanes], centre: Lanes, powers: Floats, room: Floats
) -> Series:
    """About a line: an intercept and a slope. ``powers`` holds ``terms`` lanes, and ``room`` holds ``ORDER``."""
    intercept, slope = line
    zero = furthest = spread(0.0)
    for term in range(terms):
        x, weight = load(times, term), load(weights, term)
        store(powers, term, weight * exp(multiply_add(slope, x, intercept)))
        furthest = maximum(where(abs(weight) > 0, abs(x - centre), 0.0), furthest)
    share, left_out = 1.0, zero
    # Four sums at a time stay in the processor's registers.
    for power in range(0, ORDER, 4):
        first, second, third, fourth, left_out = zero, zero, zero, zero, zero
        for term in range(terms):
            value, distance = load(powers, term), load(times, term) - centre
            square = distance * distance
            later = value * square
            first, second = first + value, multiply_add(value, distance, second)
            third, fourth = third + later, multiply_add(later, distance, fourth)
            store(powers, term, later * square)
            left_out += abs(later * square)
        for step, moment in enumerate((first, second, third, fourth)):
            store(room, power + step, moment * share)
            share /= power + step + 1
    return Series(room, slope, centre, multiply_add(slope, centre, intercept), left_out * share, furthest)


@inlined
def summed(series: Series, intercept: Lanes, slope: Lanes) -> tuple[Lanes, Lanes, Lanes, Mask]:
    """The sum at a line, its first two derivatives by the slope, and the lanes in which they can be trusted."""
    change, centre = slope - series.slope, series.centre
    value, first, half_second = load(series.coefficients, ORDER - 1), spread(0.0), spread(0.0)
    for power in range(ORDER - 2, -1, -1):
        half_second = multiply_add(half_second, change, first)
        first = multiply_add(first, change, value)
        value = multiply_add(value, change, load(series.coefficients, power))
    factor = exp(multiply_add(slope, centre, intercept) - series.height)
    fourth_power = change * change * (change * change)
    left_out = factor * series.next_coefficient * (fourth_power * fourth_power * (fourth_power * fourth_power))
    # Within this reach the terms after the first that is left out only shrink.
    trusted = (left_out < _TOLERANCE) & (abs(change) * series.furthest < ORDER)
    by_slope = first + centre * value
    return factor * value, factor * by_slope, factor * (2 * half_second + centre * (first + by_slope)), trusted
