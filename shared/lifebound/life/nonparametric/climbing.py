"""The maximum of Turnbull's likelihood, by EM and iterative convex minorant steps in turn (Wellner and Zhan 1997).

The unknowns are the cumulative hazard H at each edge. The log-likelihood is concave in them, with late entry too:
Σ count ln(1 − exp(H[first] − H[stop])) over the failures, less Σ survivors (H[j + 1] − H[j]) over the cells.
"""

import math

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.life.data import Floats
from lifebound.life.nonparametric.cells import Indexes

Failures = tuple[Indexes, Indexes, Floats]
"""``first``, ``stop`` and ``count``, as in ``Cells``."""

_LEAST_WEIGHT = 1e-12


@kernel
def climb(cumulative: Floats, survivors: Floats, failures: Failures, tolerance: float, most_steps: int) -> float:
    """Improve ``cumulative`` until a step gains no more than ``tolerance``. Returns the log-likelihood."""
    work = np.empty((5, len(cumulative)))
    target, trial = work[3], work[4]
    value = -math.inf
    for _ in range(most_steps):
        _expect_and_maximise(cumulative, survivors, failures, work)
        previous, value = value, _log_likelihood(cumulative, survivors, failures)
        _isotonic_newton(cumulative, survivors, failures, work)
        step = 1.0
        while step > 1e-3:
            for edge in range(len(cumulative)):
                trial[edge] = (1 - step) * cumulative[edge] + step * target[edge]
            reached = _log_likelihood(trial, survivors, failures)
            if reached >= value:
                value = reached
                for edge in range(len(cumulative)):
                    cumulative[edge] = trial[edge]
                break
            step /= 3
        if value - previous <= tolerance:
            break
    return value


@kernel
def _log_likelihood(cumulative: Floats, survivors: Floats, failures: Failures) -> float:
    first, stop, count = failures
    value = 0.0
    for row in range(len(count)):
        value += count[row] * math.log(-math.expm1(cumulative[first[row]] - cumulative[stop[row]]))
    for cell in range(len(survivors)):
        value -= survivors[cell] * (cumulative[cell + 1] - cumulative[cell])
    return value


@kernel
def _expect_and_maximise(cumulative: Floats, survivors: Floats, failures: Failures, work: Floats) -> None:
    """Share each failure among its cells, and take the Kaplan-Meier estimate of that."""
    first, stop, count = failures
    claims, arrivals = work[0], work[1]
    for edge in range(len(cumulative)):
        claims[edge] = arrivals[edge] = 0.0
    for row in range(len(count)):
        outliving = count[row] / math.expm1(cumulative[stop[row]] - cumulative[first[row]])
        claims[first[row]] += count[row] + outliving
        claims[stop[row]] -= outliving
        arrivals[first[row]] += count[row]
    claim = pending = before = 0.0
    for cell in range(len(survivors)):
        claim = max(claim + claims[cell], 0.0)
        deaths = -claim * math.expm1(before - cumulative[cell + 1])
        claim, pending = claim - deaths, max(pending + arrivals[cell] - deaths, 0.0)
        before = cumulative[cell + 1]
        cumulative[cell + 1] = cumulative[cell] + math.log1p(deaths / (survivors[cell] + pending))


@kernel
def _isotonic_newton(cumulative: Floats, survivors: Floats, failures: Failures, work: Floats) -> None:
    """Newton's step on the Hessian's diagonal, with adjacent violators pooled so that the hazard never falls."""
    first, stop, count = failures
    sums, weights, ends, target = work[0], work[1], work[2], work[3]
    size = len(survivors)
    for edge in range(1, size + 1):
        sums[edge] = (survivors[edge] if edge < size else 0.0) - survivors[edge - 1]
        weights[edge] = _LEAST_WEIGHT
    for row in range(len(count)):
        odds = 1 / math.expm1(cumulative[stop[row]] - cumulative[first[row]])
        sums[stop[row]] += count[row] * odds
        sums[first[row]] -= count[row] * odds
        weights[stop[row]] += count[row] * odds * (1 + odds)
        weights[first[row]] += count[row] * odds * (1 + odds)
    blocks = 0
    for edge in range(1, size + 1):
        total, weight = sums[edge] + weights[edge] * cumulative[edge], weights[edge]
        while blocks and sums[blocks] / weights[blocks] >= total / weight:
            total, weight, blocks = total + sums[blocks], weight + weights[blocks], blocks - 1
        blocks += 1
        sums[blocks], weights[blocks], ends[blocks] = total, weight, edge
    target[0], block = 0.0, 1
    for edge in range(1, size + 1):
        block += edge > ends[block]
        target[edge] = max(sums[block] / weights[block], 0.0)
