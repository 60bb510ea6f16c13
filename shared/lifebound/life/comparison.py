"""Which law suits the data best, and whether it suits them at all."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from lifebound.compiled.streams import stream_key
from lifebound.distributions.registry import NAMES
from lifebound.errors import InputError
from lifebound.life.bounds.method import Part
from lifebound.life.data import LifeData
from lifebound.life.estimate import estimate
from lifebound.life.fit import finite
from lifebound.life.goodness import FitTest, fit_test
from lifebound.life.options import FEWEST_REPLICATES, USUALLY_COMPARED, Distribution, FitOptions, check_data
from lifebound.life.solver.existence import FITTED
from lifebound.life.stages import seeded
from lifebound.results import Advice, Result

OVERHEAD_SECONDS = 2e-4


@dataclass(frozen=True)
class Candidate:
    """One distribution, fitted by likelihood. What could not be worked out is ``None``, and ``problem`` says why."""

    distribution: Distribution
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    log_likelihood: float | None = None
    aicc: float | None = None
    delta_aicc: float | None = None
    """Above the best. Within 2, the data hardly choose."""
    weight: float | None = None
    """Akaike's weight."""
    statistic: float | None = None
    p_value: float | None = None
    """Of the bootstrap test of fit. Under 0.05, the distribution does not fit."""
    problem: Advice | None = None


@dataclass(frozen=True)
class ModelComparison(Result):
    """Distributions ranked by how well they suit the data, as `compare_models` returns them.

    Attributes
    ----------
    candidates : tuple
        The best first. Each has its ``distribution``, ``parameters``, ``log_likelihood``, ``aicc``, ``delta_aicc``
        (above the best; within 2, the data hardly choose), Akaike's ``weight``, and the ``statistic`` and ``p_value``
        of its goodness-of-fit test. What could not be worked out is ``None``, and ``problem`` says why.
    replicates, seed : int
        Of each test's simulation.

    Examples
    --------
    >>> from lifebound import LifeData, compare_models
    >>> valves = LifeData([600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142], [500, 711, 1220, 1319, 2053])
    >>> found = compare_models(valves, distributions=["weibull", "exponential"], replicates=99, seed=1)
    >>> [(each.distribution, each.p_value < 0.05) for each in found.candidates]
    [('weibull', False), ('exponential', True)]
    """

    _kind = "life"

    candidates: tuple[Candidate, ...]
    replicates: int
    seed: int
    _source: tuple[LifeData, FitOptions] | None = field(default=None, repr=False, compare=False)


def compare_models(
    data: LifeData,
    *,
    distributions: Sequence[Distribution] | Literal["all"] = USUALLY_COMPARED,
    replicates: int = 1000,
    seed: int | None = None,
) -> ModelComparison:
    """Rank distributions by AICc, and test how well each fits.

    AICc = −2ℓ + 2k + 2k(k + 1)/(n − k − 1), with k parameters and n units. Each test's p-value comes from samples
    that are simulated from the fit and censored as the data were.

    Parameters
    ----------
    data : LifeData
        The lives.
    distributions : sequence of str or "all", optional
        By default the three Weibull models, the lognormal and the exponential.
    replicates : int, default 1000
        How many samples to simulate for each test.
    seed : int, optional
        Makes the simulation repeatable.

    Returns
    -------
    ModelComparison

    Examples
    --------
    >>> from lifebound import LifeData, compare_models
    >>> valves = LifeData([600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142], [500, 711, 1220, 1319, 2053])
    >>> compare_models(valves, replicates=50, seed=1).candidates[0].distribution
    'lognormal'
    """
    options = seeded(FitOptions(replicates=replicates, seed=seed))
    check_data(data, options)
    outcomes: dict[Distribution, Candidate | InputError] = {}
    distributions = NAMES if distributions == "all" else distributions
    for each in [replace(options, distribution=distribution) for distribution in dict.fromkeys(distributions)]:
        try:
            trial = Trial(data, each)
            outcomes[each.distribution] = trial.finish([trial.run(0, trial.replicates)])
        except InputError as error:
            outcomes[each.distribution] = error
    return ModelComparison(ranked(outcomes), replicates, int(options.seed or 0), (data, options))


class Trial:
    """One candidate in stages, as ``Analysis`` is a fit."""

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        self._data, self._options = data, options
        self._point = estimate(data, options)
        if not data.failure_count:
            raise InputError("no_finite_estimate", "There is no failure, so no law can be fitted.")
        self._key = int(stream_key(options.seed or 0, f"test of {options.distribution}"))
        self._test: FitTest | None = None
        self._problem = None
        try:
            self._test = fit_test(data, self._point.law, options.parameter_count)
        except InputError as error:
            self._problem = Advice(error.code, error.message)
        self.replicates = (options.replicates or 0) if self._test else 0
        self.seconds = OVERHEAD_SECONDS + 2 * self._point.fitter.seconds(self._point.lives)

    def run(self, start: int, stop: int) -> Part:
        """A sample that cannot be fitted gives NaN: the test is among those that can, as the data could."""
        if self._test is None:
            return {}
        distances, fitted = np.full(stop - start, np.nan), self._point.law
        # Samples are drawn with a scale of 1 and no threshold.
        fitter = self._point.fitter.for_replicates(self._data.failure_count)
        if fitter.model.has_threshold:
            floor = float((fitter.model.floor - fitted.threshold) / fitted.scale)
            fitter = replace(fitter, model=fitter.model._replace(floor=floor))
        for replicate in range(start, stop):
            lives = self._test.simulate(np.random.default_rng([self._key, replicate]))
            fit = fitter.solve(lives)
            if fit.status == FITTED:
                distances[replicate - start] = self._test.distance(lives, fitter.law(fit))
        return {"distances": distances}

    def finish(self, parts: Iterable[Part]) -> Candidate:
        point, count = self._point, self._options.parameter_count
        spare = self._data.units - count - 1
        candidate = Candidate(
            self._options.distribution,
            {each.name: finite(point.law.value(each)) for each in self._options.estimated},
            point.log_likelihood,
            -2 * point.log_likelihood + 2 * count * (1 + (count + 1) / spare) if spare > 0 else None,
            problem=self._problem,
        )
        if self._test is None:
            return candidate
        distances = np.concatenate([part["distances"] for part in parts])
        distances, observed = distances[~np.isnan(distances)], self._test.distance(point.lives, point.law)
        if len(distances) < FEWEST_REPLICATES or not math.isfinite(observed):
            problem = Advice("fit_not_tested", "The fit is not tested: too few simulated samples could be fitted.")
            return replace(candidate, problem=problem)
        return replace(
            candidate, statistic=observed, p_value=float(1 + (distances >= observed).sum()) / (1 + len(distances))
        )


def ranked(outcomes: Mapping[Distribution, Candidate | InputError]) -> tuple[Candidate, ...]:
    candidates = [
        Candidate(name, problem=Advice(each.code, each.message)) if isinstance(each, InputError) else each
        for name, each in outcomes.items()
    ]
    scored = sorted(((each.aicc, each) for each in candidates if each.aicc is not None), key=lambda pair: pair[0])
    deltas = [aicc - scored[0][0] for aicc, _ in scored]
    total = sum(math.exp(-delta / 2) for delta in deltas)
    weighed = [
        replace(each, delta_aicc=delta, weight=math.exp(-delta / 2) / total)
        for (_, each), delta in zip(scored, deltas, strict=True)
    ]
    return (*weighed, *(each for each in candidates if each.aicc is None))
