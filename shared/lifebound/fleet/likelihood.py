"""The likelihood of many laws at once, in coordinates where its peak is nearly elliptical."""

import math
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import lives_table
from lifebound.life.fitter import for_solver, log_likelihood
from lifebound.life.law import Law
from lifebound.life.options import FitOptions

ROWS_AT_ONCE = 256
IMPOSSIBLE = -1e300


def sum_over_rows(term: Callable[..., Floats], counts: Any, *columns: Floats) -> Any:
    """Σ count × term(row) for many laws at once, in blocks so that a long table takes little memory."""
    blocks = (slice(start, start + ROWS_AT_ONCE) for start in range(0, len(counts), ROWS_AT_ONCE))
    return sum(
        np.einsum("i,ij", counts[rows].astype(float), term(*(column[rows, None] for column in columns)))
        for rows in blocks
    )


class Likelihood:
    """A point is the standard variate at a typical failure age, then ln steepness unless the shape is known.

    The steepness is the shape, but for the gamma distribution, whose variate is taken on Weibull paper.

    With a threshold, the third coordinate is the logarithm of its gap to the first failure. With a limited fraction,
    the first is the logarithm of the share failed at that age, and the third the weak units' cumulative hazard then.
    """

    def __init__(self, data: LifeData, fitted: Law, options: FitOptions) -> None:
        self._data, self._fitted, self._options = data, fitted, options
        self._lives, failed = lives_table(data), data.failed
        self._distribution = fitted.distribution
        self.unit = for_solver(self._lives, fitted.distribution)[1]
        """Of x. A steepness times this has no unit of time."""
        self._first_failure = float(data.upper.min())
        self._typical_age = float(np.exp(np.average(np.log(data.upper[failed]), weights=data.count[failed])))

    @np.errstate(all="ignore")
    def laws(self, points: Floats) -> Law:
        shape = self._options.fixed_shape or self._distribution.shape_at(np.exp(points[:, 1]))
        variate = points[:, 0]
        threshold: Floats | float = 0.0
        fraction: Floats | float = 1.0
        if "threshold" in self._distribution.parameters:
            threshold = self._first_failure - np.exp(points[:, 2])
        elif "fraction" in self._distribution.parameters:
            variate, fraction = np.log(points[:, 2]), np.exp(points[:, 0]) / -np.expm1(-points[:, 2])
        elif not self._distribution.location_scale:
            variate = self._distribution.at_hazard(np.exp(variate), shape)
        x = self._distribution.transformed(self._typical_age - threshold)
        return Law(x - variate / self._distribution.slope(shape), shape, threshold, fraction, self._distribution)

    def at(self, points: Floats) -> Floats:
        """The log-likelihood of each point."""
        values = log_likelihood(self._lives, self.laws(points))
        return np.where(np.isfinite(values), values, IMPOSSIBLE)

    def expected_failures(self, laws: Law) -> Any:
        """The cumulative hazard that the units met while they were watched."""
        data = self._data
        last_seen, late = np.where(data.failed, data.upper, data.lower), data.entry > 0
        before_entry = sum_over_rows(laws.log_survival, data.count[late], data.entry[late])
        return before_entry - sum_over_rows(laws.log_survival, data.count, last_seen)

    def peak(self) -> tuple[Floats, Floats]:
        """The likeliest point, and the covariance that the curvature there implies."""
        centre = self._fitted_point()
        if self._options.by_ranks:
            from scipy.optimize import minimize

            # A rank fit can lie many standard errors from the likelihood's peak.
            centre = minimize(self._misfit, centre, method="Nelder-Mead").x
        size, step = len(centre), 0.02 / math.sqrt(self._data.failure_count)
        offsets, to_quadratic = _stencil(size)
        values = self.at(centre + step * offsets)
        terms = to_quadratic @ np.maximum(values - values.max(), -1e3)
        curvatures, directions = np.linalg.eigh(-2 * terms[: size**2].reshape(size, size) / step**2)
        return centre, directions / np.maximum(curvatures, 0.25) @ directions.T

    def _misfit(self, point: Floats) -> float:
        return -float(self.at(point[None])[0])

    def _fitted_point(self) -> Floats:
        law = self._fitted
        variate = float(law.standardised(self._typical_age))
        if self._options.fixed_shape:
            return np.array([variate])
        if "threshold" in self._distribution.parameters:
            return np.array([variate, math.log(law.shape), math.log(self._first_failure - law.threshold)])
        if "fraction" in self._distribution.parameters:
            return np.array([math.log(law.failed_by(self._typical_age)), math.log(law.shape), math.exp(variate)])
        if not self._distribution.location_scale:
            variate = math.log(-law.log_survival(self._typical_age))
        return np.array([variate, math.log(self._distribution.steepness(law.shape))])


@cache
def _stencil(size: int) -> tuple[Floats, Floats]:
    """Points around the origin, and the matrix that turns values at them into a quadratic's coefficients."""
    offsets = np.array(list(product((-1.0, 0.0, 1.0), repeat=size)))
    design = np.array([[*np.outer(offset, offset).flat, *offset, 1] for offset in offsets])
    return offsets, np.linalg.pinv(design)
