"""The law of life of two Weibull components."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lifebound.life.law import Law, Quantity

_VARIATES = np.arange(-28, 5, 0.125)
"""Nodes in ln(cumulative hazard), for the mean."""


@dataclass(frozen=True)
class TwoWeibulls:
    """A mixture, F = p F₁ + (1 − p) F₂, or with no ``share`` p, competing causes, R = R₁ R₂.

    As in ``Law``, the fields may hold many laws, and the methods broadcast.
    """

    first: Law
    second: Law
    share: Any = None

    @classmethod
    def of(cls, parameters: Mapping[str, float]) -> Self:
        first, second = (Law(math.log(parameters[f"scale_{n}"]), parameters[f"shape_{n}"]) for n in (1, 2))
        return cls(first, second, parameters.get("share_1"))

    @property
    def parameters(self) -> dict[str, float]:
        numbered = enumerate(self.components, start=1)
        own = {f"{name}_{n}": float(getattr(law, name)) for n, law in numbered for name in ("shape", "scale")}
        return own if self.share is None else own | {"share_1": float(self.share)}

    @property
    def components(self) -> tuple[Law, Law]:
        return self.first, self.second

    @property
    def location(self) -> Any:
        """The logarithm of the smaller scale."""
        return np.minimum(self.first.location, self.second.location)

    @property
    def fraction(self) -> float:
        """Every unit can fail."""
        return 1.0

    @property
    def hazard_can_rise(self) -> bool:
        """Hazards that fall still fall when they are mixed, or added."""
        return self.first.hazard_can_rise or self.second.hazard_can_rise

    def log_survival(self, time: ArrayLike) -> Any:
        first, second = self.first.log_survival(time), self.second.log_survival(time)
        if self.share is None:
            return first + second
        with np.errstate(divide="ignore", invalid="ignore"):
            early = np.log1p(self.share * np.expm1(first) + (1 - self.share) * np.expm1(second))
            late = np.logaddexp(np.log(self.share) + first, np.log1p(-self.share) + second)
        return np.where(early > -0.5, early, late)[()]

    def survival(self, time: ArrayLike) -> Any:
        return np.exp(self.log_survival(time))

    def failed_by(self, time: ArrayLike) -> Any:
        return -np.expm1(self.log_survival(time))

    def quantile(self, share: ArrayLike) -> Any:
        """The age by which ``share`` have failed."""
        with np.errstate(divide="ignore"):
            return self.age_at(-np.log1p(-np.asarray(share, dtype=float)))

    @np.errstate(divide="ignore", over="ignore")
    def age_at(self, hazard: ArrayLike) -> Any:
        """The age with this cumulative hazard, by bisection between the components' own."""
        low = np.minimum(*(each.location + np.log(np.divide(hazard, 2)) / each.shape for each in self.components))
        high = np.maximum(*(each.location + np.log(hazard) / each.shape for each in self.components))
        low, high = np.clip(low, -750, 710), np.clip(high, -750, 710)
        for _ in range(56):
            middle = (low + high) / 2
            reached = -self.log_survival(np.exp(middle)) >= hazard
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.exp(high)[()]

    def mean(self) -> Any:
        if self.share is not None:
            return self.share * self.first.mean() + (1 - self.share) * self.second.mean()
        hazards = np.exp(_VARIATES)
        ages = self.age_at(hazards.reshape(-1, *[1] * np.ndim(self.first.location)))
        return (hazards * np.exp(-hazards)) @ ages * (_VARIATES[1] - _VARIATES[0])

    def value(self, quantity: Quantity) -> Any:
        """A component's ``shape``, ``scale`` and ``fraction``, its share, are asked for ``at`` its index."""
        match quantity.name:
            case "b_life":
                return self.quantile(quantity.at)
            case "reliability":
                return self.survival(quantity.at)
            case "mean_life":
                return self.mean()
            case "fraction":
                return 1 - self.share if quantity.at else self.share
        return getattr(self.components[int(quantity.at)], quantity.name)
