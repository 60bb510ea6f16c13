"""The Kaplan-Meier estimate and the beta product bounds on it (Fay, Brittain and Proschan 2013)."""

import numpy as np
from scipy.special import betaincinv

from lifebound.life.data import Floats
from lifebound.life.nonparametric.cells import Cells, Indexes


class KaplanMeier:
    """For failures that each lie in a known cell.

    With d failures and s survivors in a cell, the share that outlives it is given the law Beta(s + 1, d). The upper
    bound is a quantile of their product, taken as the beta law of equal mean and variance. The lower bound allows
    for one more failure where the fewest units were watched: without late entry, that is at the age in question.
    With no censoring these are Clopper and Pearson's bounds.
    """

    def __init__(self, cells: Cells) -> None:
        failures, survivors = cells.failures, cells.survivors
        with np.errstate(divide="ignore"):
            self.hazards: Floats = np.log1p(np.divide(failures, survivors, out=0 * failures, where=failures > 0))
        self._moments = np.cumsum(np.pad(_log_moments(survivors + 1, failures), ((0, 0), (1, 0))), axis=1)
        self._fewest = np.minimum.accumulate(np.concatenate([[np.inf], survivors]))

    def lower(self, passed: Indexes, tail: float) -> Floats:
        """Bounds on the share that outlives the first ``passed`` cells."""
        fewest = self._fewest[passed]
        moments = self._moments[:, passed] + _log_moments(np.maximum(fewest, 1), 1.0)
        return np.where(fewest > 0, _quantile(moments, tail), 0.0)

    def upper(self, passed: Indexes, tail: float) -> Floats:
        return _quantile(self._moments[:, passed], 1 - tail)


def _log_moments(a: Floats, b: Floats | float) -> Floats:
    """ln E[X] and ln(E[X²]/E[X]²) of Beta(a, b). Both add up over a product."""
    return np.array([-np.log1p(b / a), np.log1p(b / (a * (a + b + 1)))])


def _quantile(log_moments: Floats, level: float) -> Floats:
    mean, rest = np.exp(log_moments[0]), -np.expm1(log_moments[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        size = rest / (mean * np.expm1(log_moments[1])) - 1
        return np.where(rest > 0, np.where(mean > 1e-300, betaincinv(mean * size, rest * size, level), 0.0), 1.0)
