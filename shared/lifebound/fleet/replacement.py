"""The age at which replacing a part costs least in the long run."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from lifebound.fleet.competing import Life
from lifebound.life.data import Floats
from lifebound.life.law import Law

SHARES_FAILED = 1 / (1 + np.exp(-np.linspace(-28, 16, 177)))
"""The ages tried first are those by which these shares have failed."""
LEAST_SAVING = 1e-4
_NODES, _WEIGHTS = leggauss(6)


@dataclass(frozen=True, slots=True)
class Replacement:
    age: float | None
    """``None`` when no age is cheaper than running to failure."""
    cost_rate: float
    """The cost of one position per unit of time, under the best policy."""
    run_to_failure_cost_rate: float
    saving: float
    """The share of the cost of running to failure that is saved."""
    share_failing: float
    """The share of parts that still fail in service."""


def cheapest_age(law: Life, *, preventive_cost: float, failure_cost: float) -> Replacement:
    """The T that minimises (c_p R(T) + c_f F(T)) / ∫₀ᵀ R."""
    ages = np.concatenate([[0], law.quantile(SHARES_FAILED)])
    ages, time_before = ages[np.isfinite(ages)], 0.0
    # A distribution on plain time has some lives below zero, which count here as zero.
    on_plain_time = isinstance(law, Law) and not law.distribution.log_time
    mean_life = float(_time_survived(law, ages)[-1] if on_plain_time else law.mean())
    run_to_failure = failure_cost / mean_life
    never = Replacement(None, run_to_failure, run_to_failure, 0.0, float(law.fraction))
    if not law.hazard_can_rise or math.isinf(mean_life) or preventive_cost >= failure_cost:
        return never
    # Each pass lays a finer grid between the best age's neighbours.
    for _ in range(4):
        uptime = time_before + _time_survived(law, ages)
        costs = _cost_rates(law, ages, uptime, preventive_cost, failure_cost)
        best = int(costs.argmin())
        age, cost_rate = float(ages[best]), float(costs[best])
        before, after = max(best - 1, 0), min(best + 1, len(ages) - 1)
        ages, time_before = np.linspace(ages[before], ages[after], 65), uptime[before]
    saving = 1 - cost_rate / run_to_failure
    if saving < LEAST_SAVING:
        return never
    return Replacement(age, cost_rate, run_to_failure, saving, float(law.failed_by(age)))


def cost_curve(law: Life, ages: Floats, *, preventive_cost: float, failure_cost: float) -> Floats:
    """The cost per unit of time of replacing at each of ``ages``, which rise from zero in small steps."""
    return _cost_rates(law, ages, _time_survived(law, ages), preventive_cost, failure_cost)


def _cost_rates(law: Life, ages: Floats, uptime: Floats, preventive_cost: float, failure_cost: float) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray((preventive_cost + (failure_cost - preventive_cost) * law.failed_by(ages)) / uptime)


def _time_survived(law: Life, ages: Floats) -> Floats:
    """∫R from the first age to each, by Gauss-Legendre on every step."""
    half_steps = np.diff(ages) / 2
    inside = (ages[:-1] + half_steps)[:, None] + half_steps[:, None] * _NODES
    return np.concatenate([[0], np.cumsum(half_steps * (law.survival(inside) @ _WEIGHTS))])
