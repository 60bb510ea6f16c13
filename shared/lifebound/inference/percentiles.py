"""Bounds from the replicate values of one quantity, each with its Monte Carlo standard error.

Values may be infinite, and so may bounds. A standard error is ``None`` where the values around its bound are.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from lifebound.confidence import Tails
from lifebound.inference.selection import select

Values = NDArray[np.floating[Any]]

_CHERNOFF_DEVIATION = 0.5134
"""The standard deviation of the place where two-sided Brownian motion plus t² is least."""


class Bounds(NamedTuple):
    lower: float | None
    upper: float | None
    lower_error: float | None
    upper_error: float | None


def percentile(values: Values, tails: Tails) -> Bounds:
    values = plain(values)
    return _sides(tails, lambda level: _at(values, rank_at(len(values), level), _rank_deviation(len(values), level)))


def sorted_quantile(value_at: Callable[[int], float], size: int, level: float) -> tuple[float, float | None]:
    """One percentile and its error, of values that are already in order."""

    def between(rank: float) -> float:
        before, after = value_at(math.floor(rank)), value_at(math.ceil(rank))
        if math.isinf(before) or math.isinf(after):
            return before if math.isinf(before) else after
        return before + (after - before) * (rank % 1)

    return _with_error(
        lambda ranks: list(map(between, ranks)), size, rank_at(size, level), _rank_deviation(size, level)
    )


def shortest(values: Values, tails: Tails) -> Bounds:
    """The narrowest interval that holds the confidence. A one-sided bound has no width, and is the percentile."""
    if tails.lower is None or tails.upper is None:
        return percentile(values, tails)
    ordered = np.sort(plain(values))
    size = len(ordered)
    span = min(math.ceil((1 - tails.lower - tails.upper) * (size + 1) - 1e-9), size - 1)
    with np.errstate(invalid="ignore"):
        widths = np.nan_to_num(ordered[span:] - ordered[: size - span], nan=0.0, posinf=np.inf)
    first = int(widths.argmin())
    if math.isinf(widths[first]):
        return percentile(values, tails)
    wander = _wander(ordered, widths, first, span)
    (lower, lower_error), (upper, upper_error) = (
        _at(ordered, rank, math.hypot(wander, _rank_deviation(size, (rank + 1) / (size + 1))))
        for rank in (first, first + span)
    )
    return Bounds(lower, upper, lower_error, upper_error)


def bca(values: Values, tails: Tails, *, estimate: float, acceleration: float) -> Bounds:
    """Efron's (1987) bias-corrected and accelerated percentiles."""
    values, size = plain(values), len(values)
    # A resample that repeats the data gives the estimate but for rounding, and counts half to each side.
    slack = 1e-9 * abs(estimate) if math.isfinite(estimate) else 0.0
    below = (np.count_nonzero(values < estimate - slack) + np.count_nonzero(values <= estimate + slack)) / 2
    share_below = min(max(float(below), 0.5), size - 0.5) / size
    bias = float(ndtri(share_below))

    def bound(level: float) -> tuple[float, float | None]:
        shifted = bias + float(ndtri(level))
        stretch = 1 / max(1 - acceleration * shifted, 1e-9)
        normal = bias + shifted * stretch
        level = float(ndtr(normal))
        # The level moves with share_below, which the same replicates estimate: the delta method, with covariance.
        gain = (1 + stretch**2) * math.exp((bias**2 - normal**2) / 2)
        covariance = min(level, share_below) - level * share_below
        variance = level * (1 - level) + gain**2 * share_below * (1 - share_below) - 2 * gain * covariance
        return _at(values, rank_at(size, level), math.sqrt(size * max(variance, 0.0)))

    return _sides(tails, bound)


def correlation(*parameters: Values) -> NDArray[np.float64]:
    """Pearson's matrix over the replicates in which every parameter is finite; NaN for one that does not vary."""
    finite = np.logical_and.reduce([np.isfinite(values) for values in parameters])
    if not finite.any():
        return np.full((len(parameters), len(parameters)), np.nan)
    centred = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for values in parameters:
            kept = values if finite.all() else values[finite]
            kept = kept / max(kept.max(), -kept.min())  # Squares of a scale like 1e200 would overflow.
            kept -= kept.mean()
            centred.append(kept)
        # einsum, unlike BLAS, sums in an order that does not depend on the number of threads.
        products = np.array([[np.einsum("i,i", one, other) for other in centred] for one in centred])
        deviations = np.sqrt(products.diagonal())
        return np.asarray(np.clip(products / np.outer(deviations, deviations), -1, 1))


def rank_at(size: int, level: float) -> float:
    """Where a quantile lies among sorted values, from 0. On average the k-th of n has k/(n+1) of the law below it."""
    return min(max(level * (size + 1) - 1, 0.0), size - 1.0)


def plain(values: Values) -> NDArray[np.float64]:
    """The one kind of array for which the kernels are compiled."""
    return np.require(values, np.float64, ["C", "W"])


def _sides(tails: Tails, bound: Callable[[float], tuple[float, float | None]]) -> Bounds:
    lower, lower_error = (None, None) if tails.lower is None else bound(tails.lower)
    upper, upper_error = (None, None) if tails.upper is None else bound(1 - tails.upper)
    return Bounds(lower, upper, lower_error, upper_error)


def _rank_deviation(size: int, level: float) -> float:
    """The number of replicates below a true quantile is binomial."""
    return math.sqrt(size * level * (1 - level))


def _at(values: NDArray[np.float64], rank: float, deviation: float) -> tuple[float, float | None]:
    def selected(ranks: list[float]) -> list[float]:
        found = np.empty(3)
        select(values, np.array(ranks), np.empty(len(values)), found)
        return list(found.tolist())

    return _with_error(selected, len(values), rank, deviation)


def _with_error(
    at_ranks: Callable[[list[float]], list[float]], size: int, rank: float, deviation: float
) -> tuple[float, float | None]:
    """The value at a rank, and the rank's standard deviation turned into the value's by the slope around it."""
    deviation, last = max(deviation, 0.5), size - 1.0
    # The outermost values lie far apart, and would steepen the slope.
    reach = max(min(2 * deviation, 2 / 3 * min(rank, last - rank)), 1.0)
    low, high = max(rank - reach, 0.0), min(rank + reach, last)
    before, value, after = at_ranks([low, rank, high])
    known = high > low and math.isfinite(after - before)
    return value, (after - before) / (high - low) * deviation if known else None


def _wander(ordered: Values, widths: Values, first: int, span: int) -> float:
    """The standard deviation, in ranks, of where the shortest interval starts.

    Near its least, the width is a parabola c k² plus a random walk whose steps have the variance s² of the two ends'
    spacings. The minimum then follows Chernoff's law, scaled by (s/c)^(2/3): it settles only as the cube root of
    the replicate count.
    """
    reach = min(first, len(widths) - 1 - first) * 2 // 3
    if reach < 1:
        return 0.0
    curvature = float(widths[first - reach] + widths[first + reach] - 2 * widths[first]) / (2 * reach**2)
    near = max(reach // 2, 1)
    spacings = (float(ordered[rank + near] - ordered[rank - near]) / (2 * near) for rank in (first, first + span))
    step = math.hypot(*spacings)
    if not 0 < curvature < math.inf:
        return 0.0
    return min(_CHERNOFF_DEVIATION * math.pow(step / curvature, 2 / 3), len(widths) / math.sqrt(12))
