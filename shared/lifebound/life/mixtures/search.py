"""The peaks of a likelihood that has several, and no highest: a component can shrink onto one failure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifebound.inference.maximum import TOLERANCE, Peak, maximise
from lifebound.inference.model import Model
from lifebound.inference.profile import Profile
from lifebound.life.data import Floats
from lifebound.life.mixtures.likelihood import COUNT, FAILED, SHARE, WORKING, log_likelihood

FEWEST_FAILURES = 1.5
"""A component that accounts for fewer rests on a single failure, or on none."""
STEEPNESS_A_FAILURE = 3.0
"""A component is a spike if its shape passes this many times one Weibull's (or 1), for each failure of its own."""
STEEPEST = 100.0
"""No shape is sought beyond this many times one Weibull's (or 1)."""
FLATTEST = 0.02
"""Nor below this share of one Weibull's (or of 1)."""
FURTHEST_LOGIT = 25.0
LEAST_GAIN = 1e-4
"""In log-likelihood: a peak that is no higher above one Weibull's is that Weibull, written as two."""

MANY_ROWS = 400
ROUGH_STEPS = 24
"""With many rows, the starts climb first on x rounded to so many steps a unit."""

_OFF = 600.0
"""A γ at which a component has no hazard."""
_SPLITS = (0.06, 0.2, 0.4, 0.6, 0.85)
"""The share of the failures, from the earliest, that a mixture's first component starts with."""
_SLOPES = ((0.5, 2.0, 0.5), (0.75, 4.0, 0.75), (0.3, 1.3, 0.15), (0.9, 8.0, 0.9))
"""Starts with both components at all ages: their slopes as multiples of one Weibull's, and the first's failures."""


class Candidate(NamedTuple):
    peak: Peak
    failures: Floats
    """How many each component accounts for."""


@dataclass(frozen=True)
class Peaks:
    model: Model
    single: Profile
    """Of one Weibull, as competing causes of which the second has no hazard."""
    candidates: list[Candidate]
    """Distinct, the highest first, with no spike and no component whose shape has run down to its limit."""

    @property
    def best(self) -> Candidate | None:
        return next((each for each in self.candidates if each.failures.min() >= FEWEST_FAILURES), None)

    @property
    def statistic(self) -> float:
        """Twice the gain in log-likelihood over one Weibull."""
        return 2 * (best.peak.value - self.single.peak.value) if (best := self.best) else 0.0


def find_peaks(table: Floats, *, mixed: bool, spread: float, tolerance: float = TOLERANCE) -> Peaks:
    """``spread`` is the τ of a Weibull shape of 1."""
    rough = merged(np.round(table * ROUGH_STEPS) / ROUGH_STEPS) if len(table) > MANY_ROWS else table
    rows, off = _Rows(rough), [_OFF, 1e-4]
    alone = Model(log_likelihood, table, lower=[-np.inf, 1e-4, *off], upper=[np.inf, 1e4, *off])
    single = maximise(alone, [rows.gamma(1.0, rows.failures), 1.0, *off], tolerance=tolerance)
    tau = float(single.point[1])
    least, most = FLATTEST * min(tau, spread), STEEPEST * max(tau, spread)
    lower, upper = [-1e4, least, -1e4, least, -FURTHEST_LOGIT], [1e4, most, 1e4, most, FURTHEST_LOGIT]
    model, guide = (
        Model(log_likelihood, each, lower=lower[: SHARE + mixed], upper=upper[: SHARE + mixed])
        for each in (table, rough)
    )
    starts = rows.mixture_starts(single.point[0], tau) if mixed else rows.competing_starts(tau)
    peaks = _distinct([maximise(guide, start, tolerance=tolerance) for start in starts], tolerance)
    if rough is not table:
        peaks = _distinct([maximise(model, peak.point, tolerance=tolerance) for peak in peaks], tolerance)
    candidates = []
    for peak in (each for each in peaks if each.value > single.value + LEAST_GAIN):
        failures = rows.failures_of(peak.point)
        steepest = np.minimum(STEEPNESS_A_FAILURE * np.maximum(failures, 1) * max(tau, spread), 0.999 * most)
        slopes = peak.point[1:SHARE:2]
        if ((slopes < steepest) & ((slopes > 1.001 * least) | (failures < FEWEST_FAILURES))).all():
            candidates.append(Candidate(peak, failures))
    return Peaks(model, Profile(alone, single), candidates)


