"""The law of a count of failures, from its mean and variance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from lifebound.life.data import Floats

LEAST_MEAN = 1e-12


class Moments(NamedTuple):
    """Of one count, or of many."""

    mean: Any
    variance: Any


def at_most(count: Floats, moments: Moments) -> Floats:
    """P(N ≤ count): negative binomial if the variance passes the mean, and binomial if not.

    Below half the mean, a binomial would be skewed to the left and end too soon. A symmetric one is shifted instead.
    """
    mean = np.maximum(moments.mean, LEAST_MEAN)
    ratio = np.maximum(moments.variance / mean, 1e-9)
    ratio = np.where(np.abs(ratio - 1) < 1e-6, 1 + 1e-6, ratio)
    wide, narrow = ratio > 1, ratio < 0.5
    reached = count + 1 - np.where(narrow, mean * (1 - 2 * ratio), 0)
    size = np.where(narrow, 4 * mean * ratio, mean / np.abs(ratio - 1))
    left = np.where(wide, size, size + 1 - reached)
    chance = np.where(wide, 1 / ratio, np.maximum(ratio, 0.5))
    return np.where(reached <= 0, 0.0, betainc(np.maximum(left, 1e-300), np.maximum(reached, 1e-300), chance))


def quantiles(reaches: Callable[[Floats], Any], levels: Floats, around: Moments) -> Floats:
    """The least counts at which ``reaches`` holds, for a law with at most this variance and any of these means.

    The means that bracket the law's own lie along the first axis of ``around.mean``.
    """
    # Cantelli's inequality brackets each quantile.
    deviation = np.sqrt(around.variance)
    below = np.maximum(np.floor(np.min(around.mean, axis=0) - deviation * np.sqrt((1 - levels) / levels)) - 2, -1)
    above: Floats = np.ceil(np.max(around.mean, axis=0) + deviation * np.sqrt(levels / (1 - levels))) + 1
    while (unsettled := above - below > np.maximum(1, 1e-12 * above)).any():
        middle = np.floor((above + below) / 2)
        reached = reaches(middle)
        above, below = np.where(unsettled & reached, middle, above), np.where(unsettled & ~reached, middle, below)
    return above


def count_quantiles(moments: Moments, levels: Floats) -> Floats:
    """The quantiles of one count."""
    return quantiles(lambda count: at_most(count, moments) >= levels, levels, Moments([moments.mean], moments.variance))
