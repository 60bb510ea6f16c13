"""The two standard laws: smallest extreme value, and normal. Each function holds far into both tails."""

import math

from lifebound.compiled.jit import kernel

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
ROOT_HALF = math.sqrt(0.5)
ERFC_LIMIT = 35.0
"""Past this, erfc underflows and its asymptotic series is good to twelve digits."""


@kernel
def log_density(z: float, normal: bool) -> tuple[float, float, float]:
    """With its first two derivatives."""
    if normal:
        return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, -1.0
    hazard = math.exp(z)
    return z - hazard, 1 - hazard, -hazard


@kernel
def log_survival(z: float, normal: bool) -> float:
    if not normal:
        return -math.exp(z)
    if z < 0:
        return math.log1p(-0.5 * math.erfc(-z * ROOT_HALF))
    if z < ERFC_LIMIT:
        return math.log(0.5 * math.erfc(z * ROOT_HALF))
    u = 1 / (z * z)
    return -0.5 * z * z - LOG_ROOT_TWO_PI - math.log(z) + math.log1p(-u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u))))


@kernel
def log_failed(z: float, normal: bool) -> float:
    if normal:
        return log_survival(-z, normal)
    return z if z < -ERFC_LIMIT else math.log(-math.expm1(-math.exp(z)))


@kernel
def log_between(low: float, high: float, normal: bool) -> float:
    """The difference is taken in the nearer tail, where it does not cancel."""
    if high < 0:
        whole, part = log_failed(high, normal), log_failed(low, normal)
    else:
        whole, part = log_survival(low, normal), log_survival(high, normal)
    return whole + math.log(-math.expm1(part - whole))


@kernel
def variate(share: float, normal: bool) -> float:
    if not normal:
        return math.log(-math.log1p(-share))
    # Abramowitz and Stegun 26.2.22, then Newton's method on the logarithm of the tail.
    log_tail = math.log(min(share, 1 - share))
    t = math.sqrt(-2 * log_tail)
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    for _ in range(3):
        reached = log_survival(z, normal)
        z += (reached - log_tail) * math.exp(reached + 0.5 * z * z + LOG_ROOT_TWO_PI)
    return z if share > 0.5 else -z


@kernel
def mean_variate(slope: float, normal: bool) -> tuple[float, float, float]:
    """The standard variate of the mean life, with its first two derivatives in ln(slope)."""
    if normal:
        return 0.5 / slope, -0.5 / slope, 0.5 / slope
    # Compiled code has no digamma. The profile is flat at its top, so rough derivatives cost it nothing.
    step = 1e-4
    less, more = slope * math.exp(-step), slope * math.exp(step)
    below, at, above = (
        less * math.lgamma(1 + 1 / less),
        slope * math.lgamma(1 + 1 / slope),
        more * math.lgamma(1 + 1 / more),
    )
    return at, (above - below) / (2 * step), (above - 2 * at + below) / (step * step)
