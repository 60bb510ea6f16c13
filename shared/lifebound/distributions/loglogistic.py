"""The loglogistic distribution, R(t) = 1/(1 + (t/scale)^shape). With a shape of 1 or less its mean is infinite."""

import math

import numpy as np
from scipy import special

from lifebound.distributions.record import Derivatives, Distribution, Formulas, StandardLaw


def log_density(z: float) -> Derivatives:
    value, first, second = log_survival(z)
    return z + 2 * value, 1 + 2 * first, 2 * second


def log_survival(z: float) -> Derivatives:
    odds = math.exp(-abs(z))
    larger = 1 / (1 + odds)
    return -max(z, 0.0) - math.log1p(odds), -larger if z > 0 else -odds * larger, -odds * larger * larger


def log_failed(z: float) -> float:
    return log_survival(-z)[0]


def variate(share: float) -> float:
    return math.log(share) - math.log1p(-share)


def log_mean(sigma: float) -> float:
    return math.log(math.pi * sigma / math.sin(math.pi * sigma)) if sigma < 1 else math.inf


LOGISTIC = StandardLaw(
    log_survival=lambda z: special.log_expit(-z),
    variate=special.logit,
    at_hazard=lambda cumulative: cumulative + np.log(-np.expm1(-cumulative)),
    log_mean=lambda sigma: np.where(sigma >= 1, np.inf, -np.log(np.sinc(np.minimum(sigma, 1)))),
    mean=0.0,
    variate_range=(-40.0, 40.0),
    formulas=Formulas(
        log_density=log_density, log_survival=log_survival, log_failed=log_failed, variate=variate, log_mean=log_mean
    ),
)

DISTRIBUTION = Distribution(
    name="loglogistic",
    title="loglogistic",
    formula="R(t) = 1/(1 + (t/η)^β)",
    paper="loglogistic",
    standard=LOGISTIC,
    hazard=lambda shape: "rises_then_falls" if shape > 1 else "falls",
)