def merged(table: Floats) -> Floats:
    """With one row for all the units that were seen alike."""
    table = table[np.lexsort((table[:, FAILED], table[:, WORKING]))]
    starts = np.flatnonzero(np.append(True, (table[1:, :COUNT] != table[:-1, :COUNT]).any(axis=1)))
    return np.column_stack([table[starts, :COUNT], np.add.reduceat(table[:, COUNT], starts)])


def _distinct(peaks: list[Peak], tolerance: float) -> list[Peak]:
    """The highest first."""
    peaks = sorted((peak for peak in peaks if math.isfinite(peak.value)), key=lambda peak: -peak.value)
    gaps = -np.diff([math.inf, *(peak.value for peak in peaks)])
    return [peak for peak, gap in zip(peaks, gaps, strict=True) if gap > 1e-4 + 10 * tolerance]


class _Rows:
    """A table as the starts see it: a failure within an interval is put in its middle."""

    def __init__(self, table: Floats) -> None:
        low, high, self.count = table[:, WORKING], table[:, FAILED], table[:, COUNT]
        failed = np.isfinite(high)
        self.x = np.where(failed, np.where(np.isfinite(low), (low + high) / 2, high - 0.5), low)
        self.failed = table[failed][order := np.argsort(self.x[failed])]
        self.failed_at, self.failed_count = self.x[failed][order], self.failed[:, COUNT]
        self.failures = float(self.failed_count.sum())

    def gamma(self, tau: float, failures: float) -> float:
        """The γ at which a component of this slope would cause so many failures."""
        exposure = float(self.count @ np.exp(tau * (self.x - self.x.max())))
        return tau * float(self.x.max()) + math.log(max(exposure, 1e-6) / failures)

    def competing_starts(self, tau: float) -> Iterator[list[float]]:
        for flat, steep, share in _SLOPES:
            first, second = share * self.failures, (1 - share) * self.failures
            yield [self.gamma(flat * tau, first), flat * tau, self.gamma(steep * tau, second), steep * tau]

    def mixture_starts(self, gamma: float, tau: float) -> Iterator[list[float]]:
        before = np.cumsum(self.failed_count) - self.failed_count
        # The share that one Weibull has failed by the last failure.
        reached = min(max(-math.expm1(-math.exp(min(tau * self.failed_at[-1] - gamma, 5))), 1e-9), 0.999)
        for split in _SPLITS:
            early = np.clip(max(split * self.failures, 2) - before, 0, self.failed_count)
            late = self.failed_count - early + 1e-9
            share = reached * min(early.sum() / self.failures, 0.95)
            first, second = self._around(early, tau, 0.999), self._around(late, tau, (reached - share) / (1 - share))
            yield [*first, *second, math.log(share / (1 - share))]
            if split in _SPLITS[1::2]:
                # A flatter start lets the first component reach across the second.
                yield [first[0] / 2, first[1] / 2, *second, math.log(2 * share / (1 - share))]
        for middle, share in ((0.3, 0.3), (0.7, 0.3), (0.92, 0.1)):
            # A steep component inside a flat one.
            at = self.failed_at[max(int(np.searchsorted(before, middle * self.failures)) - 1, 0)]
            yield [4 * tau * at, 4 * tau, 0.8 * gamma, 0.8 * tau, math.log(share * reached / (1 - share * reached))]

    def _around(self, weights: Floats, tau: float, reached: float) -> tuple[float, float]:
        """A component with the mean and deviation of some failures, which are the first ``reached`` of its units."""
        centre = float(weights @ self.failed_at / weights.sum())
        deviation = math.sqrt(weights @ (self.failed_at - centre) ** 2 / weights.sum())
        slope = (1 + 0.28 * reached) / max(deviation, 0.15 / tau)
        return slope * centre - math.log(-math.log1p(-0.4 * reached)), slope

    @np.errstate(all="ignore")
    def failures_of(self, point: Floats) -> Floats:
        """Each failure is shared between the components by its likelihood under each."""
        gamma, tau = point[0:SHARE:2, None], point[1:SHARE:2, None]
        low, high = self.failed[:, WORKING], self.failed[:, FAILED]
        before, after = (np.exp(np.minimum(tau * x - gamma, 300)) for x in (low, high))
        if len(point) > SHARE:
            log_odds = np.log(np.where(low == high, tau * before, -np.expm1(before - after))) - before
            log_odds[0] += point[SHARE]
        else:
            log_odds = np.log(np.where(low == high, tau * before, after - before))
        first = float(self.failed_count @ np.nan_to_num(1 / (1 + np.exp(log_odds[1] - log_odds[0])), nan=0.5))
        return np.array([first, self.failures - first])
