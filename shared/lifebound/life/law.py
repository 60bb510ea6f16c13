"""Laws of life, and the quantities that are read from them."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifebound.life.data import Floats

QuantityName = Literal["shape", "scale", "threshold", "fraction", "mu", "sigma", "mean_life", "b_life", "reliability"]


class Quantity(NamedTuple):
    name: QuantityName
    at: float = 0.0
    """The share failed of a B-life, or the time of a reliability."""


def variate(share: ArrayLike, *, normal: bool) -> Floats:
    """The standard variate below which ``share`` of the units fail: the ordinate of probability paper."""
    share = np.asarray(share, dtype=float)
    with np.errstate(divide="ignore"):
        return np.asarray(special.ndtri(share) if normal else np.log(-np.log1p(-share)))


def log_survival_at(z: ArrayLike, *, normal: bool) -> Floats:
    z = np.asarray(z, dtype=float)
    with np.errstate(over="ignore"):
        return np.asarray(special.log_ndtr(-z) if normal else -np.exp(z))


@dataclass(frozen=True)
class Law:
    """F(t) = p G(β (ln(t − γ) − μ)), with G the smallest extreme value law (Weibull) or the normal (lognormal).

    The fields are numbers, or arrays that hold many laws; the methods broadcast as NumPy does.
    """

    location: Any
    """μ, the logarithm of the scale."""
    shape: Any
    """β, which for the lognormal is 1/σ."""
    threshold: Any = 0.0
    fraction: Any = 1.0
    """p, the share of units that can fail at all."""
    normal: bool = False

    @property
    def scale(self) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(self.location)

    def standardised(self, time: ArrayLike) -> Any:
        with np.errstate(divide="ignore"):
            return self.shape * (np.log(np.maximum(np.subtract(time, self.threshold), 0.0)) - self.location)

    def log_survival(self, time: ArrayLike) -> Any:
        susceptible = log_survival_at(self.standardised(time), normal=self.normal)
        if np.all(self.fraction == 1):
            return susceptible
        with np.errstate(divide="ignore"):
            return np.log1p(self.fraction * np.expm1(susceptible))

    def survival(self, time: ArrayLike) -> Any:
        return np.exp(self.log_survival(time))

    def failed_by(self, time: ArrayLike) -> Any:
        return -np.expm1(self.log_survival(time))

    def quantile(self, share: ArrayLike) -> Any:
        """The age by which ``share`` have failed: infinite if fewer ever do, and zero if they have from the start."""
        z = variate(np.minimum(np.divide(share, self.fraction), 1.0), normal=self.normal)
        with np.errstate(over="ignore"):
            return np.maximum(self.threshold + np.exp(self.location + z / self.shape), 0.0)

    def mean(self) -> Any:
        with np.errstate(over="ignore"):
            excess = 0.5 / np.square(self.shape) if self.normal else special.gammaln(1 + 1 / self.shape)
            return np.where(self.fraction < 1, np.inf, self.threshold + np.exp(self.location + excess))[()]

    def value(self, quantity: Quantity) -> Any:
        match quantity.name:
            case "b_life":
                return self.quantile(quantity.at)
            case "reliability":
                return self.survival(quantity.at)
            case "mean_life":
                return self.mean()
            case "mu":
                return self.location
            case "sigma":
                return 1 / self.shape
        return getattr(self, quantity.name)
