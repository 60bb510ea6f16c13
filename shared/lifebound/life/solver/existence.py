"""Whether the likelihood has a finite maximum, decided before any search for it."""

import math

from lifebound.compiled.jit import kernel
from lifebound.life.data import Floats
from lifebound.life.solver.likelihood import ENTRY, LOWER, UPPER, WEIGHT

FITTED, AT_FLOOR, NO_FAILURES, NO_SURVIVAL, ONE_INSTANT, NO_AGEING, TOO_FEW_TIMES, NO_PEAK, NOT_CONVERGED = range(9)
"""How a fit ended. The first two give a law."""


@kernel
def obstacle(table: Floats, fixed_slope: bool, limited: bool) -> int:
    """``FITTED`` if nothing in a table of log times stands in the way of a finite maximum."""
    last_alive, first_dead = -math.inf, math.inf
    for row in range(len(table)):
        first_dead = min(first_dead, table[row, UPPER])
        # Units that may be immune do not hold the failures apart.
        if table[row, LOWER] > table[row, ENTRY] and not (limited and table[row, UPPER] == math.inf):
            last_alive = max(last_alive, table[row, LOWER])
    if first_dead == math.inf:
        return NO_FAILURES
    if last_alive == -math.inf:
        return NO_SURVIVAL
    if fixed_slope:
        return FITTED
    if last_alive <= first_dead:
        return ONE_INSTANT
    return NO_AGEING if _peaks_at_zero_slope(table) else FITTED


@kernel
def _peaks_at_zero_slope(table: Floats) -> bool:
    """The likelihood stays finite as the slope falls to zero in two designs; its derivative there settles each.

    With one inspection a unit, the failed must be older on average than the sound. With every unit entering late,
    the failures must come later on average than the exposure, both in log time.
    """
    inspected_once = all_late = True
    failures = failure_ages = survivors = survivor_ages = exposure = exposure_ages = 0.0
    for row in range(len(table)):
        low, high, entry, weight = table[row, LOWER], table[row, UPPER], table[row, ENTRY], table[row, WEIGHT]
        inspected_once &= entry == -math.inf and (low == -math.inf or high == math.inf)
        all_late &= entry > -math.inf and (low == high or high == math.inf)
        if high < math.inf:
            failures, failure_ages = failures + weight, failure_ages + weight * high
        else:
            survivors, survivor_ages = survivors + weight, survivor_ages + weight * low
        exposure += weight * (low - entry)
        exposure_ages += weight * (low - entry) * 0.5 * (low + entry)
    if inspected_once:
        return failure_ages / failures <= survivor_ages / survivors + 1e-12
    return all_late and failure_ages / failures <= exposure_ages / exposure + 1e-12


@kernel
def distinct_failures(lives: Floats) -> int:
    """The lives are sorted."""
    count, lower, upper = 0, math.nan, math.nan
    for row in range(len(lives)):
        if lives[row, UPPER] < math.inf and (lives[row, LOWER] != lower or lives[row, UPPER] != upper):
            count, lower, upper = count + 1, lives[row, LOWER], lives[row, UPPER]
    return count
