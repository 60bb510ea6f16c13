"""Failures seen against failures expected: whether the assets are alike, and whether the model follows the record."""

import numpy as np
from scipy.special import chdtrc

from lifebound.histories.events import Floats
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.virtual_age import PointFit

_MOST_BANDS = 10
_FEWEST_BANDS = 4
_FAILURES_A_BAND = 8


def expected_failures(gaps: Gaps, fit: PointFit, until: float = np.inf) -> Floats:
    """The hazard accumulated in each gap, up to an age."""
    before = gaps.virtual_age(fit.age_kept)
    after = before + np.clip(until - gaps.start, 0, gaps.length)
    return (after / fit.scale) ** fit.shape - (before / fit.scale) ** fit.shape


def assets_alike(gaps: Gaps, fit: PointFit) -> float | None:
    """The p-value of the score test for a rate that varies between assets (Dean and Lawless 1989).

    The sum of squared residuals is referred to the chi-square law of its first three moments.
    """
    asset = np.unique(gaps.asset, return_inverse=True)[1]
    seen, expected = np.bincount(asset, gaps.failures), np.bincount(asset, expected_failures(gaps, fit))
    if len(seen) < 2:
        return None
    share = expected / expected.sum()
    # Fitting the rate takes each asset's share out of its residual.
    excess = float(((seen - expected) ** 2 - seen + share * expected).sum())
    variance = 2 * float((expected**2 * (1 - share)).sum())
    if not variance > 0:
        return None
    third = float((8 * expected**3 * (1 - share) + 4 * expected**2).sum())
    freedom = 8 * variance**3 / third**2
    return float(chdtrc(freedom, max(freedom + excess * np.sqrt(2 * freedom / variance), 0)))


def follows_record(gaps: Gaps, fit: PointFit) -> float | None:
    """The p-value of Pearson's test over bands of age that have about equal failures."""
    ages = np.repeat(gaps.end, np.minimum(gaps.failures, 100))
    bands = min(len(ages) // _FAILURES_A_BAND, _MOST_BANDS)
    edges = np.append(np.unique(np.quantile(ages, np.arange(1, bands) / max(bands, 1))), np.inf)
    seen = np.diff([gaps.failures[gaps.end <= edge].sum() for edge in edges], prepend=0)
    expected = np.diff([expected_failures(gaps, fit, edge).sum() for edge in edges], prepend=0)
    seen, expected = seen[expected > 0], expected[expected > 0]
    if len(seen) < _FEWEST_BANDS:
        return None
    return float(chdtrc(len(seen) - 2, 2 * (seen * np.log(np.maximum(seen, 1) / expected) - seen + expected).sum()))


def log_likelihoods(gaps: Gaps, fit: PointFit) -> Floats:
    """Of each asset."""
    ages = (gaps.virtual_age(fit.age_kept) + gaps.length) / fit.scale
    terms = gaps.failures * (np.log(fit.shape / fit.scale) + (fit.shape - 1) * np.log(ages))
    asset = np.unique(gaps.asset, return_inverse=True)[1]
    return np.bincount(asset, terms - expected_failures(gaps, fit)).astype(float)
