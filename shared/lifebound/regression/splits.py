"""Whether a column that an analysis left unused splits the lives into groups that clearly differ."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, xlogy

from lifebound.regression.log_rank import log_rank
from lifebound.regression.rows import Integers, Rows
from lifebound.regression.terms import Floats

FALSE_ALARMS = 0.01
"""The chance of a finding where no column matters, however many are tried."""
_ENOUGH_EXPECTED = 5.0


@dataclass(frozen=True)
class Split:
    column: str
    p_value: float
    """Multiplied by the number of columns tried."""
    shortest: int
    """The group that fails most, for its time at risk."""
    longest: int


def clear_splits(rows: Rows, columns: Mapping[str, Integers]) -> list[Split]:
    """``columns`` give each row's group, or -1 for none. The clearest split comes first."""
    found = []
    for name, group in columns.items():
        grouped = rows._replace(cell=group).take((group >= 0) & (rows.units > 0))
        if len(grouped.cell) and (test := _test(grouped)):
            p_value, observed, expected = test
            gap = np.sign(observed - expected) * _deviances(observed, expected)
            found.append(Split(name, min(p_value * len(columns), 1.0), int(gap.argmax()), int(gap.argmin())))
    return sorted((each for each in found if each.p_value < FALSE_ALARMS), key=lambda each: each.p_value)


def _test(rows: Rows) -> tuple[float, Floats, Floats] | None:
    """The log-rank test is far too ready to reject when a group expects few failures, so the deviance then caps it."""
    if (test := log_rank(rows)) is None:
        return _test_of_inspections(rows) if rows.has_intervals else None
    observed, expected, statistic = np.array(test.observed), np.array(test.expected), test.statistic
    if expected[expected > 0].min() < _ENOUGH_EXPECTED:
        statistic = min(statistic, float(_deviances(observed, expected).sum()))
    return float(chdtrc(test.degrees_of_freedom, statistic)), observed, expected


def _deviances(observed: Floats, expected: Floats) -> Floats:
    return np.asarray(2 * (xlogy(observed, observed / np.maximum(expected, 1e-300)) - observed + expected))


def _test_of_inspections(rows: Rows) -> tuple[float, Floats, Floats] | None:
    """Overlapping intervals have no ranks, so Weibull fits decide. Only this case compiles anything."""
    from lifebound.errors import InputError
    from lifebound.life.options import FitOptions
    from lifebound.regression.groups import GroupFits

    size = int(rows.cell.max()) + 1
    present = np.bincount(rows.cell, minlength=size) > 0
    try:
        fits = GroupFits(rows.of_cells(present).merged(), FitOptions())
    except InputError:
        return None
    if (test := fits.equal_lives) is None or fits.pooled is None:
        return None
    hazards = fits.pooled.cumulative_hazards(rows._replace(cell=np.zeros_like(rows.cell)))
    return test.p_value, rows.failures(size), np.bincount(rows.cell, rows.units * hazards, size).astype(np.float64)
