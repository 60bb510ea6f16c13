"""The normal distribution on plain time: F(t) = Φ((t − mu)/sigma)."""

import math

import numpy as np
from scipy import special

from lifebound.distributions.record import Derivatives, Distribution, Formulas, StandardLaw

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
ROOT_HALF = math.sqrt(0.5)
ERFC_LIMIT = 35.0
"""Past this, erfc underflows and its asymptotic series is good to twelve digits."""


def log_density(z: float) -> Derivatives:
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, -1.0


def log_survival(z: float) -> Derivatives:
    value = log_failed(-z)
    first = -math.exp(log_density(z)[0] - value)
    return value, first, first * (-z - first) if first else 0.0


def log_failed(z: float) -> float:
    if z > 0:
        return math.log1p(-0.5 * math.erfc(z * ROOT_HALF))
    if z > -ERFC_LIMIT:
        return math.log(0.5 * math.erfc(-z * ROOT_HALF))
    u = 1 / (z * z)
    return -0.5 * z * z - LOG_ROOT_TWO_PI - math.log(-z) + math.log1p(-u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u))))


def variate(share: float) -> float:
    """Abramowitz and Stegun 26.2.22, then Newton's method on the logarithm of the tail."""
    log_tail = math.log(min(share, 1 - share))
    t = math.sqrt(-2 * log_tail)
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    for _ in range(3):
        reached = log_failed(-z)
        z += (reached - log_tail) * math.exp(reached + 0.5 * z * z + LOG_ROOT_TWO_PI)
    return z if share > 0.5 else -z


def log_mean(sigma: float) -> float:
    return 0.5 * sigma * sigma


NORMAL = StandardLaw(
    log_survival=lambda z: special.log_ndtr(-z),
    variate=special.ndtri,
    at_hazard=lambda cumulative: -special.ndtri_exp(-cumulative),
    log_mean=lambda sigma: 0.5 * np.square(sigma),
    mean=0.0,
    variate_range=(-40.0, 6.0),
    formulas=Formulas(
        log_density=log_density, log_survival=log_survival, log_failed=log_failed, variate=variate, log_mean=log_mean
    ),
)

DISTRIBUTION = Distribution(
    name="normal",
    title="normal",
    formula="time being normal with mean μ and deviation σ",
    paper="normal",
    standard=NORMAL,
    log_time=False,
    parameters=("mu", "sigma"),
    hazard=lambda shape: "rises",
)
