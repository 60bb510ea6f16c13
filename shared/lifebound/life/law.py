"""Laws of life, and the quantities that are read from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lifebound.distributions import weibull
from lifebound.distributions.record import Distribution

QuantityName = Literal["shape", "scale", "threshold", "fraction", "mu", "sigma", "mean_life", "b_life", "reliability"]

WEIBULL = weibull.DISTRIBUTION


class Quantity(NamedTuple):
    name: QuantityName
    at: float = 0.0
    """The share failed of a B-life, the time of a reliability, or the index of a component."""


class Survival(Protocol):
    """What a fit reads its estimates from: a ``Law``, two of them, or a curve with no distribution."""

    def survival(self, time: ArrayLike) -> Any: ...

    def value(self, quantity: Quantity) -> Any: ...


@dataclass(frozen=True)
class Law:
    """A distribution with its parameters: F(t) = p G(β (x − μ)), where x is ln(t − γ) or, on plain time, t.

    The fields are numbers, or arrays that hold many laws; the methods broadcast as NumPy does.
    """

    location: Any
    """μ, the logarithm of the scale."""
    shape: Any
    """β, which is 1/σ. The gamma distribution has its own."""
    threshold: Any = 0.0
    fraction: Any = 1.0
    """p, the share of units that can fail at all."""
    distribution: Distribution = WEIBULL

    @property
    def scale(self) -> Any:
        return self.distribution.time_at(self.location)

    @property
    def hazard_can_rise(self) -> bool:
        """Whether some older unit is likelier to fail than some younger one."""
        return bool(self.threshold > 0) or self.distribution.hazard(self.shape) in ("rises", "rises_then_falls")

    def standardised(self, time: ArrayLike) -> Any:
        """The height of the law's line on its probability paper."""
        x = self.distribution.transformed(np.subtract(time, self.threshold))
        return self.distribution.slope(self.shape) * (x - self.location)

    def variate(self, share: ArrayLike) -> Any:
        """The height of a share failed on that paper."""
        return self.distribution.variate(share, self.shape)

    def log_survival(self, time: ArrayLike) -> Any:
        susceptible = self.distribution.log_survival(self.standardised(time), self.shape)
        if self.fraction == 1 if isinstance(self.fraction, float) else np.all(self.fraction == 1):
            return susceptible
        with np.errstate(divide="ignore"):
            return np.log1p(self.fraction * np.expm1(susceptible))

    def survival(self, time: ArrayLike) -> Any:
        return np.exp(self.log_survival(time))

    def failed_by(self, time: ArrayLike) -> Any:
        return -np.expm1(self.log_survival(time))

    def quantile(self, share: ArrayLike) -> Any:
        """The age by which ``share`` have failed: infinite if fewer ever do, and zero if they have from the start."""
        z = self.variate(np.minimum(np.divide(share, self.fraction), 1.0))
        age = self.distribution.time_at(self.location + z / self.distribution.slope(self.shape))
        return np.maximum(self.threshold + age, 0.0)

    def mean(self) -> Any:
        age = self.distribution.time_at(self.location + self.distribution.mean_offset(self.shape))
        return np.where(self.fraction < 1, np.inf, self.threshold + age)[()]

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


def law_with(distribution: Distribution, parameters: Mapping[str, float | None]) -> Law | None:
    """From parameters as a result names them. ``None`` where there is no estimate, as with no failure."""
    found = {name: value for name, value in parameters.items() if value is not None}
    if distribution.fixed_shape:
        found["shape"] = distribution.fixed_shape
    if not found.keys() >= set(distribution.parameters) or found.get("scale") == 0:
        return None
    if "mu" in distribution.parameters:
        return Law(found["mu"], 1 / found["sigma"], distribution=distribution)
    third = found.get("threshold", 0.0), found.get("fraction", 1.0)
    return Law(math.log(found["scale"]), found["shape"], *third, distribution)


def weibull_variate(share: ArrayLike) -> Any:
    """The height of a share failed on Weibull paper."""
    return WEIBULL.variate(share, 1.0)
