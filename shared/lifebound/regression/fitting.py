"""Fit life to covariates: what does stress do to life?"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from lifebound.confidence import Sides
from lifebound.inference.calibration import Part
from lifebound.life.options import FitOptions
from lifebound.life.stages import seeded
from lifebound.regression import advice
from lifebound.regression.answers import BoundsMethod, Distribution, LikelihoodRatioTest, figures
from lifebound.regression.bounding import Bound, Bounding, answers, spread
from lifebound.regression.checks import checks_of
from lifebound.regression.conditions import checked_conditions, is_new_combination, outside
from lifebound.regression.design import check_terms
from lifebound.regression.effects import effect, term_test
from lifebound.regression.existence import require_maximum
from lifebound.regression.model import Fitted
from lifebound.regression.options import check_figures, checked, checked_distribution
from lifebound.regression.results import (
    AccelerationFactor,
    Checks,
    Coefficient,
    Conditions,
    Effect,
    Extrapolation,
    Prediction,
    RegressionFit,
)
from lifebound.regression.rows import columns_of, rows_of
from lifebound.regression.sample import Sample, sample_of
from lifebound.regression.terms import Term
from lifebound.results import Advice

_UNTESTED = LikelihoodRatioTest(0.0, 0, 1.0)


def fit_regression(
    data: Mapping[str, Any],
    terms: Sequence[Term],
    *,
    distribution: Distribution = "weibull",
    at: Sequence[Mapping[str, float | str]] = (),
    bounds: BoundsMethod | None = None,
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    b_lives: Sequence[float] = (0.1,),
    times: Sequence[float] = (),
    known_shape: float | None = None,
) -> RegressionFit:
    """Fit the accelerated failure time model ln T = b₀ + Σ bⱼxⱼ + σZ by maximum likelihood, with confidence bounds.

    Parameters
    ----------
    data : data frame or mapping of columns
        ``time``, and ``failed`` (true or false) or ``status`` (``failure`` or ``suspension``); ``count``, ``lower``,
        ``upper`` and ``entry`` where they apply, as in ``LifeData.from_columns``; and each term's column.
        With an ``asset`` column, the bounds allow for lives on one asset that resemble each other.
    terms : sequence of Term
        At most 30, with at most 50 levels in a category and 100 coefficients in all.
    distribution : {"weibull", "lognormal", "loglogistic", "exponential"}, default "weibull"
        The law of life at any one condition.
    at : sequence of mapping, optional
        The conditions to predict at, each with a value for every term's column.
    bounds : {"calibrated", "likelihood_ratio", "fisher"}, optional
        Calibrated by default. Fisher bounds are the Wald bounds of other tools, and are too narrow on small tests.
    confidence : float, default 0.9
        The confidence level.
    sides : {"two", "lower", "upper"}, default "two"
        Which bounds are wanted.
    replicates : int, optional
        How many samples to simulate: 10,000 by default, or 2,000 where each is costly.
    precision : float, optional
        In place of ``replicates``, the greatest Monte Carlo error of any bound, as a share of it.
    seed : int, optional
        Makes the result repeatable. Without one a seed is drawn, and kept in the result.
    b_lives : sequence of float, default (0.1,)
        The shares failed whose ages are wanted at each of the conditions.
    times : sequence of float, optional
        The ages at which reliability is wanted at each of the conditions.
    known_shape : float, optional
        The Weibull shape, if it is known.

    Returns
    -------
    RegressionFit
        The coefficients, each term's effect, the predictions and the checks.

    Raises
    ------
    InputError
        For no finite estimate, collinear terms, an unknown level, a missing covariate, or a value outside its
        transform's range. It names the ``column``, and the ``row`` if one is at fault.

    Examples
    --------
    >>> from lifebound import Term, fit_regression
    >>> test = {
    ...     "time": [2100, 3400, 5000, 610, 880, 1500, 190, 260, 420],
    ...     "failed": [True, True, False] + [True] * 6,
    ...     "celsius": [60] * 3 + [80] * 3 + [100] * 3,
    ... }
    >>> fit = fit_regression(test, [Term("celsius", "arrhenius")], at=[{"celsius": 40}], replicates=1000, seed=1)
    >>> round(fit.effects[0].activation_energy.estimate, 2)
    0.71
    >>> b10 = fit.predictions[0].b_lives[0]
    >>> b10.lower < b10.estimate < b10.upper
    True
    """
    options = FitOptions(
        distribution=distribution,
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
    check_terms(terms)
    sample = sample_of(rows_of(data), terms, columns_of(data, [term.column for term in terms], "terms"))
    regression = Regression(sample, options, at)
    return regression.finish(regression.bounding.parts())


class Regression:
    """A regression in stages: run any ranges of the replicates of ``bounding``, then ``finish``."""

    def __init__(self, sample: Sample, options: FitOptions, at: Sequence[Mapping[str, float | str]] = ()) -> None:
        self.sample, self.options, self.at = sample, seeded(checked(options)), checked_conditions(sample, at)
        check_figures(options, len(self.at))
        require_maximum(sample.rows, sample.design, known_shape=bool(options.fixed_shape))
        self.fit = Fitted(sample.rows, sample.design.matrix, options)
        self.fit.require_regular()

    @cached_property
    def bounding(self) -> Bounding:
        return Bounding([self.fit], self._ask, self.options)

    def _ask(self, bound: Bound) -> None:
        self._figures(bound)
        for coding in self.sample.design.codings:
            effect(bound, self.sample, self.fit, coding, _UNTESTED)

    def finish(self, parts: Iterable[Part]) -> RegressionFit:
        self.bounding.finish(parts)
        rows, options = self.sample.rows, self.options
        return RegressionFit(
            distribution=checked_distribution(options),
            bounds=self.bounding.method,
            confidence=options.confidence,
            sides=options.sides,
            units=int(rows.units.sum()),
            failures=rows.failure_count,
            **self._figures(self.bounding.bound),
            shape_assumed=bool(options.fixed_shape),
            log_likelihood=self.fit.log_likelihood,
            replicates=self.bounding.replicates or None,
            seed=options.seed if self.bounding.replicates else None,
            _regression=self,
        )

    def effects(self) -> Iterator[Effect]:
        for coding in self.sample.design.codings:
            test = term_test(self.sample, self.fit, coding, self.options, self.bounding.dependence[self.fit])
            yield effect(self.bounding.bound, self.sample, self.fit, coding, test)

    def checks(self) -> Checks:
        return checks_of(self.sample, self.fit, self.options)

    def warnings(self, fit: RegressionFit) -> tuple[Advice, ...]:
        return (*advice.on_regression(fit), *advice.on_levels(self.sample), *self.bounding.warnings())

    def predict(self, conditions: Mapping[str, float | str]) -> Prediction:
        """On the same simulated samples as the fit's own bounds."""
        (at,) = checked_conditions(self.sample, [conditions])
        method, replicates = self.bounding.method, self.bounding.replicates or None
        options = replace(self.options, bounds=method, replicates=replicates, precision=None)
        bounding = Bounding([self.fit], lambda bound: self._prediction(bound, at), options)
        bounding.finish(bounding.parts())
        return self._prediction(bounding.bound, at)

    def _figures(self, bound: Bound) -> dict[str, Any]:
        fit, design = self.fit, self.sample.design
        coefficients = (
            Coefficient(*figures(bound(fit.contrast(x, "as_is", 0.0 if place else fit.centre))), name=name)
            for place, (name, x) in enumerate(zip(design.names, design.basis, strict=True))
        )
        return {
            "coefficients": tuple(coefficients),
            "parameters": spread(bound, fit),
            "predictions": tuple(self._prediction(bound, conditions) for conditions in self.at),
        }

    def _prediction(self, bound: Bound, conditions: Conditions) -> Prediction:
        sample, fit = self.sample, self.fit
        x = sample.at(conditions)
        found = answers(bound, fit, x, self.options)
        # Without levels, the factor is to the harshest conditions in the data.
        cells = range(len(fit.matrix)) if sample.has_levels else [int(fit.offsets.argmin())]
        factors = (
            AccelerationFactor(*figures(bound(fit.contrast(x - fit.matrix[cell]))), conditions=sample.conditions(cell))
            for cell in cells
            if sample.conditions(cell) != conditions
        )
        ages = [*(life.estimate for life in found.b_lives if life.estimate), *self.options.times]
        beyond = tuple(outside(sample, conditions))
        extrapolation = Extrapolation(
            outside=beyond,
            new_combination=not beyond and is_new_combination(sample, conditions),
            age_ratio=max(ages) / float(sample.rows.age.max()) if ages else None,
        )
        return Prediction(
            conditions=conditions, acceleration_factors=tuple(factors), extrapolation=extrapolation, **vars(found)
        )
