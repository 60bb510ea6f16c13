"""When to overhaul an asset whose repairs leave it as old as it was (Barlow and Hunter's minimal repair)."""

import math

import numpy as np
from scipy.special import stdtrit

from lifebound.confidence import Tails
from lifebound.fleet.choice import PERIODS
from lifebound.fleet.intensity import Intensity
from lifebound.fleet.replacement import LEAST_SAVING, Replacement
from lifebound.results import Estimate


def shape_of(fit: Intensity, dispersion: float, tails: Tails) -> Estimate:
    """The power law's shape. Its bounds are widened by as much as the rate swings from period to period."""
    error = math.sqrt(fit.covariance[-1, -1] * dispersion) / fit.shape
    lower, upper = (
        None if tail is None else fit.shape * math.exp(side * float(stdtrit(PERIODS - 2, 1 - tail)) * error)
        for side, tail in zip((-1, 1), tails, strict=True)
    )
    return Estimate(fit.shape, lower, upper)


def cheapest_overhaul(fit: Intensity, *, rising: bool, overhaul_cost: float, repair_cost: float) -> Replacement:
    """The T that minimises (c_p + c_f Λ(T))/T, for an asset of the fleet's mean proneness: Λ(T) = c_p/((β − 1) c_f).

    Without overhaul the cost grows for ever. So the saving is against the repairs that the assets past T cost now.
    """
    service = fit.service
    rows = np.flatnonzero(service.in_service) if service.in_service.any() else np.arange(len(service.unit))
    ages, level = np.maximum(fit.age + service.operating / fit.typical_age, 1e-9)[rows], fit.level[rows]
    costs_now = repair_cost * level * ages ** (fit.shape - 1) / fit.typical_age
    never = Replacement(None, float(costs_now.mean()), float(costs_now.mean()), 0.0, 1.0)
    if not rising or fit.shape <= 1:
        return never
    failures = overhaul_cost / ((fit.shape - 1) * repair_cost)
    age = float((failures * fit.shape / level.mean()) ** (1 / fit.shape))
    cost_rate = (overhaul_cost + repair_cost * failures) / (age * fit.typical_age)
    overdue = ages[ages > age]
    otherwise = cost_rate * float(np.mean((overdue / age) ** (fit.shape - 1))) if len(overdue) else cost_rate
    saving = 1 - cost_rate / otherwise
    return Replacement(
        age * fit.typical_age, cost_rate, otherwise, saving * (saving > LEAST_SAVING), -math.expm1(-failures)
    )
