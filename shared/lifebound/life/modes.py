"""A fit for each failure mode, and the life of a unit that is open to them all."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData, of_mode
from lifebound.life.fit import Band, LifeFit, both_sides, finite, law_of, sided_band, with_source
from lifebound.life.fitting import analysis_of
from lifebound.life.law import Law
from lifebound.life.options import (
    FitOptions,
    check_mode_distribution,
    check_modes,
    checked_share,
    checked_time,
    checked_times,
)
from lifebound.life.stages import Stages, seeded
from lifebound.results import Advice, Estimate, Result

LOG_TIME_RANGE = 700.0
AREA_HAZARDS = (1e-4, 40.0)
"""Reliability counts as 1 before the first of these cumulative hazards, and as 0 after the second."""
AREA_TIMES = 200

Hazard = Callable[[Floats], Floats]
"""The cumulative hazard at each of some ages."""


@dataclass(frozen=True)
class ModeFit:
    mode: str
    failures: int
    fit: LifeFit | None
    problem: Advice | None = None
    """Why there is no fit."""


@dataclass(frozen=True)
class CombinedLife:
    """R(t) = Π R_k(t), for modes that act independently.

    The likelihood then factors, so the modes' estimates are independent too. The bounds add the distances from each
    mode's cumulative hazard to its own bounds in quadrature: Zou and Donner's (2008) recovery of variance estimates.
    """

    fits: tuple[LifeFit, ...]

    @property
    def sides(self) -> Sides:
        return self.fits[0].sides

    @property
    def mean_life(self) -> Estimate:
        """The bounds are the areas under the band's sides. They err wide: a curve is seldom out at every age."""
        if all(law_of(fit).fraction < 1 for fit in self.fits):
            return Estimate(None)
        first, last = (min(law_of(fit).quantile(share) for fit in self.fits) for share in (1e-9, 1 - 1e-15))
        if not 0 < last < math.inf:
            return Estimate(None)
        log_times = np.linspace(math.log(max(first, last * 1e-40, 1e-300)), math.log(last), 20_001)
        area = np.trapezoid(np.exp(log_times - self._hazard(np.exp(log_times))), log_times)
        mean = math.exp(log_times[0]) + area
        return Estimate(finite(mean), *self._sides_asked(lambda hazard_at: _area(hazard_at, mean)))

    def reliability(self, time: float) -> Estimate:
        band = self.band([checked_time(time, "time")])
        return Estimate(*(None if side is None else float(side[0]) for side in (band.estimate, band.lower, band.upper)))

    def b_life(self, share: float) -> Estimate:
        """The bounds are the ages at which the band reaches ``share``."""
        hazard = -math.log1p(-checked_share(share, "share"))
        start = min(_log_scale(law_of(fit)) for fit in self.fits)
        estimate = _age_at(self._hazard, hazard, start)
        start = math.log(estimate) if 0 < estimate < math.inf else start
        return Estimate(finite(estimate), *self._sides_asked(lambda hazard_at: _age_at(hazard_at, hazard, start)))

    def band(self, times: ArrayLike) -> Band:
        time = checked_times(times)
        return sided_band(time, np.exp(-self._hazard(time)), np.exp(-self._hazard_bounds(time)), self.sides)

    def _hazard(self, times: Floats) -> Floats:
        return np.asarray(-sum(law_of(fit).log_survival(times) for fit in self.fits))

    def _sides_asked(self, read: Callable[[Hazard], float]) -> tuple[float | None, float | None]:
        """A life, read from the greatest cumulative hazard and from the least."""
        lower = None if self.sides == "upper" else finite(read(lambda times: self._hazard_bounds(times)[0]))
        upper = None if self.sides == "lower" else finite(read(lambda times: self._hazard_bounds(times)[1]))
        return lower, upper

    def _hazard_bounds(self, times: Floats) -> Floats:
        """The greatest and the least cumulative hazard, as two rows. Past the cap, reliability is zero anyway."""
        cap = 745.0
        hazards = np.minimum([-law_of(fit).log_survival(times) for fit in self.fits], cap)
        with np.errstate(divide="ignore"):
            bounds = np.minimum(-np.log([both_sides(fit, times) for fit in self.fits]), cap)
        gaps = bounds - hazards[:, None]
        reach = np.sign(gaps.sum(axis=0)) * np.hypot.reduce(np.abs(gaps), axis=0)
        # The whole is at least each of its parts, which keeps a mode with a wide bound from drowning a sure one.
        return np.asarray(np.maximum(hazards.sum(axis=0) + reach, bounds.max(axis=0)))


