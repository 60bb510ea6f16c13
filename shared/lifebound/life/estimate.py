"""The point estimate of a model, or the reason that there is none."""

import math
from dataclasses import dataclass

import numpy as np

from lifebound.distributions.kernels import compiled_law
from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData
from lifebound.life.fast import has_kernels
from lifebound.life.fitter import Fitter, log_likelihood
from lifebound.life.law import Law
from lifebound.life.options import FitOptions
from lifebound.life.solver import existence
from lifebound.life.solver.estimation import Model
from lifebound.life.solver.likelihood import take_logs
from lifebound.life.solver.profile import LEAST_SLOPE

LIKELIHOOD_FLOOR = 100
"""The likelihood's threshold is sought down to this many times minus the longest life; the ranks' down to once."""

_CAUSES = {
    existence.NO_FAILURES: (
        "There is no failure, so no law can be fitted. With a known shape (known_shape) the suspensions still give "
        "a lower bound on life."
    ),
    existence.NO_SURVIVAL: "Every unit had failed when it was first inspected, so nothing says how long any lasted.",
    existence.ONE_INSTANT: (
        "All the failures may have come at one age, which no unit is known to have outlived, so the shape has no "
        "finite estimate. Give a known shape (known_shape), or add data."
    ),
    existence.NO_AGEING: (
        "Failures are so much rarer among the older units that the best fit has a shape of zero. Give a known shape "
        "(known_shape), or check the times."
    ),
    existence.NO_PEAK: (
        "The likelihood rises all the way as the threshold nears the first failure, so it has no maximum. "
        "Use weibull, or fit the threshold by rank regression."
    ),
    existence.AT_FLOOR: (
        "The likelihood keeps rising as the threshold falls below zero, so it has no maximum. Use weibull."
    ),
    existence.NOT_CONVERGED: (
        "The likelihood has no maximum at finite parameters for these data. Try a known shape (known_shape) or a "
        "simpler model."
    ),
}


@dataclass(frozen=True)
class PointFit:
    law: Law
    log_likelihood: float
    fitter: Fitter
    lives: Floats
    """The data as a table."""
    at_floor: bool = False
    """Whether the threshold stopped at its lowest allowed value."""
    correlation: float | None = None
    """Of a rank regression."""

    @property
    def model(self) -> Model:
        return self.fitter.model

    @property
    def has_fast_path(self) -> bool:
        """Whether the line solver and the vector kernels bound this fit. Otherwise the general engine does."""
        return has_kernels(self.law.distribution)

    def warm_start(self) -> Floats:
        """This fit, as the solver carries one maximum to the next."""
        centre, spread = take_logs(self.lives, self.law.threshold, np.empty_like(self.lives))
        return np.array([self.law.shape * (self.law.location - centre), self.law.shape * spread])


def fitter_of(data: LifeData, options: FitOptions) -> Fitter:
    # With exact times from new, the derivative in the threshold is positive wherever the shape is under 1.
    timed, record = not (data.has_intervals or data.has_late_entry), options.record
    model = Model(
        law=compiled_law(record.standard),
        known_slope=float(options.fixed_shape or 0),
        has_threshold="threshold" in record.parameters,
        floor=-data.longest * (1 if options.by_ranks else LIKELIHOOD_FLOOR),
        has_fraction="fraction" in record.parameters,
        by_ranks=options.by_ranks,
        x_on_y=options.fit == "rank_x_on_y",
        least_peak_slope=float(timed and "threshold" in record.parameters and not options.by_ranks),
    )
    return Fitter(record, model)


def lives_table(data: LifeData) -> Floats:
    return np.column_stack([data.lower, data.upper, data.entry, data.count])


def estimate(data: LifeData, options: FitOptions) -> PointFit:
    fitter, lives = fitter_of(data, options), lives_table(data)
    model = fitter.model
    if model.known_slope and not data.failure_count:
        return PointFit(Law(math.inf, model.known_slope, distribution=options.record), 0.0, fitter, lives)
    solution = fitter.solve(lives)
    if solution.slope < LEAST_SLOPE and options.record.log_time and not model.by_ranks:
        solution = solution._replace(status=existence.NO_AGEING)
    at_floor = solution.status == existence.AT_FLOOR
    if solution.status != existence.FITTED and not (at_floor and model.by_ranks):
        raise InputError("no_finite_estimate", _cause(solution.status, options), field="data")
    law = fitter.law(solution)
    if model.by_ranks:
        return PointFit(law, float(log_likelihood(lives, law)), fitter, lives, at_floor, solution.merit)
    return PointFit(law, solution.merit, fitter, lives)


def _cause(status: int, options: FitOptions) -> str:
    if status != existence.TOO_FEW_TIMES:
        cause = _CAUSES[status]
        return (
            cause
            if options.record.paper == "Weibull"
            else cause.replace("(known_shape)", "(known_shape, with weibull)")
        )
    if options.parameter_count == 3:
        return f"{options.distribution} has three parameters, and needs failures at three different times or more."
    return "A rank regression needs failures at two different times or more. Try fit mle, or a known shape."
