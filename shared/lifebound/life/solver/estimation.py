"""One model fitted to one table of lives, third parameter included."""

import math
from typing import NamedTuple

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.distributions.kernels import CompiledLaw
from lifebound.life.data import Floats
from lifebound.life.solver.existence import (
    AT_FLOOR,
    FITTED,
    NO_PEAK,
    NOT_CONVERGED,
    TOO_FEW_TIMES,
    distinct_failures,
    obstacle,
)
from lifebound.life.solver.likelihood import LOWER, UPPER, WEIGHT, Peak, Sample, first_offset, maximise, take_logs
from lifebound.life.solver.regression import rank_scores, regress
from lifebound.life.solver.search import golden_narrow, golden_probe

FLAT = 1e-4
"""A line that rises by less than this across the data is on its way to a slope of zero, and is no maximum."""


class Model(NamedTuple):
    law: CompiledLaw
    known_slope: float = 0.0
    """Zero if the slope is estimated."""
    has_threshold: bool = False
    floor: float = 0.0
    """The lowest threshold allowed."""
    has_fraction: bool = False
    by_ranks: bool = False
    x_on_y: bool = False
    grid_step: float = 0.1
    """Of the scan over the third parameter, on a logarithmic scale."""
    tolerance: float = 1e-7
    least_peak_slope: float = 0.0
    """The scan over a threshold stops at a slope under this, where the likelihood is known to have no more peaks."""


class Solution(NamedTuple):
    status: int
    location: float
    slope: float
    threshold: float
    fraction: float
    merit: float
    """The log-likelihood, or for a rank fit the correlation."""


@kernel
def _no_solution(status: int) -> Solution:
    return Solution(status, math.nan, math.nan, math.nan, math.nan, -math.inf)


@kernel
def conditional_peak(
    lives: Floats, model: Model, threshold: float, fraction: float, table: Floats, warm: Floats
) -> tuple[Sample, Peak]:
    """The likelihood's maximum at a given threshold and fraction.

    ``warm`` carries the last maximum, in terms that change little with either, to start the next; zeros start cold.
    """
    centre, spread = take_logs(lives, threshold, table)
    sample, fixed = Sample(table, model.law, fraction, centre), model.known_slope > 0
    peak = Peak(0.0, 0.0, -math.inf)
    if warm[1] > 0:
        peak = maximise(sample, warm[0], warm[1] / spread, fixed)
    if peak.value == -math.inf:
        slope = model.known_slope if fixed else 1 / spread
        peak = maximise(sample, first_offset(table, slope), slope, fixed)
    if not fixed and peak.b * spread < FLAT:
        peak = Peak(peak.a, peak.b, -math.inf)
    if peak.value > -math.inf:
        warm[0], warm[1] = peak.a, peak.b * spread
    return sample, peak


@kernel
def threshold_range(lives: Floats, floor: float) -> tuple[float, float, float]:
    """The first failure, and the logarithms of the greatest and least gaps between it and a threshold."""
    first, longest = math.inf, 0.0
    for row in range(len(lives)):
        first = min(first, lives[row, UPPER])
        longest = max(longest, lives[row, UPPER] if lives[row, UPPER] < math.inf else lives[row, LOWER])
    return first, math.log(first - floor), math.log(max(1e-6 * min(first, longest - first), 1e-13 * first))


@kernel
def least_log_fraction(lives: Floats) -> float:
    """The likelihood rises with the fraction up to the share that has failed."""
    failures = units = 0.0
    for row in range(len(lives)):
        units += lives[row, WEIGHT]
        failures += lives[row, WEIGHT] * (lives[row, UPPER] < math.inf)
    return math.log(failures / units)


@kernel
def _at_peak(centre: float, peak: Peak, threshold: float, fraction: float) -> Solution:
    status = FITTED if peak.value > -math.inf else NOT_CONVERGED
    return Solution(status, centre + peak.a / peak.b, peak.b, threshold, fraction, peak.value)


@kernel
def _trial(lives: Floats, model: Model, first: float, at: float, table: Floats, carried: Floats) -> Solution:
    """The best line with the third parameter, if any, at ``at``: ln(first failure − threshold), or ln(fraction).

    For a rank fit, ``table`` and ``carried`` hold the scores and their moments.
    """
    threshold = first - math.exp(at) if model.has_threshold else 0.0
    fraction = math.exp(at) if model.has_fraction else 1.0
    if model.by_ranks:
        location, slope, correlation = regress(table, carried[0], carried[1], threshold, model.x_on_y)
        return Solution(FITTED, location, slope, threshold, fraction, correlation)
    sample, peak = conditional_peak(lives, model, threshold, fraction, table, carried)
    return _at_peak(sample.centre, peak, threshold, fraction)


