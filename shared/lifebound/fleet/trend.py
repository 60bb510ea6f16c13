"""Whether the gaps between an asset's failures drift, which says that repairs do not renew it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr

from lifebound.confidence import Tails
from lifebound.life.data import Floats
from lifebound.results import Estimate

Codes = NDArray[np.int64]
Finding = Literal["none", "worsening", "improving", "too_few"]

LEVEL = 0.05
"""The chance of a false alarm, shared equally between the test of the group and those of its assets."""
FEWEST_GAPS = 6
"""Of a series that is to be tested on its own."""
LEAST_VARIANCE = 10
"""Of the series' scores together, for the normal law to serve: five series of three gaps have it."""
SILENCE_LEVEL = 0.001


@dataclass(frozen=True, slots=True)
class CrowAmsaa:
    """(t/scale)^shape failures are expected of an asset in its first t of observed operation."""

    shape: Estimate
    """Above 1 failures come ever faster, below 1 ever slower."""
    scale: float
    current_mtbf: float
    """The mean time between failures at the end of the longest record."""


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
    Laplace's test assumes exponential gaps, and would take bursts of failures for a trend.
    """
    order = np.argsort(series, kind="stable")
    series, time, entry, failed = series[order], time[order], entry[order], failed[order]
    whole = failed & (entry == 0)
    names, sizes, scores, variances = _rank_scores(series[whole], time[whole])
    if variances.sum() < LEAST_VARIANCE:
        return Trend("too_few", None, None, ())

    def fitted(rows: NDArray[np.bool_] | slice) -> CrowAmsaa | None:
        return _crow_amsaa(series[rows], (time - entry)[rows], failed[rows], tails)

    drifting = []
    adjusted = np.where(sizes >= FEWEST_GAPS, np.count_nonzero(sizes >= FEWEST_GAPS) * _p_values(scores, variances), 1)
    for index in np.flatnonzero(adjusted <= LEVEL / 2):
        own = slice(*np.searchsorted(series, [names[index], names[index] + 1]))
        direction = _direction(scores[index])
        drifting.append(SeriesTrend(int(names[index]), int(failed[own].sum()), direction, adjusted[index], fitted(own)))
    p_value = float(_p_values(scores.sum(), variances.sum()))
    if p_value > LEVEL / 2:
        return Trend("none", p_value, None, tuple(drifting))
    return Trend(_direction(scores.sum()), p_value, fitted(slice(None)), tuple(drifting))


def fallen_silent(*, series: Codes, durations: Floats, failed: NDArray[np.bool_], running: NDArray[np.bool_]) -> Codes:
    """The series whose running life is far too long for their earlier failures: as a rule, retired and not logged so.

    At a steady rate, all k failures fall in the first share s of the record with the chance s^k.
    """
    whole = np.bincount(series, durations)
    earlier = np.divide(np.bincount(series, durations * ~running), whole, out=np.ones(len(whole)), where=whole > 0)
    return np.flatnonzero(earlier ** np.bincount(series, failed) < SILENCE_LEVEL / len(whole))


def _direction(score: float) -> Finding:
    return "improving" if score > 0 else "worsening"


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


def _crow_amsaa(series: Codes, durations: Floats, failed: NDArray[np.bool_], tails: Tails) -> CrowAmsaa | None:
    """Given each series' count, shape × Σ ln(end/age) is gamma(failures), however much the series' rates differ."""
    _, starts, codes, sizes = np.unique(series, return_index=True, return_inverse=True, return_counts=True)
    clock = np.cumsum(durations)
    ages = clock - (clock - durations)[starts][codes]
    ends = ages[starts + sizes - 1]
    # A failure that ends its record says nothing of the shape.
    inside = failed & (ages > 0) & (ages < ends[codes])
    count, total = int(inside.sum()), float(np.log(ends[codes][inside] / ages[inside]).sum())
    if total <= 0:
        return None
    shape, longest = count / total, float(ends.max())
    expected_in_longest = float(failed.sum() / ((ends / longest) ** shape).sum())
    return CrowAmsaa(
        shape=Estimate(
            shape,
            None if tails.lower is None else float(gammaincinv(count, tails.lower)) / total,
            None if tails.upper is None else float(gammaincinv(count, 1 - tails.upper)) / total,
        ),
        scale=longest * math.exp(min(-math.log(expected_in_longest) / shape, 500)),
        current_mtbf=longest / (shape * expected_in_longest),
    )
