"""Confidence limits on the MTBF.

Outcomes are ordered from best to worst: acceptance with few failures, with many, a late rejection, an early one. A
limit is the MTBF at which the outcomes as good as the one seen have a given probability (Bryant and Schmee 1979;
Font et al. 2002, equation 15).
"""

import math

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from lifebound.confidence import Sides, Tails
from lifebound.confidence import tails as tails_of
from lifebound.errors import InputError
from lifebound.qualification.aroian import Lattice, Terms
from lifebound.qualification.boundaries import Floats, Integers

Limits = tuple[float | None, float | None]

_ROOTS_AT_ONCE = 128
_TOLERANCE = 1e-10
_SMALLEST_TAIL = 1e-9


def resolvable_tails(confidence: float, sides: Sides) -> Tails:
    """An upper limit is found from a sum near 1, whose rounding would swamp a tail that is too small."""
    tails = tails_of(confidence, sides)
    if min(confidence, 1 - confidence) < _SMALLEST_TAIL:
        raise InputError(
            "invalid_value", f"confidence must be at least {_SMALLEST_TAIL:g} away from 0 and 1.", field="confidence"
        )
    return tails


def after_acceptance(lattice: Lattice, failures: range, tails: Tails) -> list[Limits]:
    """The limits for each of these failure counts. With no failure there is no upper one."""
    counts = np.array(failures)
    return list(zip(*_limits(lattice.acceptances, counts + 1, counts, lattice.target_mtbf, tails), strict=True))


def after_rejection(not_rejected: Terms, target_mtbf: float, tails: Tails) -> Limits:
    every_term = np.array([len(not_rejected.times)])
    (lower,), (upper,) = _limits(not_rejected, every_term, every_term, target_mtbf, tails)
    return lower, upper


def chi_square_limits(failures: int, time: float, tails: Tails) -> Limits:
    """For an operating time that was fixed in advance."""
    lower = None if tails.lower is None else time / float(gammainccinv(failures + 1, tails.lower))
    upper = None if tails.upper is None or not failures else time / float(gammaincinv(failures, tails.upper))
    return lower, upper


def _limits(
    terms: Terms, as_good: Integers, better: Integers, target_mtbf: float, tails: Tails
) -> tuple[list[float | None], list[float | None]]:
    """``as_good`` and ``better`` count the leading terms that are so, for each outcome."""
    lengths = np.column_stack([as_good * (tails.lower is not None), better * (tails.upper is not None)]).ravel()
    levels = np.tile([tails.lower or 0.0, 1 - (tails.upper or 0.0)], len(as_good))
    wanted = np.flatnonzero(lengths)
    limits = np.full(len(lengths), np.nan)
    for first in range(0, len(wanted), _ROOTS_AT_ONCE):
        some = wanted[first : first + _ROOTS_AT_ONCE]
        limits[some] = target_mtbf / _rates_where(terms.first(lengths[some].max()), lengths[some], levels[some])
    found = [None if math.isnan(limit) else limit for limit in limits.tolist()]
    return found[::2], found[1::2]


def _rates_where(terms: Terms, lengths: Integers, levels: Floats) -> Floats:
    """For each length, the rate at which that many leading terms sum to its level.

    Newton's method, with bisection where it strays. ln(−ln(sum)) is nearly straight in ln(rate), at both ends.
    """
    left_out = np.where(np.arange(len(terms.times)) < lengths[:, None], 0, -np.inf)
    goal = np.log(-np.log(levels))
    poisson_means = gammainccinv(lengths, levels)
    # The sum holds the first term, exp(−ρt), and lies within the chance of so few failures by that same time.
    low, high = goal - math.log(terms.times[0]) - 0.1, np.log(poisson_means / terms.times[0]) + 0.1
    log_rates = np.clip(np.log(poisson_means / terms.times[lengths - 1]), low, high)
    for _ in range(100):
        rates = np.exp(log_rates)
        logs = terms.log_probabilities(rates) + left_out
        peak = logs.max(1)
        weights = np.exp(logs - peak[:, None])
        total = weights.sum(1)
        log_sum = np.minimum(peak + np.log(total), -1e-300)
        slope = (weights * (terms.failures - rates[:, None] * terms.times)).sum(1) / total
        excess = np.log(-log_sum) - goal
        low, high = np.where(excess < 0, log_rates, low), np.where(excess < 0, high, log_rates)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = log_rates - excess * log_sum / slope
        inside = (low <= newton) & (newton <= high) & (log_sum < -1e-300)
        previous, log_rates = log_rates, np.where(inside, newton, (low + high) / 2)
        if np.abs(log_rates - previous).max() < _TOLERANCE:
            break
    found: Floats = np.exp(log_rates)
    return found
