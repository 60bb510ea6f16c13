"""A fitted regression."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from lifebound.confidence import Sides
from lifebound.regression.answers import Answers, BoundsMethod, Distribution, LikelihoodRatioTest, Spread
from lifebound.regression.terms import TemperatureUnit, Transform
from lifebound.results import Advice, Estimate, Result

if TYPE_CHECKING:
    from lifebound.regression.fitting import Regression

Conditions = dict[str, float | str]
HoldsFor = Literal["these_values", "any_equal_step", "any_equal_factor"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Coefficient(Estimate):
    name: str


@dataclass(frozen=True, slots=True, kw_only=True)
class LifeRatio(Estimate):
    """The life when a column is at ``end`` over the life at ``start``, the other columns staying as they are."""

    start: float | str
    end: float | str
    holds_for: HoldsFor


@dataclass(frozen=True, kw_only=True)
class Effect:
    name: str
    column: str
    transform: Transform
    power: int
    temperature_unit: TemperatureUnit | None
    test: LikelihoodRatioTest
    """Against the model without this term."""
    life_ratios: tuple[LifeRatio, ...]
    """Where a column has several terms, the first has their joint effect and the others have none."""
    activation_energy: Estimate | None
    """In eV, for an Arrhenius term."""


@dataclass(frozen=True, slots=True, kw_only=True)
class AccelerationFactor(Estimate):
    """The life at a prediction's conditions over the life at these tested ones."""

    conditions: Conditions


@dataclass(frozen=True)
class Outside:
    """A value beyond those at which units failed."""

    column: str
    value: float
    lowest: float
    highest: float
    widths: float
    """How far beyond, in widths of that range on the term's own scale."""
    tested: bool
    """Whether it is within the values tested, counting those at which no unit failed."""


@dataclass(frozen=True, kw_only=True)
class Extrapolation:
    outside: tuple[Outside, ...]
    new_combination: bool
    """Each value is within its range, but no tested unit had a combination so far from the others."""
    age_ratio: float | None
    """The greatest B-life or time asked for, over the longest age in the data."""


@dataclass(frozen=True, kw_only=True)
class Prediction(Answers):
    conditions: Conditions
    acceleration_factors: tuple[AccelerationFactor, ...]
    extrapolation: Extrapolation


@dataclass(frozen=True, kw_only=True)
class Checks:
    """A check that the data are too few for is ``None``."""

    common_shape: LikelihoodRatioTest | None
    """Against a shape for each level."""
    stress_law: LikelihoodRatioTest | None
    stress_law_against: Literal["free_levels", "curvature"] | None
    """A life of its own for each tested level, or where those are many, a further power of each numeric column."""
    bending_column: str | None = None
    """The column whose further power counts most."""


@dataclass(frozen=True, kw_only=True)
class RegressionFit(Result):
    """Life as a function of covariates: ln T = b₀ + Σ bⱼxⱼ + σZ.

    Attributes
    ----------
    distribution, bounds, confidence, sides
        As used. A warning explains a method of bounds other than the one asked for.
    units, failures : int
        The counts in the data.
    coefficients : tuple of Estimate
        On ln(time), the intercept first. Each also has a ``name``.
    parameters
        ``sigma`` for the lognormal, and ``shape`` for the others.
    shape_assumed : bool
        Whether the shape was given, as ``known_shape`` or by the exponential law.
    log_likelihood : float
        At the maximum, with densities on the scale of time.
    effects : tuple
        For each term: its likelihood-ratio ``test``, its ``life_ratios`` and any ``activation_energy``.
    predictions : tuple
        For each set of conditions: ``b_lives``, ``reliability``, ``mean_life``, ``acceleration_factors``, and
        ``extrapolation``, which says how far it lies outside the data.
    checks
        The tests of the ``common_shape`` and of the ``stress_law``.
    replicates, seed : int or None
        Of the simulation behind calibrated bounds.
    warnings : tuple of Advice
        What a reader should know before acting on the figures.

    Examples
    --------
    >>> from lifebound import Term, fit_regression
    >>> test = {"time": [900, 1400, 2100, 150, 260, 410], "failed": [True] * 6, "volts": [20] * 3 + [40] * 3}
    >>> fit = fit_regression(test, [Term("volts", "log")], bounds="likelihood_ratio")
    >>> [(each.name, round(each.estimate, 2)) for each in fit.coefficients]
    [('intercept', 14.53), ('ln(volts)', -2.38)]
    """

    _kind = "regression"
    _derived = ("effects", "checks", "warnings")

    distribution: Distribution
    bounds: BoundsMethod
    confidence: float
    sides: Sides
    units: int
    failures: int
    coefficients: tuple[Coefficient, ...]
    parameters: Spread
    shape_assumed: bool
    log_likelihood: float
    predictions: tuple[Prediction, ...]
    replicates: int | None
    seed: int | None
    _regression: "Regression" = field(repr=False, compare=False)

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        """Worked out on first use, since each term's test takes another fit."""
        return tuple(self._regression.effects())

    @cached_property
    def checks(self) -> Checks:
        """Worked out on first use."""
        return self._regression.checks()

    @cached_property
    def warnings(self) -> tuple[Advice, ...]:
        """Worked out on first use."""
        return self._regression.warnings(self)

    def predict(self, conditions: Mapping[str, float | str]) -> Prediction:
        """The B-lives, reliabilities and mean life at further conditions, bounded as the fit's own are.

        Parameters
        ----------
        conditions : mapping
            A value for each term's column.

        Returns
        -------
        Prediction
            Like those in ``predictions``.

        Examples
        --------
        >>> from lifebound import Term, fit_regression
        >>> test = {"time": [900, 1400, 2100, 150, 260, 410], "failed": [True] * 6, "volts": [20] * 3 + [40] * 3}
        >>> fit = fit_regression(test, [Term("volts", "log")], bounds="likelihood_ratio")
        >>> round(fit.predict({"volts": 10}).extrapolation.outside[0].widths, 6)
        1.0
        """
        return self._regression.predict(conditions)
