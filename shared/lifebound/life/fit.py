"""A fitted life model."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides
from lifebound.life.bounds.method import Bounds
from lifebound.life.data import Floats, LifeData
from lifebound.life.diagnostics import Straightness, ThirdParameter
from lifebound.life.law import Law, Quantity, Survival
from lifebound.life.mixtures.results import Populations, WeibullComponent
from lifebound.life.nonparametric.table import CurveTable
from lifebound.life.options import (
    BoundsUsed,
    Distribution,
    FitMethod,
    FitOptions,
    checked_share,
    checked_time,
    checked_times,
)
from lifebound.results import Advice, Estimate, Result

Ageing = Literal["wear_out", "early_failures", "not_shown"]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Those that the model lacks are ``None``. ``mu`` and ``sigma`` are of ln(time) for the lognormal."""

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
class LifeFit(Result):
    """A fitted life distribution, as `fit_life` returns it.

    Attributes
    ----------
    distribution, fit, confidence, sides
        As they were asked for.
    bounds : str
        The method used, which a warning explains if it is not the one asked for.
    units, failures : int
        In the data.
    parameters
        An `Estimate` for each of ``shape``, ``scale``, ``threshold``, ``fraction``, ``mu`` and ``sigma`` that the
        distribution has, and ``None`` for the others.
    shape_assumed : bool
        Whether the shape was given and not estimated.
    mean_life : Estimate
        The mean time to failure.
    b_lives, reliabilities : tuple of (float, Estimate)
        Each share failed, and each time, that was asked for beforehand, with its answer.
    log_likelihood : float
        At the estimates.
    correlation : float or None
        Of the points on probability paper.
    parameter_correlations : tuple
        How the estimates err together, pair by pair.
    ageing : {"wear_out", "early_failures", "not_shown"} or None
        What the bounds on the shape show of the hazard: that it rises, falls, or neither. ``None`` if no shape tells.
    straightness, third_parameter
        The tests of the probability plot, and of a threshold or a limited fraction.
    replicates, seed : int or None
        Of the simulation, if there was one.
    redrawn, at_floor : int or None
        Resamples that could not be fitted and were drawn again, and those whose threshold stopped at its lowest value.
    components : tuple
        Of ``weibull_mixture`` and ``weibull_competing``, by rising scale. Each has a ``shape``, a ``scale``, in a
        mixture a ``share``, and the ``failures`` that it accounts for.
    populations
        Whether the data show those two components (``shown``, ``p_value``), and whether the ``split_in_doubt``.
    nonparametric
        For that ``distribution``, its table: ``steps`` has the reliability and its bounds at each fall of the curve.
    warnings : tuple of Advice
        What to know before acting on the figures.

    Examples
    --------
    >>> from lifebound import LifeData, fit_life
    >>> fit = fit_life(LifeData([600, 710, 875, 950], suspensions=[500, 711]), seed=1)
    >>> fit.failures, fit.bounds, round(fit.mean_life.estimate)
    (4, 'calibrated', 801)
    """

    _kind = "life"

    distribution: Distribution
    fit: FitMethod
    bounds: BoundsUsed
    confidence: float
    sides: Sides
    units: int
    failures: int
    parameters: Parameters
    shape_assumed: bool
    mean_life: Estimate
    b_lives: tuple[tuple[float, Estimate], ...]
    reliabilities: tuple[tuple[float, Estimate], ...]
    log_likelihood: float
    correlation: float | None
    parameter_correlations: tuple[ParameterCorrelation, ...]
    ageing: Ageing | None
    straightness: Straightness
    third_parameter: ThirdParameter | None
    replicates: int | None
    redrawn: int | None
    at_floor: int | None
    seed: int | None
    warnings: tuple[Advice, ...]
    components: tuple[WeibullComponent, ...] = ()
    populations: Populations | None = None
    nonparametric: CurveTable | None = None
    _law: Survival = field(repr=False)
    _bounds: Bounds = field(repr=False, compare=False)
    _source: tuple[LifeData, FitOptions] | None = field(default=None, repr=False, compare=False)

    def b_life(self, share: float) -> Estimate:
        """The age by which a share of the units have failed.

        Parameters
        ----------
        share : float
            0.1 for B10.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> from lifebound import LifeData, fit_life
        >>> fit = fit_life(LifeData([600, 710, 875, 950], suspensions=[500, 711]), seed=1)
        >>> round(fit.b_life(0.01).estimate)
        459
        """
        return self._estimate(Quantity("b_life", checked_share(share, "share")))

    def reliability(self, time: float) -> Estimate:
        """The share of units that outlive an age.

        Parameters
        ----------
        time : float
            The age.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> from lifebound import LifeData, fit_life
        >>> fit = fit_life(LifeData([600, 710, 875, 950], suspensions=[500, 711]), seed=1)
        >>> round(fit.reliability(600).estimate, 2)
        0.93
        """
        return self._estimate(Quantity("reliability", checked_time(time, "time")))

    def band(self, times: ArrayLike) -> Band:
        """Reliability and its pointwise confidence band, for drawing.

        To quote a figure use `reliability`, which works its bounds out for that very age.

        Parameters
        ----------
        times : array_like
            The ages, in any order.

        Returns
        -------
        Band
            The arrays ``time``, ``estimate``, ``lower`` and ``upper``. A side that was not asked for is ``None``.

        Examples
        --------
        >>> from lifebound import LifeData, fit_life
        >>> fit = fit_life(LifeData([600, 710, 875, 950], suspensions=[500, 711]), seed=1)
        >>> fit.band([600, 900]).estimate.round(2).tolist()
        [0.93, 0.23]
        """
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


def with_source(fit: LifeFit, data: LifeData, options: FitOptions) -> LifeFit:
    """A fit that a user holds keeps what it came from, so that it can be printed and plotted."""
    return replace(fit, _source=(data, options))


def law_of(fit: LifeFit) -> Law:
    """Of a fit of one distribution."""
    assert isinstance(fit._law, Law)
    return fit._law


def bounds_method(fit: LifeFit) -> Bounds:
    return fit._bounds


def shown(law: Survival, quantity: Quantity, bounds: Estimate, sides: Sides) -> Estimate:
    """The estimate and the bounds asked for, with ``None`` for anything that is not finite."""
    lower = finite(bounds.lower) if sides != "upper" else None
    upper = finite(bounds.upper) if sides != "lower" else None
    return Estimate(
        None if isinstance(law, Law) and not math.isfinite(law.location) else finite(law.value(quantity)),
        lower,
        upper,
        None if lower is None else finite(bounds.lower_error),
        None if upper is None else finite(bounds.upper_error),
    )


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