@dataclass(frozen=True)
class ModeFits(Result):
    """A fit for each failure mode, as `fit_modes` returns them. A mode is also found by its name: ``fits["seal"]``.

    Attributes
    ----------
    modes : tuple
        Each has its ``mode``, its count of ``failures``, and its ``fit`` (a `LifeFit`) or else the ``problem``.
    combined : CombinedLife or None
        The life of a unit that is open to every mode, with ``mean_life``, ``b_life``, ``reliability`` and ``band``.
        ``None`` if some mode has no fit, since leaving it out would overstate life.

    Examples
    --------
    >>> from lifebound import LifeData, fit_modes
    >>> pumps = LifeData.from_columns(
    ...     time=[90, 400, 1300, 1500, 1700, 1900, 2000],
    ...     failed=[True, True, True, True, True, True, False],
    ...     mode=["seal", "seal", "wear", "seal", "wear", "wear", None],
    ... )
    >>> fit_modes(pumps, seed=1)["wear"].fit.ageing
    'wear_out'
    """

    _kind = "life"

    modes: tuple[ModeFit, ...]
    combined: CombinedLife | None
    _source: tuple[LifeData, FitOptions] | None = field(default=None, repr=False, compare=False)

    def __getitem__(self, mode: str) -> ModeFit:
        return {each.mode: each for each in self.modes}[mode]


def fit_modes(data: LifeData, **options: Any) -> ModeFits:
    """Fit each failure mode apart, and combine them as competing risks: R(t) = Π R_k(t).

    For each mode, a failure by another is a censored life. The modes are taken to be independent.

    Parameters
    ----------
    data : LifeData
        Lives whose failures have a ``mode``.
    **options
        Those of `fit_life`.

    Returns
    -------
    ModeFits

    Examples
    --------
    >>> from lifebound import LifeData, fit_modes
    >>> pumps = LifeData.from_columns(
    ...     time=[90, 400, 1300, 1500, 1700, 1900, 2000],
    ...     failed=[True, True, True, True, True, True, False],
    ...     mode=["seal", "seal", "wear", "seal", "wear", "wear", None],
    ... )
    >>> round(fit_modes(pumps, seed=1).combined.reliability(1000).estimate, 2)
    0.68
    """
    chosen = seeded(FitOptions(**options))
    check_modes(data)
    check_mode_distribution(chosen)
    fits: dict[str, LifeFit | InputError] = {}
    for mode in data.modes:
        try:
            fits[mode] = with_source(mode_analysis(data, chosen, mode).complete(), of_mode(data, mode), chosen)
        except InputError as error:
            fits[mode] = error
    return replace(combine(data, fits), _source=(data, chosen))


def mode_analysis(data: LifeData, options: FitOptions, mode: str) -> Stages:
    return analysis_of(of_mode(data, mode), options, key=f"mode {mode}")


def combine(data: LifeData, outcomes: Mapping[str, LifeFit | InputError]) -> ModeFits:
    modes = []
    for mode, outcome in outcomes.items():
        failures = int(data.count[data.mode == data.modes.index(mode)].sum())
        if isinstance(outcome, InputError):
            modes.append(ModeFit(mode, failures, None, Advice(outcome.code, outcome.message)))
        else:
            modes.append(ModeFit(mode, failures, outcome))
    fits = tuple(each.fit for each in modes if each.fit)
    return ModeFits(tuple(modes), CombinedLife(fits) if len(fits) == len(modes) else None)


def _log_scale(law: Law) -> float:
    return float(law.location) if law.distribution.log_time else math.log(max(law.location, 1 / law.shape))


def _area(hazard_at: Hazard, typical: float) -> float:
    """∫ exp(−H(t)) dt, taken over ln t. ``typical`` is an age of about the right size."""
    first, last = (_age_at(hazard_at, hazard, math.log(typical)) for hazard in AREA_HAZARDS)
    if not 0 < last < math.inf:
        return last
    log_times = np.linspace(math.log(max(first, 1e-6 * min(typical, last))), math.log(last), AREA_TIMES)
    heights = np.exp(log_times - hazard_at(np.exp(log_times)))
    return float(heights[0] + np.trapezoid(heights, log_times))


def _age_at(hazard_at: Hazard, hazard: float, log_start: float) -> float:
    """Where a rising cumulative hazard reaches a level: zero if it always has, infinite if it never does."""
    from scipy.optimize import brentq

    def excess(log_time: float) -> float:
        return float(hazard_at(np.exp([log_time]))[0]) - hazard

    near = min(max(log_start, -LOG_TIME_RANGE), LOG_TIME_RANGE)
    stride = -0.5 if excess(near) > 0 else 0.5
    while True:
        far = min(max(near + stride, -LOG_TIME_RANGE), LOG_TIME_RANGE)
        if far == near:
            return 0.0 if stride < 0 else math.inf
        if (excess(far) > 0) == (stride > 0):
            return math.exp(brentq(excess, near, far, xtol=1e-9))
        near, stride = far, 2 * stride
