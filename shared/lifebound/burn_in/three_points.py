"""David's hand rules, which read δ or γ from three points of a Weibull plot."""

import math

import numpy as np

from lifebound.life.data import Floats
from lifebound.life.law import weibull_variate

EVEN = 1e-3
"""Three points count as evenly spaced when their two steps differ by less than this share."""


def delta_by_three_points(time: Floats, fraction: Floats) -> float | None:
    """δ ≈ (F2² − F1F3)/(F1 + F3 − 2F2), at times in geometric progression. ``None`` unless that is a share."""
    found = _at_even_steps(np.log(time), weibull_variate(fraction))
    if found is None:
        return None
    first, middle, last = (-math.expm1(-math.exp(ordinate)) for ordinate in found)
    bend = first + last - 2 * middle
    delta = (middle**2 - first * last) / bend if bend > 0 else math.nan
    return delta if 0 <= delta < 1 - last else None


def threshold_by_three_points(time: Floats, fraction: Floats) -> float | None:
    """γ = (t1t3 − t2²)/(t1 + t3 − 2t2), at even steps of ln(−ln(1 − F))."""
    found = _at_even_steps(weibull_variate(fraction), np.log(time))
    if found is None:
        return None
    first, last = math.exp(found[0] - found[1]), math.exp(found[2] - found[1])
    bend = first + last - 2
    return math.exp(found[1]) * (first * last - 1) / bend if bend > 0 else None


def _at_even_steps(along: Floats, values: Floats) -> tuple[float, float, float] | None:
    """The values at the two ends of ``along`` and halfway. Three points alone are too few to interpolate between."""
    halfway = (along[0] + along[-1]) / 2
    if len(along) == 3 and abs(along[1] - halfway) > EVEN * (halfway - along[0]):
        return None
    middle = values[1] if len(along) == 3 else np.interp(halfway, along, values)
    return float(values[0]), float(middle), float(values[-1])
