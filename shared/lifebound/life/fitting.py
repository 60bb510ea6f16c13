"""Fit a law of life and put bounds on it."""

import itertools
import math
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from lifebound.compiled.streams import stream_key
from lifebound.confidence import Sides
from lifebound.life.advice import advise
from lifebound.life.bounds.analytic import ChiSquareBounds, NoBounds, NormalBounds
from lifebound.life.bounds.calibrated import Calibrating, profile_of
from lifebound.life.bounds.fisher import information
from lifebound.life.bounds.method import WIDENING, Bounds, Part, Simulation, can_resample, choose
from lifebound.life.bounds.resampled import ResampledBounds, Resampling
from lifebound.life.data import LifeData
from lifebound.life.diagnostics import straightness, third_parameter
from lifebound.life.estimate import estimate
from lifebound.life.fit import Ageing, LifeFit, ParameterCorrelation, Parameters, shown, with_source
from lifebound.life.law import Law, Quantity
from lifebound.life.options import RESAMPLING, BoundsMethod, Distribution, FitMethod, FitOptions, check_data
from lifebound.life.positions import Positions, plotting_positions
from lifebound.life.precision import replicate_count, worst_error
from lifebound.results import Advice, Estimate

REPLICATES_AT_A_TIME = 2**18
SEED_BITS = 53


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
        ``exponential``, ``loglogistic``, ``normal``, ``gumbel`` or ``gamma``.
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


def analysis_of(data: LifeData, options: FitOptions, key: str = "", band: bool = True) -> "Analysis":
    return Analysis(data, options, key, band)


class Analysis:
    """A fit in stages, so that its replicates can be shared out: ``run`` any ranges of them, then ``finish``.

    ``key`` gives a group its own random numbers. ``band`` has the replicates calibrate the band as they go, which
    otherwise takes a second pass if it is drawn.
    """

    def __init__(self, data: LifeData, options: FitOptions, key: str = "", band: bool = True) -> None:
        check_data(data, options)
        self.data, self.options = data, seeded(options)
        self.point = estimate(data, options)
        self.method, self._fallback = choose(data, options, self.point)
        self._seed = int(self.options.seed or 0)
        self.stream = stream_key(self._seed, key)
        self.simulation: Simulation | None = None
        if self.method == "calibrated":
            self.simulation = Calibrating(data, options, self.point, self.stream, band)
        elif self.method in RESAMPLING and can_resample(data, options):
            self.simulation = Resampling(data, options, self.point, self.method, self.stream)

    @cached_property
    def replicates(self) -> int:
        return replicate_count(self.simulation, self.options, self.point.law) if self.simulation else 0

    @property
    def seconds(self) -> float:
        """Roughly what one replicate costs."""
        return self.simulation.seconds if self.simulation else 0.0

    @cached_property
    def positions(self) -> Positions:
        unseen = float(self.point.law.failed_by(self.data.entry.min())) if self.data.entry.all() else 0.0
        return plotting_positions(self.data, failed_before=unseen)

    def run(self, start: int, stop: int) -> Part:
        return self.simulation.run(start, stop) if self.simulation else {}

    def parts(self) -> Iterator[Part]:
        """Every replicate, run as it is asked for."""
        for start in range(0, self.replicates, REPLICATES_AT_A_TIME):
            yield self.run(start, min(start + REPLICATES_AT_A_TIME, self.replicates))

    def complete(self) -> LifeFit:
        return self.finish(self.parts())

    def finish(self, parts: Iterable[Part]) -> LifeFit:
        """``parts`` come in order, and together hold every replicate."""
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
        estimates = {quantity: shown(point.law, quantity, each, options.sides) for quantity, each in bounds.items()}
        parameters = {str(quantity.name): estimates[quantity] for quantity in options.estimated}
        if options.fixed_shape:
            parameters["shape"] = Estimate(float(options.fixed_shape))
        resampled = method if isinstance(method, ResampledBounds) else None
        return LifeFit(
            distribution=options.distribution,
            fit=options.fit,
            bounds=self.method,
            confidence=options.confidence,
            sides=options.sides,
            units=data.units,
            failures=data.failure_count,
            parameters=Parameters(**parameters),
            shape_assumed=bool(options.fixed_shape),
            mean_life=estimates[Quantity("mean_life")],
            b_lives=tuple((share, estimates[Quantity("b_life", share)]) for share in options.b_lives),
            reliabilities=tuple((time, estimates[Quantity("reliability", time)]) for time in options.times),
            log_likelihood=point.log_likelihood,
            correlation=point.correlation or self._plot_correlation(),
            parameter_correlations=self._parameter_correlations(resampled),
            ageing=_ageing(point.law, bounds.get(Quantity("shape"))),
            straightness=straightness(point, data.failure_count),
            third_parameter=third_parameter(data, options, point, bounds.get(Quantity("threshold"))),
            replicates=self.replicates or None,
            redrawn=resampled.redrawn if resampled else None,
            at_floor=int(resampled.at_floor.sum()) if resampled and resampled.at_floor is not None else None,
            seed=self._seed if self.simulation else None,
            warnings=(),
            _law=point.law,
            _bounds=method,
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

    def _missed_precision(self, bounds: list[Estimate]) -> Advice | None:
        wanted = self.options.precision
        if wanted is None or (reached := worst_error(self.point.law, self.options, bounds)) <= wanted:
            return None
        return Advice(
            "precision_missed",
            f"After {self.replicates:,} replicates, the least steady bound has a Monte Carlo error of "
            f"{100 * reached:.2g}%, not the {100 * wanted:.2g}% asked for. Give a larger count as replicates.",
        )


def seeded(options: FitOptions) -> FitOptions:
    return replace(options, seed=secrets.randbits(SEED_BITS)) if options.seed is None else options


def _ageing(law: Law, shape: Estimate | None) -> Ageing | None:
    if shape is None or shape.lower is None or shape.upper is None:
        return None
    least, most = sorted((shape.lower, shape.upper))
    if not law.distribution.shape_decides_ageing:
        return "early_failures" if law.distribution.hazard(most) == "falls" else None
    return "wear_out" if least > 1 else "early_failures" if most < 1 else "not_shown"
