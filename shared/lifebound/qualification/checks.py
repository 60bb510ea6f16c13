"""Tests of what a qualification assumes: a steady rate, exponential gaps, and units that share one rate.

Each is conditional on the number of failures, so none needs the MTBF, and the p-values hold in small samples.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, ndtr

from lifebound.qualification.boundaries import Floats, Integers
from lifebound.qualification.pooling import Pooled

Finding = Literal["consistent", "too_few", "one_unit", "worsening", "improving", "clustered", "regular", "units_differ"]

SIGNIFICANCE = 0.05
FEWEST_FAILURES = 5
"""With fewer, even a gross departure would seldom show, and "consistent" would mislead."""
_MOST_EXACT = 100
_ENOUGH_EXPECTED = 20
_ENOUGH_EXCEEDANCES = 50
_MOST_DRAWS = 2000
_MOST_CELLS = 20_000_000

_MESSAGES: dict[Finding, str] = {
    "worsening": "Failures are coming faster with time",
    "improving": "Failures are slowing with time",
    "clustered": "Failures come in clusters, more than exponential gaps allow",
    "regular": "Failures are more evenly spaced than exponential gaps allow, as with wear-out",
    "units_differ": "The units' failure rates differ",
}


@dataclass(frozen=True, slots=True)
class AssumptionCheck:
    finding: Finding
    message: str
    statistic: float | None = None
    p_value: float | None = None

    @property
    def doubted(self) -> bool:
        return self.finding in _MESSAGES


@dataclass(frozen=True, slots=True)
class Checks:
    trend: AssumptionCheck
    exponential: AssumptionCheck
    agreement: AssumptionCheck


_TOO_FEW = AssumptionCheck("too_few", "Too few failures to tell.")


def check_assumptions(test: Pooled) -> Checks:
    return Checks(
        trend_check(test.failure_times, test.elapsed),
        gap_check(test.failure_times, test.elapsed),
        agreement_check(test.unit_failures, test.unit_times),
    )


def trend_check(failure_times: ArrayLike, elapsed: float) -> AssumptionCheck:
    """Laplace's test: at a steady rate, the failures fall uniformly over the record."""
    shares = _shares(failure_times, elapsed)
    if shares is None:
        return _TOO_FEW
    score, p_value = _uniform_sum_test(shares)
    return _check(score, p_value, "worsening" if score > 0 else "improving", "No trend shows")


def gap_check(failure_times: ArrayLike, elapsed: float) -> AssumptionCheck:
    """The Gini test of Gail and Gastwirth (1978), as the total time on test of the sorted gaps.

    Given their number, the gaps (the unfinished last one too) are uniform spacings, and so are the normalised
    differences between the sorted gaps.
    """
    shares = _shares(failure_times, elapsed)
    if shares is None:
        return _TOO_FEW
    gaps = np.sort(np.diff(shares, prepend=0, append=1))
    time_on_test = np.cumsum(np.diff(gaps, prepend=0) * np.arange(len(gaps), 0, -1))
    score, p_value = _uniform_sum_test(time_on_test[:-1])
    return _check(score, p_value, "regular" if score > 0 else "clustered", "The gaps look exponential")


def agreement_check(failures: Integers, times: Floats) -> AssumptionCheck:
    """The deviance of the units' failure counts from shares in proportion to their operating times."""
    failures, times = failures[times > 0], times[times > 0]
    if len(times) < 2:
        return AssumptionCheck("one_unit", "There is one clock, and no units to compare.")
    total = int(failures.sum())
    if total < FEWEST_FAILURES:
        return _TOO_FEW
    expected = total * times / times.sum()
    deviance = max(float(_deviance(failures, expected)), 0.0)
    if expected.min() >= _ENOUGH_EXPECTED:
        p_value = float(chdtrc(len(times) - 1, deviance))
    else:
        p_value = _simulated_p_value(deviance, total, expected)
    return _check(deviance, p_value, "units_differ", "The units' failure rates agree")


def _check(statistic: float, p_value: float, departure: Finding, otherwise: str) -> AssumptionCheck:
    shown = f"p = {p_value:.2g}" if p_value >= 0.001 else "p < 0.001"
    if p_value <= SIGNIFICANCE:
        return AssumptionCheck(departure, f"{_MESSAGES[departure]} ({shown}).", statistic, p_value)
    return AssumptionCheck("consistent", f"{otherwise} ({shown}).", statistic, p_value)


def _shares(failure_times: ArrayLike, elapsed: float) -> Floats | None:
    """The failures' places in the record. One that ends the record is not free to fall anywhere, and is left out."""
    times: Floats = np.sort(np.asarray(failure_times, np.float64))
    if len(times) < FEWEST_FAILURES or elapsed <= 0:
        return None
    return (times[:-1] if times[-1] >= elapsed else times) / elapsed


def _uniform_sum_test(shares: Floats) -> tuple[float, float]:
    """The standard score of a sum of uniform variables, and its two-sided p-value by the Irwin-Hall law."""
    count, total = len(shares), float(shares.sum())
    score = (total - count / 2) / math.sqrt(count / 12)
    if count > _MOST_EXACT:
        return score, float(2 * ndtr(-abs(score)))
    # F_n(x) = (x·F_{n−1}(x) + (n − x)·F_{n−1}(x − 1))/n, which unlike the alternating sum loses no digits.
    points = min(total, count - total) - np.arange(count + 1)
    below = (points > 0).astype(float)
    for terms in range(1, count + 1):
        below = below[1:] + (below[:-1] - below[1:]) * points[: len(below) - 1] / terms
    return score, min(1.0, 2 * float(below[0]))


def _deviance(failures: NDArray[np.integer], expected: Floats) -> Floats:
    deviance: Floats = 2 * (failures * np.log(np.maximum(failures, 1) / expected)).sum(-1)
    return deviance


def _simulated_p_value(deviance: float, total: int, expected: Floats) -> float:
    """Draws stop once enough have exceeded the data (Besag and Clifford 1991). The seed is fixed, so it repeats."""
    generator = np.random.default_rng(0)
    most = min(max(_MOST_CELLS // len(expected), 200), _MOST_DRAWS)
    draws = exceeding = 0
    while draws < most and exceeding < _ENOUGH_EXCEEDANCES:
        counts = generator.multinomial(total, expected / total, size=most // 20)
        exceeding += int(np.sum(_deviance(counts, expected) >= deviance - 1e-9))
        draws += len(counts)
    return (exceeding + 1) / (draws + 1)
