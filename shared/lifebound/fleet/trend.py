"""Whether the gaps between an asset's failures drift, which says that repairs do not renew it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, ndtr

from lifebound.confidence import Tails
from lifebound.fleet.service import Service
from lifebound.life.data import Floats
from lifebound.recurrent.crow_amsaa import CrowAmsaa, crow_amsaa
from lifebound.results import Estimate

Codes = NDArray[np.int64]
Finding = Literal["none", "worsening", "improving", "uneven", "too_few"]

LEVEL = 0.05
"""The chance of a false alarm, shared equally between the test of the group and those of its assets."""
TESTS = 2
"""Every p-value is adjusted for that sharing, so that it can be held against the level."""
FEWEST_GAPS = 6
"""Of a series that is to be tested on its own."""
LEAST_VARIANCE = 10
"""Of the series' scores together, for the normal law to serve: five series of three gaps have it."""
SILENCE_LEVEL = 0.001


@dataclass(frozen=True, slots=True)
class SeriesTrend:
    series: int
    failures: int
    finding: Finding
    p_value: float
    """Adjusted for the number of series looked at."""
    crow_amsaa: CrowAmsaa | None


@dataclass(frozen=True, slots=True)
class Trend:
    finding: Finding
    """Of all the series together."""
    p_value: float | None
    crow_amsaa: CrowAmsaa | None
    """Given when they drift together."""
    drifting: tuple[SeriesTrend, ...]
    """The series that drift on their own evidence."""


def find_trend(*, series: Codes, time: Floats, entry: Floats, failed: NDArray[np.bool_], tails: Tails) -> Trend:
    """``series`` numbers the asset, or its part, that each life belongs to. Each one's lives come oldest first.

    The gaps of a renewal process are exchangeable whatever their law, so their ranks are tested against their order.
    Laplace's test assumes exponential gaps, and would take bursts of failures for a trend. A direction is named only
    if the Crow-AMSAA shape bears it out.
    """
    order = np.argsort(series, kind="stable")
    series, time, entry, failed = series[order], time[order], entry[order], failed[order]
    whole = failed & (entry == 0)
    names, sizes, scores, variances = _rank_scores(series[whole], time[whole])
    if variances.sum() < LEAST_VARIANCE:
        return Trend("too_few", None, None, ())

    def fitted(rows: slice, score: float) -> tuple[Finding, CrowAmsaa | None]:
        fit = crow_amsaa(series[rows], (time - entry)[rows], failed[rows], tails)
        finding: Finding = "improving" if score > 0 else "worsening"
        return (finding, fit) if _direction(fit) == finding else ("uneven", None)

    drifting = []
    tested = sizes >= FEWEST_GAPS
    adjusted = np.where(tested, TESTS * np.count_nonzero(tested) * _p_values(scores, variances), 1)
    for index in np.flatnonzero(adjusted <= LEVEL):
        own = slice(*np.searchsorted(series, [names[index], names[index] + 1]))
        finding, fit = fitted(own, scores[index])
        drifting.append(SeriesTrend(int(names[index]), int(failed[own].sum()), finding, adjusted[index], fit))
    p_value = min(TESTS * float(_p_values(scores.sum(), variances.sum())), 1.0)
    finding, fit = fitted(slice(None), scores.sum()) if p_value <= LEVEL else ("none", None)
    return Trend(finding, p_value, fit, tuple(drifting))


def rate_trend(trend: Trend, service: Service, swings: tuple[float, float], tails: Tails) -> Trend:
    """The trend where repairs do not renew. Crow's test then applies, once it allows for the rate's swings.

    ``trend`` is that of the gaps, and ``swings`` how many times the failures vary more than by chance, with a p-value.
    """
    fit = crow_amsaa(service.unit, service.operating, service.failures > 0, tails)
    if fit is None or fit.shape.estimate is None:
        return trend
    shape, count = fit.shape.estimate, max(np.count_nonzero(service.failures) / swings[0], 1)
    bounds = (
        None if tail is None else shape * float(inverse(count, tail)) / count
        for inverse, tail in zip((gammaincinv, gammainccinv), tails, strict=True)
    )
    fit = replace(fit, shape=Estimate(shape, *bounds))
    p_value = 2 * float(min(gammainc(count, count / shape), gammaincc(count, count / shape)))
    if p_value <= LEVEL and (finding := _direction(fit)) and trend.finding in (finding, "none", "too_few"):
        return replace(trend, finding=finding, p_value=p_value, crow_amsaa=fit)
    if (irregular := min(swings[1], trend.p_value or 1)) <= LEVEL:
        return replace(trend, finding="uneven", p_value=irregular, crow_amsaa=None)
    if count < FEWEST_GAPS:
        return trend
    return replace(trend, finding="none", p_value=p_value if p_value > LEVEL else irregular, crow_amsaa=None)


def fallen_silent(*, series: Codes, durations: Floats, failed: NDArray[np.bool_], running: NDArray[np.bool_]) -> Codes:
    """The series whose running life is far too long for their earlier failures: as a rule, retired and not logged so.

    At a steady rate, all k failures fall in the first share s of the record with the chance s^k.
    """
    whole = np.bincount(series, durations)
    earlier = np.divide(np.bincount(series, durations * ~running), whole, out=np.ones(len(whole)), where=whole > 0)
    return np.flatnonzero(earlier ** np.bincount(series, failed) < SILENCE_LEVEL / len(whole))


def _direction(fit: CrowAmsaa | None) -> Finding | None:
    """None unless the shape and whatever bounds it has lie on one side of 1."""
    figures = [each for each in (fit.shape.estimate, fit.shape.lower, fit.shape.upper) if each] if fit else [1.0]
    return "worsening" if min(figures) > 1 else "improving" if max(figures) < 1 else None


def _p_values(scores: Floats, variances: Floats) -> Floats:
    return 2 * ndtr(-np.abs(scores) / np.sqrt(variances))


def _rank_scores(series: Codes, gaps: Floats) -> tuple[Codes, Codes, Floats, Floats]:
    """Each series whose gaps differ, their number, Σ position × rank about their means, and its variance."""
    names, starts, codes, sizes = np.unique(series, return_index=True, return_inverse=True, return_counts=True)
    middles = (starts + (sizes - 1) / 2)[codes]
    _, tie, tied = np.unique(codes + 1j * gaps, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(tied) - (tied + 1) / 2)[tie] - middles
    positions = np.arange(len(gaps)) - middles
    variances = np.bincount(codes, positions**2) * np.bincount(codes, ranks**2) / np.maximum(sizes - 1, 1)
    kept = variances > 0
    return names[kept], sizes[kept], np.bincount(codes, positions * ranks)[kept].astype(float), variances[kept]
