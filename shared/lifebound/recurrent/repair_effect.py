"""Whether repairs renew an asset or leave it as old: both are tested within Kijima's type I, which holds them."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy.special import chdtrc

from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.repairs import Repairs
from lifebound.recurrent.virtual_age import PointFit, best_fit, fit_at

FEWEST_REPAIRS = 5
"""Of those that were followed by more service."""

Finding = Literal["renews", "as_old", "partial", "undecided"]


@dataclass(frozen=True, slots=True)
class RepairEffect:
    """All three fits are of the same gaps, so their log-likelihoods can be compared."""

    renewal: PointFit
    minimal: PointFit
    """The power law."""
    partial: PointFit
    """Kijima's type I."""
    p_renews: float
    p_as_old: float
    p_constant_rate: float
    """At a constant rate all the models are one, and what a repair does cannot be told."""

    def finding(self, level: float = 0.05) -> Finding:
        if self.p_renews <= level:
            return "partial" if self.p_as_old <= level else "as_old"
        return "renews" if self.p_as_old <= level else "undecided"


def repair_effect(repairs: Repairs) -> RepairEffect | None:
    """None with too few repairs. The assets are taken to be alike: unequal rates look like a falling hazard."""
    gaps = Gaps.of(repairs, "kijima1")
    failures = int(gaps.failures.sum())
    if (gaps.start > 0).sum() < FEWEST_REPAIRS or failures < FEWEST_REPAIRS:
        return None
    renewal, minimal, partial = fit_at(gaps, 0.0), fit_at(gaps, 1.0), best_fit(gaps)
    constant = failures * (math.log(failures / float(gaps.length.sum())) - 1)

    def p_value(log_likelihood: float, freedom: int) -> float:
        return float(chdtrc(freedom, 2 * max(partial.log_likelihood - log_likelihood, 0)))

    # Each claim lies at an end of age_kept's range, which would halve its p-value. But near a shape of 1 age_kept is
    # not identified, and the search over it gains more than that allows.
    return RepairEffect(
        renewal=renewal,
        minimal=minimal,
        partial=partial,
        p_renews=p_value(renewal.log_likelihood, 1),
        p_as_old=p_value(minimal.log_likelihood, 1),
        p_constant_rate=p_value(constant, 2),
    )
