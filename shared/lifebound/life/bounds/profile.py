"""Likelihood-ratio limits on the line alone, with any threshold or fraction held."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lifebound.distributions.record import StandardLaw
from lifebound.life.data import Floats
from lifebound.life.estimate import PointFit
from lifebound.life.fitter import for_solver
from lifebound.life.law import Quantity
from lifebound.life.solver.estimation import conditional_peak
from lifebound.life.solver.likelihood import Peak, Sample, surface
from lifebound.life.solver.profile import MEAN, PROBABILITY, QUANTILE, SLOPE, limits

_FALLING = ("sigma", "reliability")
"""Quantities that fall as the value held for them rises."""


@dataclass(frozen=True)
class Section:
    """The likelihood at one threshold and fraction."""

    sample: Sample
    peak: Peak
    threshold: float
    fixed_slope: bool
    standard: StandardLaw

    @classmethod
    def at(cls, point: PointFit, threshold: float, fraction: float, warm: Floats | None = None) -> Self:
        start = np.zeros(2) if warm is None else warm
        lives, _ = for_solver(point.lives, point.law.distribution)
        sample, peak = conditional_peak(lives, point.model, threshold, fraction, np.empty_like(lives), start)
        return cls(sample, peak, threshold, point.model.known_slope > 0, point.law.distribution.standard)

    @classmethod
    def of(cls, point: PointFit) -> Self:
        return cls.at(point, 0.0, 1.0)

    def covariance(self) -> Floats:
        """Of (a, b), from the observed information."""
        top = surface(self.sample, self.peak.a, self.peak.b)
        if self.fixed_slope:
            return np.array([[-1 / top.aa, 0.0], [0.0, 0.0]])
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.divide([[-top.bb, top.ab], [top.ab, -top.aa]], top.aa * top.bb - top.ab**2)

    def limits(self, quantities: Sequence[Quantity], roots: Floats) -> Floats:
        """Each quantity's value where its profile has fallen by root²/2: above the estimate if the root is positive."""
        kinds, ats = self.holds(quantities)
        signs = np.array([-1.0 if quantity.name in _FALLING else 1.0 for quantity in quantities])
        held = limits(self.sample, self.peak, self.fixed_slope, kinds, ats, signs * roots)
        with np.errstate(over="ignore"):
            return np.array([self._natural(each.name, value) for each, value in zip(quantities, held, strict=True)])

    @np.errstate(divide="ignore")
    def holds(self, quantities: Sequence[Quantity]) -> tuple[np.ndarray, Floats]:
        """What the solver holds for each quantity, and where."""
        pairs = [self._hold(quantity) for quantity in quantities]
        return np.array([kind for kind, _ in pairs], dtype=np.int64), np.array([at for _, at in pairs], dtype=float)

    def _hold(self, quantity: Quantity) -> tuple[int, float]:
        match quantity.name:
            case "shape" | "sigma":
                return SLOPE, 0.0
            case "scale" | "mu":
                return QUANTILE, 0.0
            case "b_life":
                return QUANTILE, float(self.standard.variate(min(quantity.at / self.sample.fraction, 1.0)))
            case "reliability":
                age = quantity.at - self.threshold
                return PROBABILITY, math.log(age) - self.sample.centre if age > 0 else -math.inf
            case "mean_life" if self.sample.fraction == 1:
                return MEAN, 0.0
        # An infinite value is its own limit, and needs no search.
        return QUANTILE, math.inf

    def _natural(self, name: str, held: np.float64) -> float:
        match name:
            case "shape":
                return float(np.exp(held))
            case "sigma":
                return float(np.exp(-held))
            case "mu":
                return float(held + self.sample.centre)
            case "scale":
                return float(np.exp(held + self.sample.centre))
            case "reliability":
                susceptible = math.exp(self.standard.log_survival(held))
                return 1 - self.sample.fraction + self.sample.fraction * susceptible
            case "threshold":
                return self.threshold
            case "fraction":
                return self.sample.fraction
        return max(self.threshold + float(np.exp(held + self.sample.centre)), 0.0)
