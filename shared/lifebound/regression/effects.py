"""What each term does to life."""

import math
from collections.abc import Iterator

import numpy as np

from lifebound.life.options import FitOptions
from lifebound.regression.answers import LikelihoodRatioTest, figures
from lifebound.regression.bounding import Bound
from lifebound.regression.dependence import Dependence
from lifebound.regression.design import Coding
from lifebound.regression.groups import location_test
from lifebound.regression.model import Fitted
from lifebound.regression.results import Effect, HoldsFor, LifeRatio
from lifebound.regression.sample import Sample

_DEGREES = 10.0


def term_test(
    sample: Sample, fit: Fitted, coding: Coding, options: FitOptions, dependence: Dependence | None
) -> LikelihoodRatioTest:
    held = sample.design.basis[coding.places]
    free = np.linalg.svd(held)[2][len(held) :].T
    without = Fitted(sample.rows, sample.design.matrix @ free, options)
    design_effect = dependence.design_effect(held) if dependence else 1.0
    return location_test(fit.log_likelihood - without.log_likelihood, len(held), fit, design_effect)


def effect(bound: Bound, sample: Sample, fit: Fitted, coding: Coding, test: LikelihoodRatioTest) -> Effect:
    term = coding.term
    alike = [each for each in sample.design.codings if each.term.column == term.column]
    plain = len(alike) == 1 and term.power == 1
    energy = fit.contrast(sample.design.basis[coding.start], "as_is")
    return Effect(
        name=term.name,
        column=term.column,
        transform=term.transform,
        power=term.power,
        temperature_unit=term.temperature_unit if term.transform == "arrhenius" else None,
        test=test,
        life_ratios=tuple(_ratios(bound, sample, fit, coding, plain)) if coding is alike[0] else (),
        activation_energy=bound(energy) if plain and term.transform == "arrhenius" else None,
    )


def _ratios(bound: Bound, sample: Sample, fit: Fitted, coding: Coding, plain: bool) -> Iterator[LifeRatio]:
    """Each level against the reference; or a round step that lies within the range tested."""
    low, high, transform = coding.lowest, coding.highest, coding.term.transform
    steps: list[tuple[float | str, float | str, HoldsFor]]
    if coding.levels:
        steps = [(coding.levels[0], level, "these_values") for level in coding.levels[1:]]
    elif not plain:
        steps = [(low, high, "these_values")]
    elif transform == "log":
        steps = [(low, low * (2.0 if high >= 3 * low else 1.1), "any_equal_factor")]
    elif transform == "arrhenius":
        steps = [(low, low + _DEGREES, "these_values")]
    else:
        steps = [(low, low + 10.0 ** math.floor(math.log10((high - low) / 2)), "any_equal_step")]
    for start, end, holds_for in steps:
        first, second = (sample.at(sample.conditions(0) | {coding.term.column: value}) for value in (start, end))
        yield LifeRatio(*figures(bound(fit.contrast(second - first))), start=start, end=end, holds_for=holds_for)
