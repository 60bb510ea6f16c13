"""Survival E[exp(−λt)] over a law of the rate λ (Pierrat and d'Aubigny 2009), for components in series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfcx, log_ndtr

from lifebound.errors import InputError
from lifebound.results import Result

Law = Literal["constant", "normal", "truncated_normal", "gamma"]
Floats = NDArray[np.float64]
LogSurvivalAndHazard = tuple[Floats, Floats]

NEGLIGIBLE_SPREAD = 1e-12
"""With sd/mean below this, every law gives the constant rate's figures."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Component:
    """A part of a system in series, for ``in_series``.

    Parameters
    ----------
    mean, sd : float
        The mean and standard deviation of its failure rate, from unit to unit.
    count : int, default 1
        How many the system has. Each copy draws a rate of its own.

    Examples
    --------
    >>> from lifebound import Component, in_series
    >>> in_series([Component(mean=0.001, sd=0.0005, count=4)]).mean
    0.004
    """

    mean: float
    sd: float
    count: int = 1

    def __post_init__(self) -> None:
        if not 1e-100 <= self.mean <= 1e100:
            raise InputError("invalid_value", f"mean must be a positive rate, not {self.mean}.", field="mean")
        if not 0 <= self.sd <= 1e6 * self.mean:
            raise InputError(
                "invalid_value", f"sd must lie between 0 and a million times the mean, not {self.sd}.", field="sd"
            )
        if not 1 <= self.count <= 1e9 or self.count != int(self.count):
            raise InputError(
                "invalid_value", f"count must be a whole number from 1 to a billion, not {self.count}.", field="count"
            )

    @property
    def varies(self) -> bool:
        return self.sd > NEGLIGIBLE_SPREAD * self.mean


@dataclass(frozen=True, slots=True)
class VaryingRate(Result):
    """The survival of units whose failure rates differ, from ``varying_rate`` or ``in_series``.

    Attributes
    ----------
    components : tuple of Component
        Independent and in series: their survivals multiply and their hazards add.
    mean, sd : float
        Of the whole system's rate.

    Examples
    --------
    >>> from lifebound import varying_rate
    >>> varying_rate(mean=0.001, sd=0.001).hazard([0, 1000]).round(6).tolist()
    [0.001, 0.0005]
    """

    _kind = "failure_rate"
    _derived = ("mean", "sd", "normal_valid_until")

    components: tuple[Component, ...]

    @property
    def mean(self) -> float:
        return math.fsum(part.count * part.mean for part in self.components)

    @property
    def sd(self) -> float:
        return math.hypot(*(math.sqrt(part.count) * part.sd for part in self.components))

    @property
    def normal_valid_until(self) -> float | None:
        """The time μ/σ² after which a component's survival would rise under the normal law; ``None`` if never."""
        return min((part.mean / part.sd**2 for part in self.components if part.varies), default=None)

    def survival(self, times: ArrayLike, *, law: Law = "gamma") -> Floats:
        """The share of units still working. NaN where the normal law has ceased to make sense."""
        return np.exp(self._evaluate(times, law)[0])

    def hazard(self, times: ArrayLike, *, law: Law = "gamma") -> Floats:
        """The mean rate of the units still working. It falls as the weak ones drop out, although no unit improves."""
        return self._evaluate(times, law)[1]

    def _evaluate(self, times: ArrayLike, law: Law) -> LogSurvivalAndHazard:
        if law not in _LAWS:
            raise InputError("invalid_value", f"law must be one of {', '.join(_LAWS)}, not {law!r}.", field="law")
        at = np.asarray(times, dtype=float)
        if not np.all(np.isfinite(at) & (at >= 0)):
            raise InputError("invalid_value", "times must be finite and not negative.", field="times")
        log_survival, hazard = np.zeros_like(at), np.zeros_like(at)
        # A product that overflows is a survival of zero, which is right; branches not taken may be NaN.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for part in self.components:
                part_log_survival, part_hazard = _LAWS[law if part.varies else "constant"](part.mean, part.sd, at)
                log_survival += part.count * np.minimum(part_log_survival, 0)
                hazard += part.count * part_hazard
        return log_survival, hazard


def varying_rate(*, mean: float, sd: float) -> VaryingRate:
    """Units whose failure rates have this mean and standard deviation.

    Parameters
    ----------
    mean : float
        In failures per unit of time: 0.0001 for an MTBF of 10,000.
    sd : float

    Returns
    -------
    VaryingRate

    Examples
    --------
    >>> from lifebound import varying_rate
    >>> varying_rate(mean=0.001, sd=0.001).survival([1000]).round(3).tolist()
    [0.5]
    """
    return VaryingRate((Component(mean=mean, sd=sd),))


def in_series(components: Sequence[Component]) -> VaryingRate:
    """A system that fails when any of its components does.

    Parameters
    ----------
    components : sequence of Component

    Returns
    -------
    VaryingRate

    Examples
    --------
    >>> from lifebound import Component, in_series
    >>> system = in_series([Component(mean=0.001, sd=0.001), Component(mean=0.003, sd=0.003)])
    >>> system.survival([1000]).round(3).tolist()
    [0.125]
    """
    if not components:
        raise InputError("invalid_value", "A series needs at least one component.", field="components")
    return VaryingRate(tuple(components))


def _constant(mean: float, sd: float, times: Floats) -> LogSurvivalAndHazard:
    return -mean * times, np.full_like(times, mean)


def _normal(mean: float, sd: float, times: Floats) -> LogSurvivalAndHazard:
    """S = exp(−μt + σ²t²/2), up to t = μ/σ²."""
    times = np.where(times <= mean / sd**2 * (1 + 1e-12), times, np.nan)
    return -times * (mean - sd**2 * times / 2), np.maximum(mean - sd**2 * times, 0)


def _truncated_normal(mean: float, sd: float, times: Floats) -> LogSurvivalAndHazard:
    """S = exp(−μt + σ²t²/2) Φ(−x)/Φ(μ/σ) and h = σ(φ(x)/Φ(−x) − x), where x = σt − μ/σ."""
    ratio = mean / sd
    x = sd * times - ratio
    scaled_tail = erfcx(x / math.sqrt(2))
    early = -times * (mean - sd**2 * times / 2) + log_ndtr(-x)
    late = np.log(scaled_tail / 2) - ratio**2 / 2
    # Far out the hazard's two terms cancel, so its asymptotic series takes over.
    excess = np.where(x < 200, math.sqrt(2 / math.pi) / scaled_tail - x, 1 / x - 2 / x**3 + 10 / x**5)
    return np.where(x < 0, early, late) - log_ndtr(ratio), sd * excess


def _gamma(mean: float, sd: float, times: Floats) -> LogSurvivalAndHazard:
    """S = (1 + t/b)^−a and h = a/(b + t), with a = μ²/σ² and b = μ/σ²."""
    shape, rate = (mean / sd) ** 2, mean / sd**2
    log_growth = np.logaddexp(0, np.log(times) - math.log(rate))
    return -shape * log_growth, shape / (rate + times)


_LAWS: dict[Law, Callable[[float, float, Floats], LogSurvivalAndHazard]] = {
    "constant": _constant,
    "normal": _normal,
    "truncated_normal": _truncated_normal,
    "gamma": _gamma,
}
LAWS = tuple(_LAWS)
