"""Aroian's direct method: the exact probability of every way in which a test can go.

Let t be in target MTBFs, and a rate ρ be the target MTBF over the true one. The chance of reaching time t with i
failures, still undecided, is c·ρ^i·exp(−ρt), where c does not depend on ρ (Font et al. 2002, equations 10 and 11). So
the coefficients are found once, and kept as logarithms, since a plan of hundreds of failures overflows them.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln

from lifebound.qualification.boundaries import Boundaries, Floats, Integers
from lifebound.qualification.requirement import MOST_FAILURES

_COUNTS = np.arange(MOST_FAILURES + 1.0)
_LOG_FACTORIALS = gammaln(_COUNTS + 1)
_FEW_COUNTS = 16
_SAFELY_NORMAL = 1e-280
_CELLS_AT_ONCE = 500_000


class Terms(NamedTuple):
    """Disjoint events, each of probability exp(log_coefficient)·ρ^failures·exp(−ρ·time)."""

    log_coefficients: Floats
    failures: Integers
    times: Floats
    """In target MTBFs."""

    def log_probabilities(self, rates: Floats) -> Floats:
        """A row for each rate."""
        logs: Floats = self.log_coefficients + np.log(rates)[:, None] * self.failures - rates[:, None] * self.times
        return logs

    def probabilities(self, rates: Floats) -> Floats:
        return np.exp(self.log_probabilities(rates))

    def first(self, count: int) -> "Terms":
        return Terms(self.log_coefficients[:count], self.failures[:count], self.times[:count])


class Lattice:
    """The undecided failure counts at each boundary time. Stage k runs from ``times[k]`` to ``times[k + 1]``."""

    def __init__(self, boundaries: Boundaries, target_mtbf: float = 1) -> None:
        self.boundaries, self.target_mtbf = boundaries, target_mtbf
        closed = boundaries.closed()
        self.times = np.unique(np.concatenate([closed.reject, closed.accept]))
        self._fewest = np.searchsorted(closed.accept, self.times, "right")
        """At each time, the counts below this have been accepted."""
        self._rejecting = np.searchsorted(closed.reject, self.times[1:], "left")
        """In each stage, the count that rejects."""
        self._durations = np.diff(self.times) / target_mtbf
        self._undecided = [np.zeros(1)]
        accepted = []
        stages = self._durations, self._rejecting - self._fewest[:-1], np.diff(self._fewest)
        for duration, counts, accepting in zip(*(column.tolist() for column in stages), strict=True):
            reached = _advance(self._undecided[-1], duration, counts)
            accepted.append(reached[:accepting])
            self._undecided.append(reached[accepting:])
        self.acceptances = Terms(np.concatenate(accepted), np.arange(closed.reject_at), closed.accept / target_mtbf)

    def not_rejected_by(self, time: float) -> Terms:
        """Accepted before this time, or undecided on reaching it."""
        stage = int(np.clip(np.searchsorted(self.times, time, "left"), 1, len(self.times) - 1)) - 1
        fewest, rejecting = int(self._fewest[stage]), int(self._rejecting[stage])
        time = min(time, self.times[-1])
        reached = _advance(self._undecided[stage], (time - self.times[stage]) / self.target_mtbf, rejecting - fewest)
        earlier = self.acceptances.first(fewest)
        return Terms(
            np.append(earlier.log_coefficients, reached),
            np.arange(rejecting),
            np.append(earlier.times, np.full(len(reached), time / self.target_mtbf)),
        )

    def outcomes(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """The probabilities of acceptance and of rejection, and the expected failures, at each rate.

        Each is a sum of positive terms, never a complement, so that a tiny risk keeps its digits.
        """
        _, stage_of = self._starts
        batch = max(1, _CELLS_AT_ONCE // len(stage_of))
        totals = np.empty((3, len(rates)))
        for first in range(0, len(rates), batch):
            some = rates[first : first + batch]
            accepted, rejected = self.acceptances.probabilities(some), self._rejections(some)
            failures = (accepted * self.acceptances.failures).sum(1) + (rejected * self._rejecting[stage_of]).sum(1)
            totals[:, first : first + batch] = accepted.sum(1), rejected.sum(1), failures
        return np.minimum(totals[0], 1), np.minimum(totals[1], 1), totals[2]

    def by_stage(self, rate: float) -> tuple[Floats, Floats, Floats]:
        """The probabilities of acceptance at the end of each stage, of rejection within it, and of going on."""
        rates, stages = np.array([rate]), len(self._rejecting)
        starts, stage_of = self._starts
        accepting_stage = np.repeat(np.arange(stages), np.diff(self._fewest))
        return (
            _total_by(accepting_stage, self.acceptances.probabilities(rates)[0], stages),
            _total_by(stage_of, self._rejections(rates)[0], stages),
            _total_by(stage_of, starts.probabilities(rates)[0], stages + 1)[1:],
        )

    @cached_property
    def _starts(self) -> tuple[Terms, Integers]:
        """Every count with which a test can start a stage, and that stage."""
        sizes = np.array([len(coefficients) for coefficients in self._undecided])
        stage_of = np.repeat(np.arange(len(sizes)), sizes)
        failures = np.arange(len(stage_of)) + (self._fewest - np.cumsum(sizes) + sizes)[stage_of]
        return Terms(np.concatenate(self._undecided), failures, self.times[stage_of] / self.target_mtbf), stage_of

    def _rejections(self, rates: Floats) -> Floats:
        """For each rate and each start of a stage, the chance of being there and then rejected within the stage."""
        starts, stage_of = self._starts
        needed = self._rejecting[stage_of] - starts.failures
        chances: Floats = starts.probabilities(rates) * gammainc(needed, rates[:, None] * self._durations[stage_of])
        return chances


def _total_by(groups: Integers, probabilities: Floats, size: int) -> Floats:
    return np.minimum(np.bincount(groups, probabilities, size), 1.0)


def _advance(log_coefficients: Floats, duration: float, counts: int) -> Floats:
    """Convolve with Δ^δ/δ!, the Poisson law less its factors in ρ, and keep the first ``counts`` results."""
    log_kernel = _COUNTS[:counts] * math.log(duration) - _LOG_FACTORIALS[:counts]
    known = len(log_coefficients)
    if known > _FEW_COUNTS:
        # With their common slope taken out, the coefficients nearly always fit in floats, which convolve far faster.
        slope = _COUNTS[:counts] * ((log_coefficients[-1] - log_coefficients[0]) / (known - 1))
        level, kernel = log_coefficients - slope[:known], log_kernel - slope
        level_peak, kernel_peak = level.max(), kernel.max()
        sums = np.convolve(np.exp(level - level_peak), np.exp(kernel - kernel_peak))[:counts]
        if sums.min() > _SAFELY_NORMAL:
            restored: Floats = np.log(sums) + slope + (level_peak + kernel_peak)
            return restored
    # A negative number of new failures wraps round to the padding.
    padded = np.concatenate([log_kernel, np.full(known, -np.inf)])
    terms = padded[np.arange(counts) - np.arange(known)[:, None]] + log_coefficients[:, None]
    total: Floats = np.logaddexp.reduce(terms, axis=0)
    return total
