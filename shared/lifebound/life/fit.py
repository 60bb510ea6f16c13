"""A fitted life model."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides
from lifebound.life.bounds.method import Bounds
from lifebound.life.data import Floats
from lifebound.life.diagnostics import Straightness, ThirdParameter
from lifebound.life.law import Law, Quantity
from lifebound.life.options import BoundsUsed, Distribution, FitMethod, checked_share, checked_time, checked_times
from lifebound.results import Advice, Estimate

Ageing = Literal["wear_out", "early_failures", "not_shown"]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Those that the model lacks are ``None``. ``mu`` and ``sigma`` are the mean and deviation of ln(time)."""

    shape: Estimate | None = None
    scale: Estimate | None = None
    threshold: Estimate | None = None
    fraction: Estimate | None = None
    mu: Estimate | None = None
    sigma: Estimate | None = None


@dataclass(frozen=True)
class ParameterCorrelation:
    first: str
    second: str
    value: float


@dataclass(frozen=True)
class Band:
    """Reliability and its pointwise bounds. A side that was not asked for is ``None``."""

    time: Floats
    estimate: Floats
    lower: Floats | None
    upper: Floats | None


@dataclass(frozen=True, kw_only=True)
class LifeFit:
    distribution: Distribution
    fit: FitMethod
    bounds: BoundsUsed
    """The method used, which a warning explains if it is not the one asked for."""
    confidence: float
    sides: Sides
    units: int
    failures: int
    parameters: Parameters
    shape_assumed: bool
    mean_life: Estimate
    b_lives: tuple[tuple[float, Estimate], ...]
    """(share failed, life) for those asked for beforehand."""
    reliabilities: tuple[tuple[float, Estimate], ...]
    """(time, reliability), likewise."""
    log_likelihood: float
    correlation: float | None
    """Of the points on probability paper."""
    parameter_correlations: tuple[ParameterCorrelation, ...]
    ageing: Ageing | None
    """What the bounds on a Weibull shape show: that it is above 1, below 1, or neither."""
    straightness: Straightness
    third_parameter: ThirdParameter | None
    replicates: int | None
    redrawn: int | None
    """Resamples that could not be fitted, and were drawn again."""
    at_floor: int | None
    """Replicates whose threshold stopped at its lowest allowed value."""
    seed: int | None
    warnings: tuple[Advice, ...]
    _law: Law = field(repr=False)
    _bounds: Bounds = field(repr=False, compare=False)

    def b_life(self, share: float) -> Estimate:
        """The age by which ``share`` of the units have failed: 0.1 for B10."""
        return self._estimate(Quantity("b_life", checked_share(share, "share")))

    def reliability(self, time: float) -> Estimate:
        """The share of units that outlive ``time``."""
        return self._estimate(Quantity("reliability", checked_time(time, "time")))

    def band(self, times: ArrayLike) -> Band:
        """For drawing. To quote a figure use ``reliability``, which works its bounds out for that very time."""
        time = checked_times(times)
        return sided_band(time, self._law.survival(time), both_sides(self, time), self.sides)

    def _estimate(self, quantity: Quantity) -> Estimate:
        return shown(self._law, quantity, self._bounds.bounds([quantity])[0], self.sides)


def both_sides(fit: LifeFit, times: Floats) -> Floats:
    """The band's two sides, whichever were asked for, at times in any order. Each is widened until it never rises."""
    rising, position = np.unique(times, return_inverse=True)
    lower, upper = np.clip(fit._bounds.band(rising), 0, 1) if len(rising) else np.empty((2, 0))
    return np.array([np.minimum.accumulate(lower), np.maximum.accumulate(upper[::-1])[::-1]])[:, position]


def sided_band(time: Floats, estimate: Floats, bounds: Floats, sides: Sides) -> Band:
    return Band(time, estimate, None if sides == "upper" else bounds[0], None if sides == "lower" else bounds[1])


def law_of(fit: LifeFit) -> Law:
    return fit._law


def bounds_method(fit: LifeFit) -> Bounds:
    return fit._bounds


def shown(law: Law, quantity: Quantity, bounds: Estimate, sides: Sides) -> Estimate:
    """The estimate and the bounds asked for, with ``None`` for anything that is not finite."""
    lower = finite(bounds.lower) if sides != "upper" else None
    upper = finite(bounds.upper) if sides != "lower" else None
    return Estimate(
        finite(law.value(quantity)) if math.isfinite(law.location) else None,
        lower,
        upper,
        None if lower is None else finite(bounds.lower_error),
        None if upper is None else finite(bounds.upper_error),
    )


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