@kernel
def _best_of_scan(merits: Floats, inside_only: bool) -> int:
    """The index of the highest peak, or −1. Failing one inside, the far end counts if the scan falls from it."""
    best = -1
    for index in range(len(merits)):
        merit = merits[index]
        if inside_only:
            noise = 1e-9 + 1e-12 * abs(merit)
            if not (0 < index < len(merits) - 1 and -math.inf < merits[index - 1] <= merit):
                continue
            if not -math.inf < merits[index + 1] < merit - noise:
                continue
        if merit > (merits[best] if best >= 0 else -math.inf):
            best = index
    return 0 if best < 0 and merits[0] > merits[1] > -math.inf else best


@kernel
def _search(lives: Floats, model: Model, table: Floats, carried: Floats) -> Solution:
    """Scan the third parameter, then narrow the best peak by golden section.

    The likelihood grows without end as the threshold nears the first failure, so for it only a peak inside counts.
    """
    first, start, end = 0.0, 0.0, least_log_fraction(lives)
    if model.has_threshold:
        first, start, end = threshold_range(lives, model.floor)
    steps = max(math.ceil((start - end) / model.grid_step), 8)
    step = (start - end) / steps
    merits, starts = np.full(steps + 1, -math.inf), np.empty((steps + 1, 2))
    for index in range(steps + 1):
        here = _trial(lives, model, first, start - index * step, table, carried)
        merits[index], starts[index, 0], starts[index, 1] = here.merit, carried[0], carried[1]
        if here.slope < model.least_peak_slope:
            break
        if index > 1 and merits[index] + merits[index - 1] + merits[index - 2] > -math.inf:
            # Started on the parabola through the last three maxima, Newton's method needs fewer steps.
            for term in range(2):
                carried[term] = starts[index - 2, term] + 3 * (starts[index, term] - starts[index - 1, term])
    index = _best_of_scan(merits, model.has_threshold and not model.by_ranks)
    if index < 0:
        return _no_solution(NO_PEAK)
    at = start - index * step
    low, high = max(at - step, end), min(at + step, start)
    best = _trial(lives, model, first, at, table, starts[index])
    while high - low > model.tolerance:
        probe = golden_probe(low, at, high)
        here = _trial(lives, model, first, probe, table, starts[index])
        low, at, high = golden_narrow(low, at, high, probe, here.merit > best.merit)
        best = here if here.merit > best.merit else best
    if model.has_threshold and best.status == FITTED and start - at < 1e-3 + model.tolerance:
        best = _trial(lives, model, first, start, table, starts[0])
        return Solution(AT_FLOOR, best.location, best.slope, best.threshold, best.fraction, best.merit)
    return best


@kernel
def _status(lives: Floats, model: Model, table: Floats) -> int:
    """``FITTED`` if a fit can be tried."""
    take_logs(lives, 0.0, table)
    status = obstacle(table, model.known_slope > 0, model.has_fraction)
    searched = model.has_threshold or model.has_fraction
    if status == FITTED and distinct_failures(lives) < (3 if searched else 2 if model.by_ranks else 1):
        return TOO_FEW_TIMES
    return status


@kernel
def solve_any(lives: Floats, model: Model) -> Solution:
    """``lives`` is sorted, and has no row of zero weight."""
    table, carried = np.empty_like(lives), np.zeros(2)
    status = _status(lives, model, table)
    if status != FITTED:
        return _no_solution(status)
    if model.by_ranks:
        filled, carried[0], carried[1] = rank_scores(lives, model.law, table)
        table = table[:filled]
    if model.has_threshold or model.has_fraction:
        return _search(lives, model, table, carried)
    return _trial(lives, model, 0.0, 0.0, table, carried)


def solve(lives: Floats, model: Model) -> Solution:
    """``solve_any``, for Python to call. The usual fit then compiles no search and no regression."""
    if model.has_threshold or model.has_fraction or model.by_ranks:
        return solve_any(lives, model)
    table = np.empty_like(lives)
    if (status := _status(lives, model, table)) != FITTED:
        return _no_solution(status)
    sample, peak = conditional_peak(lives, model, 0.0, 1.0, table, np.zeros(2))
    return _at_peak(sample.centre, peak, 0.0, 1.0)


def solve_seconds(lives: Floats, model: Model, *, extreme_value: bool) -> float:
    """Roughly what ``solve`` costs. The extreme value law has the cheapest formulas."""
    searched = model.has_threshold or model.has_fraction
    failed = np.isfinite(lives[:, UPPER])
    if model.by_ranks:
        ranking = lives[failed, WEIGHT].sum() * (25e-9 if extreme_value else 120e-9)
        return float(1e-6 + ranking + 10e-9 * len(lives) + (5e-6 + 0.4e-6 * failed.sum()) * searched)
    rows = len(lives) + 5 * (lives[failed, LOWER] < lives[failed, UPPER]).sum()
    per_row = 8e-6 if model.has_fraction else 2e-6 if searched else 0.08e-6 if extreme_value else 0.25e-6
    return float(1e-6 + rows * per_row)
