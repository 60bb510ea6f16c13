"""The parts that a regression's result and a comparison's have in common."""

from dataclasses import dataclass
from typing import Literal

from lifebound.results import Estimate

Distribution = Literal["weibull", "lognormal", "loglogistic", "exponential"]
BoundsMethod = Literal["calibrated", "likelihood_ratio", "fisher"]

SIGNIFICANCE = 0.05
"""A check fails when its p-value is below this."""


def figures(found: Estimate) -> tuple[float | None, float | None, float | None, float | None, float | None]:
    """To make one of the kinds of ``Estimate`` that also say what they are of."""
    return found.estimate, found.lower, found.upper, found.lower_error, found.upper_error


@dataclass(frozen=True, slots=True, kw_only=True)
class BLife(Estimate):
    fraction_failed: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Reliability(Estimate):
    time: float


@dataclass(frozen=True, kw_only=True)
class Spread:
    """``sigma`` for the lognormal, and ``shape``, which is 1/σ, for the others."""

    shape: Estimate | None = None
    sigma: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Answers:
    """What is asked of one law of life."""

    b_lives: tuple[BLife, ...]
    reliability: tuple[Reliability, ...]
    mean_life: Estimate


@dataclass(frozen=True)
class LikelihoodRatioTest:
    statistic: float
    """Twice the gain in log-likelihood."""
    degrees_of_freedom: int
    p_value: float
    """From the chi-square law, after Bartlett's correction for few failures."""

    @property
    def rejects(self) -> bool:
        return self.p_value < SIGNIFICANCE
