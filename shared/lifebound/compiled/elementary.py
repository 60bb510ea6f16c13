"""Elementary and special functions of ``Lanes``. The C library's take one value at a time."""

import math

from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lanes import (
    Lanes,
    exponent_field,
    low_bits_as_exponent,
    maximum,
    minimum,
    multiply_add,
    spread,
    sqrt,
    where,
)

EXP_LIMIT = 600.0
"""``exp`` saturates here, which keeps products clear of overflow and of slow subnormal numbers."""

_LN2, _LN2_REMAINDER = math.log(2), 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52 + 1023
"""Adding this rounds to a whole number, and leaves that number's exponent field in the low bits."""
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(17, 0, -2))
_LOG_ROOT_TWO_PI = 0.9189385332046728
# Chebyshev interpolant of M(z)/t in 2t - 1, where M is Mills' ratio and t = 4/(4 + z), for z >= 0.
_MILLS_SERIES = (
    -6.049831426935271e-08,
    1.9920524209737776e-06,
    6.716563802910965e-08,
    -1.97486061855064e-05,
    -9.422121432104782e-07,
    0.00014318345816567062,
    8.346540866028819e-05,
    -0.0010213184397163861,
    -0.002180554648142241,
    0.004724979926709475,
    0.037847938850152446,
    0.11688525290369126,
    0.2426023887626683,
    0.38094272738097035,
    0.47330476582712155,
)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Highest power first."""
    total = spread(coefficients[0])
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@inlined
def exp(x: Lanes) -> Lanes:
    """To a relative 1e-13, for arguments within ``EXP_LIMIT``."""
    x = minimum(EXP_LIMIT, maximum(-EXP_LIMIT, x))
    rounded = multiply_add(x, 1 / _LN2, _ROUNDER)
    twos = rounded - _ROUNDER
    rest = multiply_add(twos, -_LN2_REMAINDER, multiply_add(twos, -_LN2, x))
    return _polynomial(_EXP_SERIES, rest) * low_bits_as_exponent(rounded)


@inlined
def log(x: Lanes) -> Lanes:
    """To a relative 1e-14, for arguments from 1e-300 to 1e300."""
    twos = exponent_field(x * math.sqrt(2)) - 1023
    rest = x * low_bits_as_exponent(_ROUNDER - twos)
    ratio = (rest - 1) / (rest + 1)
    return multiply_add(twos, _LN2, ratio * _polynomial(_ATANH_SERIES, ratio * ratio))


@inlined
def log1p(x: Lanes) -> Lanes:
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded


@kernel
def log_gamma(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """ln Γ(x) and its first two derivatives, to 1e-8, for x >= 1: Stirling's series at x + 4, stepped back down."""
    product, first, second = spread(1.0), spread(0.0), spread(0.0)
    for _ in range(4):
        product *= x
        first -= 1 / x
        second += 1 / (x * x)
        x += 1
    inverse, log_x = 1 / x, log(x)
    square = inverse * inverse
    value = (x - 0.5) * log_x - x + _LOG_ROOT_TWO_PI + inverse * (1 / 12 - square * (1 / 360 - square / 1260))
    first += log_x - inverse / 2 - square * (1 / 12 - square * (1 / 120 - square / 252))
    second += inverse + square / 2 + inverse * square * (1 / 6 - square * (1 / 30 - square / 42))
    return value - log(product), first, second


@inlined
def normal_hazards(z: Lanes) -> tuple[Lanes, Lanes]:
    """The standard normal law's cumulative hazard, -ln(1 - Φ(z)), and its hazard, to a relative 1e-9."""
    t = 4 / (4 + abs(z))
    mills = t * _polynomial(_MILLS_SERIES, 2 * t - 1)
    log_density = -0.5 * z * z - _LOG_ROOT_TWO_PI
    density = exp(log_density)
    early = z < 0
    logarithm = log1p(where(early, -density * mills, mills - 1))
    cumulative = where(early, -logarithm, -logarithm - log_density)
    return cumulative, where(early, density, 1) / where(early, 1 - density * mills, mills)


@kernel
def normal_at_hazard(cumulative: Lanes) -> Lanes:
    """The z with this cumulative hazard: Abramowitz and Stegun's 26.2.23, then a step of Halley's method."""
    early = cumulative < _LN2
    failed = where(cumulative < 1e-5, cumulative, 1 - exp(-cumulative))
    t = sqrt(2 * where(early, -log(failed), cumulative))
    size = t - _polynomial((0.010328, 0.802853, 2.515517), t) / _polynomial((0.001308, 0.189269, 1.432788, 1.0), t)
    z = where(early, -size, size)
    reached, hazard = normal_hazards(z)
    step = (cumulative - reached) / hazard
    return z + step / (1 + step * (hazard - z) / 2)
