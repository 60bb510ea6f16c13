"""Tests of what a regression assumes: one shape at every level, and the form of the stress law."""

from dataclasses import replace

import numpy as np

from lifebound.errors import InputError
from lifebound.life.options import FitOptions
from lifebound.regression.answers import LikelihoodRatioTest
from lifebound.regression.existence import has_maximum
from lifebound.regression.groups import GroupFits, location_test
from lifebound.regression.model import Fitted
from lifebound.regression.results import Checks
from lifebound.regression.rows import Integers, Rows
from lifebound.regression.sample import Sample
from lifebound.regression.terms import Floats, Levels, transformed

BANDS = 3
_TELLING = 0.5
"""A level with no failure can tell against the law only if the law expects this many there."""


def levels_of(sample: Sample, fit: Fitted) -> tuple[Rows, Floats]:
    """The rows with levels as cells, and each level's location.

    Continuous covariates are cut into bands by fitted life, each with a third of the failures. A unit's times are then
    moved to its band's middle along the fitted law.
    """
    rows, location = sample.rows, fit.location(sample.design.matrix)
    if sample.has_levels:
        return rows, location
    band, failures = _bands(location, rows.failures()), rows.failures() + 1e-9
    middle = (np.bincount(band, failures * location) / np.bincount(band, failures)).astype(np.float64)
    return rows.divided(np.exp(np.clip(location - middle[band], -200, 200))).regrouped(band), middle


def _bands(location: Floats, failures: Floats) -> Integers:
    order = np.argsort(location)
    cuts = location[order[np.cumsum(failures[order]).searchsorted(failures.sum() * np.arange(1, BANDS) / BANDS)]]
    return np.unique(cuts[cuts < location.max()]).searchsorted(location)


def checks_of(sample: Sample, fit: Fitted, options: FitOptions) -> Checks:
    try:
        levels = GroupFits(levels_of(sample, fit)[0], options)
    except InputError:
        levels = None
    shape = levels.equal_shapes if levels else None
    if levels and sample.has_levels:
        test = _against_free_levels(sample, fit, levels)
        return Checks(common_shape=shape, stress_law=test, stress_law_against="free_levels" if test else None)
    test, column = _against_curvature(sample, fit, options) or (None, None)
    against = Checks(common_shape=shape, stress_law=test, stress_law_against=None, bending_column=column)
    return replace(against, stress_law_against="curvature") if test else against


def _against_free_levels(sample: Sample, fit: Fitted, levels: GroupFits) -> LikelihoodRatioTest | None:
    rows = sample.rows
    telling = levels.estimable | (np.bincount(rows.cell, rows.units * fit.cumulative_hazards(rows)) > _TELLING)
    if (freedom := int(telling.sum()) - fit.width) < 1:
        return None
    return location_test(levels.common.log_likelihood - fit.log_likelihood, freedom, levels.common)


def _against_curvature(sample: Sample, fit: Fitted, options: FitOptions) -> tuple[LikelihoodRatioTest, str] | None:
    matrix, highest = sample.design.matrix, {}
    for term in sorted((coding.term for coding in sample.design.codings), key=lambda term: term.power):
        highest[term.column] = term
    names, further = [], []
    for name, term in highest.items():
        if not isinstance(column := sample.values[name], Levels):
            plain = transformed(replace(term, power=1), column)
            names.append(name)
            further.append(((plain - plain.mean()) / plain.std()) ** (term.power + 1))
    if not names:
        return None
    added = np.array(further).T
    del further
    added -= matrix @ np.linalg.solve(matrix.T @ matrix, matrix.T @ added)
    # A column with too few values has no further power.
    sizes = np.sqrt(np.einsum("ij,ij->j", added, added) / len(added))
    new = np.flatnonzero(sizes > 1e-5)
    larger = np.hstack([matrix, added[:, new] / sizes[new]])
    del added
    if not len(new) or np.linalg.cond(larger.T @ larger) > 1e12:
        return None
    if not has_maximum(sample.rows, larger, known_shape=bool(fit.known_shape)):
        return None
    bent = Fitted(sample.rows, larger, options)
    places = slice(fit.width, bent.width)
    strength = np.nan_to_num(bent.peak.point[places] ** 2 / bent.peak.covariance().diagonal()[places])
    return location_test(bent.log_likelihood - fit.log_likelihood, len(new), bent), names[new[strength.argmax()]]
