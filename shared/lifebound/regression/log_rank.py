"""The log-rank test (Mantel 1966): whether groups fail at the same rate, with no distribution assumed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lifebound.regression.rows import Integers, Rows
from lifebound.regression.terms import Floats


@dataclass(frozen=True)
class LogRank:
    statistic: float
    degrees_of_freedom: int
    p_value: float
    observed: tuple[float, ...]
    """Each group's failures."""
    expected: tuple[float, ...]
    """Its share of all the failures, had the groups been alike."""


def log_rank(rows: Rows) -> LogRank | None:
    """The cells are the groups. ``None`` where the failures cannot be put in order, or no two groups meet.

    A failure found at an inspection counts at that inspection, if no other failure's interval overlaps its own.
    """
    failed, groups = rows.failed, int(rows.cell.max()) + 1
    if not failed.any() or rows.intervals_overlap:
        return None
    times, at = np.unique(rows.upper[failed], return_inverse=True)
    deaths = np.bincount(at, rows.units[failed])
    joins, leaves = times.searchsorted(rows.entry, "right"), times.searchsorted(rows.age, "right")

    def by_group(place: Integers) -> Floats:
        flat = np.bincount(rows.cell * (len(times) + 1) + place, rows.units, groups * (len(times) + 1))
        return flat.reshape(groups, -1)[:, :-1].astype(np.float64)

    share = np.cumsum(by_group(joins) - by_group(leaves), axis=1)
    at_risk = share.sum(axis=0)
    share /= at_risk
    weighted = share * (deaths * (at_risk - deaths) / np.maximum(at_risk - 1, 1))
    values, vectors = np.linalg.eigh(np.diag(weighted.sum(axis=1)) - weighted @ share.T)
    kept = values > 1e-11 * max(values[-1], 1.0)
    if not kept.any():
        return None
    observed, expected = rows.failures(groups), share @ deaths
    statistic = float((((observed - expected) @ vectors[:, kept]) ** 2 / values[kept]).sum())
    freedom = int(kept.sum())
    return LogRank(
        statistic, freedom, float(chdtrc(freedom, statistic)), tuple(observed.tolist()), tuple(expected.tolist())
    )
