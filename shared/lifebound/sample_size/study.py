"""The bounds that life tests of several sizes would give."""

import math
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.life.data import Floats
from lifebound.results import Estimate, Result
from lifebound.sample_size.design import Design
from lifebound.sample_size.options import SizeOptions, SizingBounds

ASSURANCE = 0.9
FIT_SECONDS, ROW_SECONDS = 2e-3, 3e-7


@dataclass(frozen=True, kw_only=True)
class SampleSize:
    """What one size of test would give. A ratio is ``None`` if it is infinite, as it is for a test with no estimate.

    Attributes
    ----------
    units, duration, stop_at_failure
        The test. It ends at the duration or at that failure, whichever comes first.
    failures, length
        The mean number of failures, and the median length of the test.
    no_estimate
        The share of tests that give no estimate.
    ratio, ratio_error
        The median of the B-life's upper bound over its lower one, and that median's Monte Carlo error. With one
        bound, the estimate stands in for the other.
    assured_ratio
        The ratio that nine tests in ten stay within.
    chance_of_wanted
        The share of tests whose ratio is no more than ``wanted_ratio``.
    shape_ratio
        The median ratio for the shape, or for sigma.
    lower, upper
        The median bounds on the B-life.

    Examples
    --------
    >>> size = sample_size_study(shape=2, scale=1000, units=[5], durations=[300], replicates=50, seed=1).sizes[0]
    >>> size.no_estimate > 0.5, size.ratio
    (True, None)
    """

    units: int
    duration: float | None
    stop_at_failure: int | None
    failures: float
    length: float
    no_estimate: float
    ratio: float | None
    ratio_error: float | None
    assured_ratio: float | None
    chance_of_wanted: float | None
    shape_ratio: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True, kw_only=True)
class SampleSizeStudy(Result):
    """Life tests of several sizes, simulated from a guessed law.

    Attributes
    ----------
    true_life
        The B-life under the guess.
    sizes
        One for each way of stopping and number of units.
    enough
        For each way of stopping, the smallest test that meets ``wanted_ratio`` nine times in ten, if one does.
    replicates, seed
        How many times each test was simulated, and from which seed.

    Examples
    --------
    >>> round(sample_size_study(shape=2, scale=1000, units=[10], replicates=20, seed=1).true_life)
    325
    """

    true_life: float
    sizes: tuple[SampleSize, ...]
    enough: tuple[SampleSize, ...]
    replicates: int
    seed: int
    _options: SizeOptions = field(repr=False)

    _kind = "sample_size"


def sample_size_study(
    *,
    units: Sequence[int],
    distribution: str = "weibull",
    shape: float | None = None,
    scale: float | None = None,
    mu: float | None = None,
    sigma: float | None = None,
    durations: Sequence[float] = (),
    stop_at_failures: Sequence[int] = (),
    staggered: bool = False,
    inspections: int | None = None,
    b_life: float = 0.1,
    wanted_ratio: float | None = None,
    bounds: SizingBounds = "calibrated",
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int = 400,
    seed: int | None = None,
) -> SampleSizeStudy:
    """How wide the bounds on a B-life will be for each size of life test, and how often there will be no estimate.

    Each test is simulated many times from the guessed law, and analysed as `fit_life` would analyse it.

    Parameters
    ----------
    units
        The numbers of units to compare.
    distribution, shape, scale, mu, sigma
        The guessed law, with its parameters named as `fit_life` names them. The same distribution is fitted.
    durations
        The lengths of test to compare. Units that outlive one are censored.
    stop_at_failures
        The failures at which to stop instead, or sooner. With neither, every unit runs until it fails.
    staggered
        Whether the units start one batch after another throughout the duration, as in a field trial.
    inspections
        If given, failures are found only at so many evenly spaced inspections.
    b_life
        The share failed whose age is wanted: 0.1 for B10.
    wanted_ratio
        The greatest ratio of its upper to its lower bound that you would accept.
    bounds, confidence, sides
        Of the analysis. Likelihood-ratio bounds are quicker to simulate, and a little too narrow with few failures.
    replicates
        How many times to simulate each test.
    seed
        Makes the result repeatable. Without one a seed is drawn, and kept in the result.

    Returns
    -------
    SampleSizeStudy

    Raises
    ------
    InputError
        If a value is out of range, or the options do not go together.

    Examples
    --------
    >>> study = sample_size_study(
    ...     shape=2, scale=1000, units=[10, 60], durations=[1000], wanted_ratio=2.5, replicates=30, seed=1
    ... )
    >>> [size.units for size in study.enough]
    [60]
    """
    options = SizeOptions(
        distribution=distribution,
        shape=shape,
        scale=scale,
        mu=mu,
        sigma=sigma,
        units=np.ravel(units).tolist(),
        durations=np.ravel(durations).tolist(),
        stop_at_failures=np.ravel(stop_at_failures).tolist(),
        staggered=staggered,
        inspections=inspections,
        b_life=b_life,
        wanted_ratio=wanted_ratio,
        bounds=bounds,
        confidence=confidence,
        sides=sides,
        replicates=replicates,
        seed=secrets.randbits(53) if seed is None else seed,
    )
    return summarised(options, (simulate(options, design, 0, replicates) for design in options.designs))


