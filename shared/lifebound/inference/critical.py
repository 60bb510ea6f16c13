"""Critical values from simulated roots, and the bounds that they give.

For a quantity q, root(q) = sign(estimate − q) · sqrt(2 · (the greatest log-likelihood − the greatest with q held)).
Likelihood-ratio bounds take it to be standard normal at the true q. Calibration simulates its law from the fit instead.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lifebound.confidence import Tails
from lifebound.inference.censoring import Floats
from lifebound.inference.percentiles import Bounds, sorted_quantile
from lifebound.inference.tally import Tally, row_of, tally
from lifebound.results import Estimate

ROOT_UNIT = 2.0**-11
"""Roots are kept as whole multiples of this, which is finer than the Monte Carlo error of ten million replicates."""
INFINITE_ROOT = 2**15 - 1
UNKNOWN_ROOT = -(2**15)

SPARSE_SHARE = 0.01
"""When more of the samples than this have too few failures, no bound is narrower than the likelihood-ratio one."""


def claimed_point(share: float, age: float, censored_share: float) -> float:
    """The point of the fitted line at which to calibrate a bound. ``share`` and ``age`` are given as points too.

    A bound claims that a share has failed by an age, such as 10% by 450 hours. The fitted line has one point with that
    share and another with that age. Without censoring by age the root's law depends on the share alone, and calibrating
    there is exact. With much of it, the law turns on where the age lies against the end of the test. So the point moves
    from the first to the second as the square root of the share censored, a rule chosen by simulation.
    """
    return share + math.sqrt(censored_share) * (age - share)


def tallied(roots: Floats, failures: NDArray[np.int64]) -> Tally:
    """What a shard returns. ``roots`` has a row for each quantity and a column for each sample."""
    steps = np.floor(np.clip(roots / ROOT_UNIT, -INFINITE_ROOT, INFINITE_ROOT) + 0.5)
    packed = np.vstack([np.nan_to_num(steps, nan=UNKNOWN_ROOT), np.minimum(failures, INFINITE_ROOT)])
    return tally(packed.astype(np.int16))


def unpacked(packed: NDArray[np.int16]) -> Floats:
    roots = packed.astype(np.float64)
    roots[packed == INFINITE_ROOT], roots[packed == -INFINITE_ROOT] = np.inf, -np.inf
    roots[packed == UNKNOWN_ROOT] = np.nan
    roots *= ROOT_UNIT
    return roots


def sparse_share(tallies: Sequence[Tally], quantities: int, fewest: int = 2) -> float:
    """The share of samples with fewer than ``fewest`` failures."""
    failures, counts = row_of(tallies, quantities)
    return float(counts[failures < fewest].sum() / counts.sum())


def critical_roots(tallies: Sequence[Tally], row: int, tails: Tails, sparse: bool) -> Bounds:
    """The values that root(q) takes at its lower and at its upper bound. An unknown root counts against both."""
    steps, counts = row_of(tallies, row)
    reached = counts.cumsum(dtype=np.int64).data
    size, unknown = reached[-1], reached[0] if steps[0] == UNKNOWN_ROOT else 0

    def root(rank: int) -> float:
        step: int = steps.item(bisect_right(reached, rank)) if rank < size else INFINITE_ROOT
        return step * ROOT_UNIT if abs(step) < INFINITE_ROOT else math.copysign(math.inf, step)

    lower = upper = lower_error = upper_error = None
    # A high root means an estimate above the truth, so the root's upper percentile makes the lower bound.
    if tails.lower is not None:
        lower, lower_error = sorted_quantile(lambda rank: root(rank + unknown), size, 1 - tails.lower)
    if tails.upper is not None:
        upper, upper_error = sorted_quantile(root, size, tails.upper)
    if sparse and lower is not None and tails.lower is not None:
        lower = max(lower, -float(ndtri(tails.lower)))
    if sparse and upper is not None and tails.upper is not None:
        upper = min(upper, float(ndtri(tails.upper)))
    return Bounds(lower, upper, lower_error, upper_error)


def inverted(limits: Callable[[Floats], Floats], critical: Floats) -> list[Estimate]:
    """Bounds and their Monte Carlo errors, without estimates.

    ``critical`` has a row for each quantity: the roots at its two bounds, negative below the estimate, then their
    errors. ``limits`` takes the first two columns, flattened.
    """
    roots, errors = critical[:, :2].ravel(), critical[:, 2:].ravel()
    found = limits(roots)
    # An error in the critical value moves the bound by this much.
    nearer = limits(roots - np.sign(roots) * np.nan_to_num(errors, posinf=0.0))
    with np.errstate(invalid="ignore"):
        moved = np.where(np.isfinite(errors), np.abs(found - nearer), math.nan)
    return [Estimate(None, *row) for row in np.hstack([found.reshape(-1, 2), moved.reshape(-1, 2)]).tolist()]
