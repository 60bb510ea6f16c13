"""What a burn-in analysis returns."""

from dataclasses import dataclass
from typing import Literal

from lifebound.results import Advice, Estimate

Explanation = Literal["burn_in", "threshold", "cannot_choose", "not_concave"]


@dataclass(frozen=True, slots=True)
class Parameters:
    shape: Estimate
    scale: Estimate


@dataclass(frozen=True, slots=True)
class Line:
    """A Weibull fitted to the plot by regression of Y on X."""

    shape: float
    scale: float
    threshold: float
    correlation: float


@dataclass(frozen=True, slots=True)
class Comparison:
    """Burn-in against a threshold, as explanations of the plot's bend."""

    explanation: Explanation
    plain: Line
    with_threshold: Line
    threshold_three_point: float | None
    curvature_p_value: float | None
    """How often a plain Weibull shows a δ as large. ``None`` without unit data."""
    burn_in_straighter: float | None
    """The share of resamples that δ straightens better than γ."""


@dataclass(frozen=True, slots=True)
class Point:
    time: float
    fraction_failed: float


@dataclass(frozen=True, slots=True)
class BurnInFit:
    """F(t) + δ = 1 − exp(−(t/scale)^shape). Only unit data give bounds."""

    delta: Estimate
    """The share that burn-in removed."""
    delta_three_point: float | None
    parameters: Parameters
    equivalent_time: Estimate
    """The burn-in that removes that share: scale × (−ln(1 − δ))^(1/shape)."""
    correlation: float
    comparison: Comparison
    points: tuple[Point, ...]
    replicates: int | None
    seed: int | None
    warnings: tuple[Advice, ...]
