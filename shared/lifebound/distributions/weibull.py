"""The Weibull distribution, R(t) = exp(−(t/scale)^shape). Log time follows the smallest extreme value law."""

import math

import numpy as np
from scipy import special

from lifebound.distributions.record import Derivatives, Distribution, Formulas, StandardLaw, hazard_by_shape


def log_density(z: float) -> Derivatives:
    hazard = math.exp(z)
    return z - hazard, 1 - hazard, -hazard


def log_survival(z: float) -> Derivatives:
    value = -math.exp(z)
    return value, value, value


def log_failed(z: float) -> float:
    return z if z < -35 else math.log(-math.expm1(-math.exp(z)))


def variate(share: float) -> float:
    return math.log(-math.log1p(-share))


def log_mean(sigma: float) -> float:
    return math.lgamma(1 + sigma)


SMALLEST_EXTREME_VALUE = StandardLaw(
    log_survival=lambda z: -np.exp(z),
    variate=lambda share: np.log(-np.log1p(-share)),
    at_hazard=np.log,
    log_mean=lambda sigma: special.gammaln(1 + sigma),
    mean=-np.euler_gamma,
    variate_range=(-40.0, 6.0),
    formulas=Formulas(
        log_density=log_density, log_survival=log_survival, log_failed=log_failed, variate=variate, log_mean=log_mean
    ),
)

DISTRIBUTION = Distribution(
    name="weibull",
    title="Weibull",
    formula="R(t) = exp(−(t/η)^β)",
    paper="Weibull",
    standard=SMALLEST_EXTREME_VALUE,
    hazard=hazard_by_shape,
)