def options_of(study: SampleSizeStudy) -> SizeOptions:
    return study._options


def seconds_each(options: SizeOptions, design: Design) -> float:
    """Roughly what one simulated test costs."""
    refits = options.fit_options(0).replicates if options.bounds == "calibrated" and not design.inspections else 20
    return FIT_SECONDS + ROW_SECONDS * (
        design.units / 10 + (refits or 0) * (design.expected_failures(options.law) + 10)
    )


def simulate(options: SizeOptions, design: Design, start: int, stop: int) -> Floats:
    """A row for each test: its failures, length, two ratios and bounds. Without an estimate, the ratios are NaN."""
    from lifebound.life.fitting import analysis_of

    law, rows = options.law, []
    for replicate in range(start, stop):
        random = np.random.default_rng([options.seed or 0, replicate])
        fitting = options.fit_options(int(random.integers(2**53)))
        data = design.run(law, random)
        try:
            fit = analysis_of(data, fitting, band=False).complete() if data.failure_count else None
        except InputError:
            fit = None
        figures = [math.nan, math.nan, 0.0, math.inf]
        if fit:
            life, spread = fit.b_lives[0][1], fit.parameters.sigma or fit.parameters.shape
            ratios = _ratio(life, options.sides), _ratio(spread or Estimate(None), options.sides)
            figures = [*ratios, life.lower or 0.0, life.upper or math.inf]
        rows.append([data.failure_count, data.longest, *figures])
    return np.array(rows, dtype=float)


def _ratio(figure: Estimate, sides: Sides) -> float:
    least = figure.estimate if sides == "upper" else figure.lower
    most = figure.estimate if sides == "lower" else figure.upper
    return most / least if least and most else math.inf


def summarised(options: SizeOptions, tests: Iterable[Floats]) -> SampleSizeStudy:
    """``tests`` holds, for each of the designs in turn, every row that ``simulate`` gave."""
    sizes = tuple(_size(options, design, rows) for design, rows in zip(options.designs, tests, strict=True))
    meeting = [size for size in sizes if (size.chance_of_wanted or 0) >= ASSURANCE]
    smallest = {(size.duration, size.stop_at_failure): size for size in reversed(meeting)}
    return SampleSizeStudy(
        true_life=float(options.law.quantile(options.b_life)),
        sizes=sizes,
        enough=tuple(size for size in meeting if size in smallest.values()),
        replicates=options.replicates,
        seed=options.seed or 0,
        _options=options,
    )


def _size(options: SizeOptions, design: Design, rows: Floats) -> SampleSize:
    failures, length, ratio, shape_ratio, lower, upper = rows.T

    def quantile(values: Floats, share: float = 0.5) -> float | None:
        found = float(np.quantile(np.where(np.isnan(values), np.inf, values), share, method="inverted_cdf"))
        return found if math.isfinite(found) else None

    below, above = (quantile(ratio, 0.5 + side * 0.5 / math.sqrt(len(rows))) for side in (-1, 1))
    return SampleSize(
        units=design.units,
        duration=design.duration,
        stop_at_failure=design.stop_at_failure,
        failures=float(failures.mean()),
        length=float(np.median(length)),
        no_estimate=float(np.isnan(ratio).mean()),
        ratio=quantile(ratio),
        ratio_error=(above - below) / 2 if above and below else None,
        assured_ratio=quantile(ratio, ASSURANCE),
        chance_of_wanted=float((ratio <= options.wanted_ratio).mean()) if options.wanted_ratio else None,
        shape_ratio=quantile(shape_ratio),
        lower=None if options.sides == "upper" else quantile(lower),
        upper=None if options.sides == "lower" else quantile(upper),
    )
