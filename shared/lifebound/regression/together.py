"""Critical values at which the bounds on all pairs of groups hold together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from lifebound.confidence import Sides, Tails
from lifebound.inference.percentiles import percentile
from lifebound.regression.terms import Floats

_GRID = np.linspace(-9, 9, 361)


@dataclass(frozen=True)
class Family:
    """The pairs among ``groups`` groups. Only those among ``simulated`` of them have simulated roots."""

    groups: int
    simulated: int
    confidence: float
    sides: Sides

    @property
    def critical(self) -> float:
        """For roots that are standard normal."""
        return _tukey_kramer(self.groups, self.confidence, self.sides)


def _tukey_kramer(groups: int, confidence: float, sides: Sides) -> float:
    """The range of normal means, over √2; or Bonferroni's value, which is exact for one pair, if that is smaller."""
    tail = (1 - confidence) / (2 if sides == "two" else 1)
    low, high = 0.0, -float(ndtri(tail / max(groups * (groups - 1) / 2, 1)))
    density = np.exp(-(_GRID**2) / 2)
    for _ in range(40 if groups > 2 else 0):
        middle = (low + high) / 2
        within = (ndtr(_GRID) - ndtr(_GRID - middle * np.sqrt(2))) ** (groups - 1)
        low, high = (middle, high) if groups * (density @ within) / density.sum() < confidence else (low, middle)
    return high


def widened(critical: Floats, roots: Floats, family: Family, *, sparse: bool) -> Floats:
    """Each pair's own critical values, spread about their middle until all pairs hold in enough of the replicates.

    ``critical`` is as ``Calibration.critical_values`` gives it, and ``roots`` has a row for each pair.
    """
    finite = np.isfinite(critical[:, :2]).all(axis=1, keepdims=True)
    ends = np.where(finite, critical[:, :2], [-1.0, 1.0] * np.array(family.critical))
    middle, half = ends.mean(axis=1, keepdims=True), np.maximum(np.diff(ends) / 2, 1e-3)
    # A simulated root is positive where the truth lies below the estimate.
    reach = (roots + middle) / half
    reach = {"two": np.abs(reach), "lower": reach, "upper": -reach}[family.sides]
    furthest = np.where(finite, np.where(np.isnan(reach), np.inf, reach), 0.0).max(axis=0)
    found = percentile(furthest, Tails(None, 1 - family.confidence))
    unsimulated = family.critical / max(_tukey_kramer(family.simulated, family.confidence, family.sides), 1e-3)
    wide = middle + np.array([-1.0, 1.0]) * half * max(found.upper or 1.0, 1.0) * unsimulated
    wide = np.where(np.isfinite(critical[:, :2]), wide, critical[:, :2])
    if sparse:
        wide = np.column_stack([np.minimum(wide[:, 0], -family.critical), np.maximum(wide[:, 1], family.critical)])
    return np.hstack([wide, np.hypot(critical[:, 2:], half * (found.upper_error or 0.0))])
