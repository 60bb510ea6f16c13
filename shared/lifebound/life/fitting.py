"""Fit a law of life and put bounds on it."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from lifebound.confidence import Sides
from lifebound.life.advice import advise
from lifebound.life.bounds.analytic import ChiSquareBounds, NoBounds, NormalBounds
from lifebound.life.bounds.calibrated import Calibrating, profile_of
from lifebound.life.bounds.fisher import information
from lifebound.life.bounds.method import WIDENING, Bounds, Part, can_resample, choose
from lifebound.life.bounds.resampled import ResampledBounds, Resampling
from lifebound.life.data import LifeData
from lifebound.life.diagnostics import straightness, third_parameter
from lifebound.life.estimate import estimate
from lifebound.life.fit import Ageing, LifeFit, ParameterCorrelation, Parameters, with_source
from lifebound.life.law import Law, Quantity
from lifebound.life.nonparametric.analysis import NonparametricAnalysis
from lifebound.life.options import COMPONENT_PARAMETERS, RESAMPLING, BoundsMethod, Distribution, FitMethod, FitOptions
from lifebound.life.stages import Stages
from lifebound.results import Estimate


def fit_life(
    data: LifeData,
    *,
    distribution: Distribution = "weibull",
    fit: FitMethod = "mle",
    bounds: BoundsMethod | None = None,
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    b_lives: Sequence[float] = (0.1,),
    times: Sequence[float] = (),
    known_shape: float | None = None,
) -> LifeFit:
    """Fit a life distribution to censored data, with confidence bounds.

    The default is the Weibull distribution, R(t) = exp(−(t/η)^β), with shape β and scale η.

    Parameters
    ----------
    data : LifeData
        The lives.
    distribution : str, default "weibull"
        Or ``weibull3`` (with a threshold), ``weibull_limited`` (only some units can fail), ``lognormal``,
        ``exponential``, ``loglogistic``, ``normal``, ``gumbel`` or ``gamma``. For a bent plot, ``weibull_mixture``
        (two populations) or ``weibull_competing`` (two causes in every unit). ``nonparametric`` assumes none.
    fit : {"mle", "rank_y_on_x", "rank_x_on_y"}, default "mle"
        Maximum likelihood, or a regression on median ranks in either direction.
    bounds : {"calibrated", "likelihood_ratio", "fisher", "percentile", "shortest", "bca"}, optional
        By default ``calibrated`` for maximum likelihood, ``percentile`` for a rank regression, and the chi-square
        bound for a known shape.
    confidence : float, default 0.9
        The confidence level of the bounds.
    sides : {"two", "lower", "upper"}, default "two"
        A confidence interval, or a bound on one side.
    replicates : int, optional
        How many samples to simulate for the bounds: 10,000 by default, or 2,000 where each is costly.
    precision : float, optional
        In place of ``replicates``, the greatest Monte Carlo error of any bound, as a share of it.
    seed : int, optional
        Makes the simulation repeatable. Without it one is drawn, and kept in the result.
    b_lives : sequence of float, default (0.1,)
        The shares failed whose ages are wanted: 0.1 for B10.
    times : sequence of float, optional
        The ages at which reliability is wanted. The precision and the warnings cover these and the ``b_lives``. The
        result answers for any other value too.
    known_shape : float, optional
        A Weibull shape to assume (Weibayes). It gives bounds from few failures, or none.

    Returns
    -------
    LifeFit

    Raises
    ------
    InputError
        If the data give no finite estimate, or the options do not go together.

    Examples
    --------
    >>> from lifebound import LifeData, fit_life
    >>> valves = LifeData([600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142], [500, 711, 1220, 1319, 2053])
    >>> fit = fit_life(valves, seed=1)
    >>> round(fit.parameters.shape.estimate, 2), fit.ageing
    (2.88, 'wear_out')
    >>> round(fit.b_life(0.1).lower)
    410
    """
    options = FitOptions(
        distribution=distribution,
        fit=fit,
        bounds=bounds,
        confidence=confidence,
        sides=sides,
        replicates=replicates,
        precision=precision,
        seed=seed,
        b_lives=b_lives,
        times=times,
        known_shape=known_shape,
    )
    return with_source(analysis_of(data, options, band=False).complete(), data, options)


def analysis_of(data: LifeData, options: FitOptions, key: str = "", band: bool = True) -> Stages:
    """``band`` has the replicates calibrate the band as they go, which otherwise takes a second pass if it is drawn."""
    if options.distribution in COMPONENT_PARAMETERS:
        from lifebound.life.mixtures.analysis import MixtureAnalysis

        return MixtureAnalysis(data, options, key, band)
    if options.distribution == "nonparametric":
        return NonparametricAnalysis(data, options, key)
    return Analysis(data, options, key, band)


class Analysis(Stages):
    """Of one distribution."""

    def __init__(self, data: LifeData, options: FitOptions, key: str = "", band: bool = True) -> None:
        super().__init__(data, options, key)
        self.point = estimate(data, options)
        self.method, self._fallback = choose(data, options, self.point)
        self.law = self.point.law
        if self.method == "calibrated":
            self.simulation = Calibrating(data, options, self.point, self.stream, band)
        elif self.method in RESAMPLING and can_resample(data, options):
            self.simulation = Resampling(data, options, self.point, self.method, self.stream)

    def finish(self, parts: Iterable[Part]) -> LifeFit:
        method = self.simulation.finish(parts, self.replicates) if self.simulation else self._analytic_bounds()
        bounds = method.bounds(self.options.quantities)
        fit = self._fit(method, dict(zip(self.options.quantities, bounds, strict=True)))
        warnings = [*advise(fit, self.data, self.options, self.point), self._fallback, self._missed_precision(bounds)]
        return replace(fit, warnings=tuple(filter(None, warnings)))

    def _analytic_bounds(self) -> Bounds:
        point, tail = self.point, self.options.tail
        if self.method in RESAMPLING:
            return NoBounds()
        if self.method == "chi_square":
            return ChiSquareBounds(self.data, point.law.shape, tail)
        if self.method == "fisher":
            return NormalBounds(information(point).limits, tail)
        if self.options.parameter_count < 3:
            return NormalBounds(profile_of(point).limits, tail)
        # scipy.optimize is slow to import, and nothing else here needs it.
        from lifebound.life.bounds.ridge import Ridge

        return NormalBounds(Ridge(point).limits, tail / WIDENING if self.options.widened else tail)

    def _fit(self, method: Bounds, bounds: dict[Quantity, Estimate]) -> LifeFit:
        data, options, point = self.data, self.options, self.point
        estimates = self._shown(bounds)
        parameters = {str(quantity.name): estimates[quantity] for quantity in options.estimated}
        if options.fixed_shape:
            parameters["shape"] = Estimate(float(options.fixed_shape))
        resampled = method if isinstance(method, ResampledBounds) else None
        return self._fit_with(
            method,
            estimates,
            parameters=Parameters(**parameters),
            log_likelihood=point.log_likelihood,
            correlation=point.correlation or self._plot_correlation(),
            parameter_correlations=self._parameter_correlations(resampled),
            ageing=_ageing(point.law, bounds.get(Quantity("shape"))),
            straightness=straightness(point, data.failure_count),
            third_parameter=third_parameter(data, options, point, bounds.get(Quantity("threshold"))),
            redrawn=resampled.redrawn if resampled else None,
            at_floor=int(resampled.at_floor.sum()) if resampled and resampled.at_floor is not None else None,
        )

    def _plot_correlation(self) -> float | None:
        law, positions = self.point.law, self.positions
        if law.fraction < 1 or len(positions.time) < 2 or positions.time[0] == positions.time[-1]:
            return None
        points = law.distribution.transformed(positions.time - law.threshold), law.variate(positions.fraction_failed)
        if not law.distribution.log_time:
            points = law.standardised(positions.time), points[1]  # Squares of plain times could overflow.
        x, y = (values - positions.count @ values / positions.count.sum() for values in points)
        spread = math.sqrt((positions.count * x * x).sum() * (positions.count * y * y).sum())
        return min(float((positions.count * x * y).sum() / spread), 1.0) if spread else None

    def _parameter_correlations(self, resampled: ResampledBounds | None) -> tuple[ParameterCorrelation, ...]:
        """Over the bootstrap's refits if there are any, else from the information."""
        names = self.options.estimated
        if len(names) < 2 or (self.options.by_ranks and not resampled):
            return ()
        matrix = (resampled or information(self.point)).correlations(names)
        return tuple(
            ParameterCorrelation(names[first].name, names[second].name, float(matrix[first, second]))
            for first, second in itertools.combinations(range(len(names)), 2)
            if math.isfinite(matrix[first, second])
        )


def _ageing(law: Law, shape: Estimate | None) -> Ageing | None:
    if shape is None or shape.lower is None or shape.upper is None:
        return None
    least, most = sorted((shape.lower, shape.upper))
    if not law.distribution.shape_decides_ageing:
        return "early_failures" if law.distribution.hazard(most) == "falls" else None
    return "wear_out" if least > 1 else "early_failures" if most < 1 else "not_shown"
