"""Tests that hold their confidence however often a schedule repeats them on a growing record.

A result's bounds hold for one look. A 90% bound that is looked at every week crosses the truth sooner or later.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from lifebound.rates.fitting import AssetRate
from lifebound_jobs.contract.schema import Estimate

_RATE_RATIOS = np.array([[1.4], [2], [4], [10]])


def shown_above(figure: Estimate, threshold: float, *, tail: float, growth: float) -> bool:
    """Whether a positive quantity is above the threshold, with a chance of ``tail`` of ever saying so wrongly.

    ``tail`` is also what the figure's lower bound leaves out, and ``growth`` is the failures now over those at the
    first look. The normal score z is held against the boundary of Robbins and Siegmund (1970),
    z² + 2·ln Φ(z) = a² + 2·ln Φ(a) + ln(growth). It is read off the bound on the scale of cube roots, where the
    chi-square law of such estimates is nearly normal (Wilson and Hilferty 1931).
    """
    if figure.lower is None or figure.lower <= threshold:
        return False
    # With no failure the bound only rises, and so passes the threshold once.
    if figure.estimate is None or figure.estimate <= figure.lower or tail >= 0.5:
        return True
    estimate, lower, least = np.cbrt([figure.estimate, figure.lower, threshold])
    score = -ndtri(tail) * (estimate - least) / (estimate - lower)
    return _height(score) >= _height(_first_score(tail)) + math.log(max(growth, 1))


def _height(score: float) -> float:
    return float(score**2 + 2 * log_ndtr(score))


@cache
def _first_score(tail: float) -> float:
    """The a for which the boundary is ever crossed with this chance: 2.5 for 5%, where one look needs 1.64."""

    def crossing(score: float) -> float:
        density = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return float(ndtr(-score) + density * (score + density / ndtr(score)))

    return float(brentq(lambda score: crossing(score) - tail, 0, 40))


def shown_bad_actors(assets: Sequence[AssetRate], risk: float) -> set[str]:
    """The assets that fail more often than the rest, with a chance of ``risk`` of ever naming any wrongly.

    An asset with a share p of the exposure has k of the n failures. The likelihood ratio of d times the others' rate
    to the same rate is dᵏ/(1 + (d − 1)·p)ⁿ. For an ordinary asset its mean over several d ever reaches 1/α with a
    chance of at most α (Ville's inequality), and each asset is allowed an equal part of the risk.
    """
    failures, exposure = np.array([(each.failures, each.exposure) for each in assets]).reshape(-1, 2).T
    share = exposure / exposure.sum()
    log_ratios = failures * np.log(_RATE_RATIOS) - failures.sum() * np.log1p((_RATE_RATIOS - 1) * share)
    shown = logsumexp(log_ratios, axis=0) >= math.log(len(_RATE_RATIOS) * max(len(assets), 1) / risk)
    return {assets[index].asset for index in np.flatnonzero(shown).tolist()}
