"""What a burn-in analysis returns."""

from dataclasses import dataclass, field
from typing import Literal

from lifebound.confidence import Sides
from lifebound.results import Advice, Estimate, Result

MissionDistribution = Literal["weibull_limited", "weibull", "weibull3", "weibull_mixture", "weibull_competing"]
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
class BurnInFit(Result):
    """The share δ that an earlier burn-in removed, as `fit_burn_in` returns it. Only lives give confidence bounds.

    Attributes
    ----------
    delta : Estimate
        The share removed.
    delta_three_point : float or None
        The same by David's three-point rule.
    parameters
        The ``shape`` and ``scale`` of the corrected Weibull distribution, each an `Estimate`.
    equivalent_time : Estimate
        The burn-in that removes that share: scale × (−ln(1 − δ))^(1/shape).
    correlation : float
        Of the corrected points on Weibull paper.
    comparison
        The plain Weibull fit, the best threshold, and which ``explanation`` of the bend the data support.
    points : tuple
        Each plotted ``time`` and ``fraction_failed``.
    replicates, seed : int or None
        Of the simulation, if there was one.
    warnings : tuple of Advice
        What to know before acting on the figures.

    Examples
    --------
    >>> from lifebound import fit_burn_in
    >>> fit = fit_burn_in(points=[(25, 0.0053), (50, 0.0156), (100, 0.03)])
    >>> round(fit.equivalent_time.estimate, 1), fit.comparison.explanation
    (15.5, 'cannot_choose')
    """

    _kind = "burn_in"

    delta: Estimate
    delta_three_point: float | None
    parameters: Parameters
    equivalent_time: Estimate
    correlation: float
    comparison: Comparison
    points: tuple[Point, ...]
    replicates: int | None
    seed: int | None
    warnings: tuple[Advice, ...]
    _level: tuple[float, Sides] = field(default=(0.9, "two"), repr=False, compare=False)
    """The confidence and the sides of the bounds."""
