"""Groups fitted pooled, with a common shape and apart, and the likelihood-ratio tests between those fits."""

from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from lifebound.life.options import FitOptions
from lifebound.regression.answers import LikelihoodRatioTest
from lifebound.regression.dependence import Dependence, dependence_in
from lifebound.regression.existence import has_maximum, open_ends, require_common_shape
from lifebound.regression.model import Fitted
from lifebound.regression.rows import Flags, Rows
from lifebound.regression.terms import Floats

FEWEST_FOR_A_SHAPE = 2
_MOST_PER_FAILURE = 2


def location_test(gain: float, freedom: int, larger: Fitted, design_effect: float = 1.0) -> LikelihoodRatioTest:
    """Of a model against a ``larger`` one with more coefficients, whose log-likelihood is higher by ``gain``.

    Bartlett's factor is that of the normal linear model.
    """
    size = float(_observations(larger.rows.failure_count, larger.rows.units.sum()))
    factor = 1.0 if larger.known_shape else size / max(size - larger.width - 1 + freedom / 2, 0.5)
    return _test(gain, freedom, max(factor, 1.0) * design_effect)


def _observations(failures: ArrayLike, units: ArrayLike) -> Floats:
    """The size of an uncensored sample whose likelihood ratio is as far from chi-square, by simulation."""
    return np.asarray(np.minimum(units, np.multiply(failures, _MOST_PER_FAILURE)), dtype=np.float64)


def _test(gain: float, freedom: int, factor: float) -> LikelihoodRatioTest:
    statistic = 2 * max(gain, 0.0)
    return LikelihoodRatioTest(statistic, freedom, float(chdtrc(freedom, statistic / factor)))


class GroupFits:
    """The cells of ``rows`` are the groups. A group with an open end adds nothing to a likelihood's supremum."""

    def __init__(self, rows: Rows, options: FitOptions) -> None:
        self.rows, self.options = rows, options
        self.open_ends = open_ends(rows)
        self.estimable: Flags = self.open_ends == 0
        require_common_shape(rows, known_shape=bool(options.fixed_shape))
        self.common = self.fitted(self.estimable)
        self.common.require_regular()

    def fitted(self, groups: Flags, *, own_shapes: bool = False) -> Fitted:
        return Fitted(self.rows.of_cells(groups), np.eye(int(groups.sum())), self.options, own_shapes=own_shapes)

    def _alone(self, rows: Rows) -> Fitted | None:
        rows, matrix = rows._replace(cell=np.zeros_like(rows.cell)), np.ones((1, 1))
        if not has_maximum(rows, matrix, known_shape=bool(self.options.fixed_shape)):
            return None
        return fit if (fit := Fitted(rows, matrix, self.options)).is_regular else None

    @cached_property
    def dependence(self) -> Dependence | None:
        return dependence_in(self.common)

    @cached_property
    def pooled(self) -> Fitted | None:
        return self._alone(self.rows)

    @cached_property
    def own(self) -> list[Fitted | None]:
        """Each group's fit alone."""
        return [
            self._alone(self.rows.take(self.rows.cell == group)) if estimable else None
            for group, estimable in enumerate(self.estimable)
        ]

    @property
    def separate_log_likelihood(self) -> float | None:
        fits = [fit for fit in self.own if fit]
        return sum(fit.log_likelihood for fit in fits) if len(fits) == self.estimable.sum() else None

    @cached_property
    def shaped(self) -> Flags:
        """The groups that can show a shape of their own."""
        fitted = np.array([fit is not None for fit in self.own])
        return np.asarray(fitted & (self.rows.failures() >= FEWEST_FOR_A_SHAPE) & (not self.options.fixed_shape))

    @cached_property
    def equal_lives(self) -> LikelihoodRatioTest | None:
        if self.pooled is None or len(self.estimable) < 2:
            return None
        gain = self.common.log_likelihood - self.pooled.log_likelihood
        differences = [one - other for one, other in combinations(self.common.matrix, 2)]
        effect = self.dependence.design_effect(differences) if self.dependence and differences else 1.0
        return location_test(gain, len(self.estimable) - 1, self.common, effect)

    @cached_property
    def equal_shapes(self) -> LikelihoodRatioTest | None:
        """Bartlett's factor is that of normal samples."""
        if (groups := int(self.shaped.sum())) < 2:
            return None
        common = self.common if (self.shaped == self.estimable).all() else self.fitted(self.shaped)
        apart = sum(fit.log_likelihood for fit, shaped in zip(self.own, self.shaped, strict=True) if fit and shaped)
        sizes = _observations(self.rows.failures(), np.bincount(self.rows.cell, self.rows.units))[self.shaped]
        excess = (11 / 6 / (sizes - 1)).sum() - (1 / 3 + groups + groups**2 / 2) / (sizes.sum() - groups)
        return _test(apart - common.log_likelihood, groups - 1, 1 + max(float(excess), 0.0) / (groups - 1))
