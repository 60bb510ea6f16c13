"""The point estimate of two Weibull components, or the reason that there is none."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from lifebound.errors import InputError
from lifebound.inference.model import Model
from lifebound.inference.profile import Profile
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.likelihood import SHARE
from lifebound.life.mixtures.search import Candidate, Peaks, find_peaks

CLEARLY_HIGHER = 2.0
"""In log-likelihood."""


@dataclass(frozen=True)
class Axis:
    """x = (ln t − centre)/spread, on which the failures have a mean of 0 and a deviation of 1."""

    centre: float
    spread: float

    @classmethod
    def of(cls, data: LifeData) -> Self:
        logs, counts = np.log(data.upper[data.failed]), data.count[data.failed]
        centre = float(counts @ logs / counts.sum())
        return cls(centre, math.sqrt(counts @ (logs - centre) ** 2 / counts.sum()))

    def x(self, age: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(age) - self.centre) / self.spread)

    def age(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.centre + self.spread * x))

    def weibull(self, gamma: Floats, tau: Floats) -> Law:
        return Law(self.centre + self.spread * gamma / tau, tau / self.spread)

    def law(self, points: Floats) -> TwoWeibulls:
        """Of a point, or of one in each row."""
        at = points.T
        share = expit(at[SHARE]) if len(at) > SHARE else None
        return TwoWeibulls(self.weibull(at[0], at[1]), self.weibull(at[2], at[3]), share)

    def table(self, data: LifeData) -> Floats:
        entries, member = np.unique(data.entry, return_inverse=True)
        entered = np.column_stack([self.x(entries), np.full(len(entries), np.inf), -np.bincount(member, data.count)])
        return np.vstack([np.column_stack([self.x(data.lower), self.x(data.upper), data.count]), entered[entries > 0]])


@dataclass(frozen=True)
class MixtureEstimate:
    axis: Axis
    model: Model
    best: Candidate
    """Its components are in order of rising scale."""
    rivals: list[Candidate]
    """The other peaks, with their components matched to those."""
    single: Profile
    log_likelihood: float

    @property
    def law(self) -> TwoWeibulls:
        return self.axis.law(self.best.peak.point)

    @property
    def statistic(self) -> float:
        """Twice the gain in log-likelihood over one Weibull."""
        return 2 * (self.best.peak.value - self.single.peak.value)


def estimate_mixture(data: LifeData, *, mixed: bool) -> MixtureEstimate:
    """A mixture if ``mixed``, and otherwise competing causes."""
    parameters = SHARE + mixed
    if len(np.unique(data.upper[data.failed])) < parameters:
        name = "weibull_mixture" if mixed else "weibull_competing"
        raise _refusal(
            f"{name} has {parameters} parameters, and needs failures at {parameters} different ages or more."
        )
    axis = Axis.of(data)
    peaks = find_peaks(axis.table(data), mixed=mixed, spread=axis.spread)
    found = _supported(peaks, mixed)
    best = _swapped(found) if _order(found, by_shape=False) < 0 else found
    side = _order(best, by_shape=not mixed)
    others = (each for each in peaks.candidates if each is not found)
    rivals = [_swapped(each) if side * _order(each, by_shape=not mixed) < 0 else each for each in others]
    exact = data.lower == data.upper
    per_unit_of_time = float(data.count[exact] @ np.log(data.lower[exact])) + data.count[exact].sum() * math.log(
        axis.spread
    )
    return MixtureEstimate(axis, peaks.model, best, rivals, peaks.single, float(best.peak.value - per_unit_of_time))


def _supported(peaks: Peaks, mixed: bool) -> Candidate:
    best = peaks.best
    if best and peaks.candidates[0].peak.value < best.peak.value + CLEARLY_HIGHER:
        return best
    if not peaks.candidates:
        raise _refusal(
            "The data show no second component: the best fit of two is one Weibull, or a spike on a few failures that "
            "happen to be close. Use weibull" + ("." if mixed else ", or weibull_mixture if the plot bends down.")
        )
    if peaks.candidates[0].failures.min() < 0.5:
        raise _refusal("The best fit gives the second component no failure at all. Use weibull_limited, or weibull.")
    raise _refusal(
        "The best fit rests one component on a single failure, which cannot give a shape and a scale. Look into that "
        "failure, and use weibull or nonparametric."
    )


def _order(candidate: Candidate, *, by_shape: bool) -> float:
    """Positive if the second component has the greater shape, or scale."""
    point = candidate.peak.point
    return float(point[3] - point[1] if by_shape else point[2] / point[3] - point[0] / point[1])


def _swapped(candidate: Candidate) -> Candidate:
    peak = candidate.peak
    order, signs = [2, 3, 0, 1, SHARE][: len(peak.point)], np.array([1.0, 1, 1, 1, -1])[: len(peak.point)]
    hessian = peak.hessian[np.ix_(order, order)] * np.outer(signs, signs)
    swapped = replace(peak, point=peak.point[order] * signs, hessian=hessian, at_edge=peak.at_edge[order])
    return Candidate(swapped, candidate.failures[::-1])


def _refusal(message: str) -> InputError:
    return InputError("no_finite_estimate", message, field="distribution")
