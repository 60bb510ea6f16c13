"""Any distribution's fit to a table of lives, and its log-likelihood.

The line solver works on log time. A distribution on plain time is given exp(t/unit) in place of t, and the gamma
distribution goes on from the Weibull fit by the general engine.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.distributions.kernels import CompiledLaw, compiled_law
from lifebound.distributions.record import Distribution
from lifebound.life.data import Floats
from lifebound.life.law import WEIBULL, Law
from lifebound.life.solver.estimation import Model, Solution, solve, solve_seconds
from lifebound.life.solver.existence import FITTED, NO_AGEING, NOT_CONVERGED
from lifebound.life.solver.likelihood import LOWER, UPPER, WEIGHT, Sample, surface, take_logs
from lifebound.life.solver.profile import LEAST_SLOPE

GAMMA_SECONDS = 1.2e-4


@dataclass(frozen=True)
class Fitter:
    distribution: Distribution
    model: Model

    def solve(self, lives: Floats) -> Solution:
        """Its slope is the law's shape. ``lives`` is sorted, and has no row of zero weight."""
        table, unit = for_solver(lives, self.distribution)
        fit = solve(table, self.model)
        if not self.distribution.location_scale:
            return self._gamma(lives, fit)
        if self.distribution.log_time:
            return fit
        merit = fit.merit if self.model.by_ranks else fit.merit + _log_jacobian(lives, unit)
        flat = fit.slope < LEAST_SLOPE and not self.model.by_ranks
        return Solution(NO_AGEING if flat else fit.status, fit.location * unit, fit.slope / unit, 0.0, 1.0, merit)

    def law(self, fit: Solution) -> Law:
        return Law(fit.location, fit.slope, fit.threshold, fit.fraction, self.distribution)

    def seconds(self, lives: Floats) -> float:
        """Roughly what a fit costs. It is a formula, not a timing, so that a job is always cut up alike."""
        line = solve_seconds(lives, self.model, extreme_value=self.distribution.standard is WEIBULL.standard)
        return line if self.distribution.location_scale else GAMMA_SECONDS + 8 * line

    def for_replicates(self, failures: int) -> "Fitter":
        """A coarser search, whose error is still a small part of the replicates' spread."""
        return replace(self, model=self.model._replace(grid_step=0.5, tolerance=0.02 / math.sqrt(failures)))

    def _gamma(self, lives: Floats, weibull: Solution) -> Solution:
        from lifebound.life.general.likelihood import climb_from

        if weibull.status != FITTED:
            return weibull
        # The start meets the Weibull fit at the last failure.
        last = math.log(lives[np.isfinite(lives[:, UPPER]), UPPER].max())
        shape = self.distribution.shape_at(0.8 * weibull.slope)
        hazard = math.exp(min(max(weibull.slope * (last - weibull.location), -600), 3))
        start = Law(last - self.distribution.at_hazard(hazard, shape), shape, distribution=self.distribution)
        law, peak = climb_from(start, lives)
        status = NO_AGEING if law.shape < LEAST_SLOPE else FITTED
        exact = lives[:, LOWER] == lives[:, UPPER]
        merit = peak.value - float(lives[exact, WEIGHT] @ np.log(lives[exact, UPPER]))
        return Solution(status if peak.converged else NOT_CONVERGED, law.location, law.shape, 0.0, 1.0, merit)


def for_solver(lives: Floats, distribution: Distribution) -> tuple[Floats, float]:
    """The lives on a clock whose logarithm is the distribution's x over a unit, and that unit."""
    if distribution.log_time:
        return lives, 1.0
    ages = lives[:, :WEIGHT]
    unit = float(ages[np.isfinite(ages)].max())
    return np.column_stack([np.where(ages > 0, np.exp(ages / unit), 0.0), lives[:, WEIGHT]]), unit


def log_likelihood(lives: Floats, law: Law) -> Floats:
    """Of each law, if its fields are arrays."""
    fields = np.broadcast_arrays(law.location, law.shape, law.threshold, law.fraction)
    rows, distribution = np.column_stack([np.ravel(each) for each in fields]).astype(float), law.distribution
    if distribution.location_scale:
        table, unit = for_solver(lives, distribution)
        values = _log_likelihoods(table, rows * [1 / unit, unit, 1, 1], compiled_law(distribution.standard))
        values += 0.0 if distribution.log_time else _log_jacobian(lives, unit)
    else:
        from lifebound.life.general.likelihood import gamma_log_likelihoods

        values = gamma_log_likelihoods(lives, rows[:, 0], rows[:, 1])
    return values.reshape(fields[0].shape)


def _log_jacobian(lives: Floats, unit: float) -> float:
    exact = lives[:, LOWER] == lives[:, UPPER]
    return float(lives[exact, WEIGHT] @ (lives[exact, UPPER] / unit - math.log(unit)))


@kernel
def _log_likelihoods(lives: Floats, laws: Floats, standard: CompiledLaw) -> Floats:
    """Each row of ``laws`` is a location, a shape, a threshold and a fraction."""
    table, values = np.empty_like(lives), np.empty(len(laws))
    centre, last_threshold = 0.0, math.nan
    for index in range(len(laws)):
        location, shape, threshold, fraction = laws[index, 0], laws[index, 1], laws[index, 2], laws[index, 3]
        if threshold != last_threshold:
            centre, last_threshold = take_logs(lives, threshold, table)[0], threshold
        values[index] = surface(Sample(table, standard, fraction, centre), shape * (location - centre), shape).value
    return values
