"""The gamma distribution, with density t^(shape − 1) exp(−t/scale) / (Γ(shape) scale^shape).

It is not a location-scale family. Its z is ln(t/scale), whose law changes with the shape, and so does its paper.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifebound.distributions.record import Distribution, hazard_by_shape
from lifebound.distributions.weibull import SMALLEST_EXTREME_VALUE

_TINY = 1e-300


class Gamma(Distribution):
    location_scale = False

    def slope(self, shape: Any) -> Any:
        return 1.0

    def steepness(self, shape: Any) -> Any:
        return shape / np.sqrt(1 + shape)

    def shape_at(self, steepness: Any) -> Any:
        return steepness * (steepness + np.sqrt(np.square(steepness) + 4)) / 2

    @np.errstate(all="ignore")
    def log_survival(self, z: ArrayLike, shape: Any) -> Any:
        age = np.exp(z)
        failed, left = special.gammainc(shape, age), special.gammaincc(shape, age)
        # Where the survival underflows it is the density over the hazard, which is then near 1 − (shape − 1)/age.
        far = shape * np.asarray(z) - age - special.gammaln(shape) - np.log(age + 1 - shape)
        tail = np.where(left > _TINY, np.log(left), np.where(age < np.inf, far, -np.inf))
        return np.where(failed < 0.5, np.log1p(-failed), tail)[()]

    @np.errstate(all="ignore")
    def variate(self, share: ArrayLike, shape: Any) -> Any:
        share = np.asarray(share, dtype=float)
        age = special.gammaincinv(shape, share)
        return np.where(age > _TINY, np.log(age), (np.log(share) + special.gammaln(shape + 1)) / shape)[()]

    @np.errstate(all="ignore")
    def at_hazard(self, cumulative: ArrayLike, shape: Any) -> Any:
        cumulative, shape = np.broadcast_arrays(cumulative, shape)
        z, late = np.empty(cumulative.shape), cumulative > 10
        z[~late] = self.variate(-np.expm1(-cumulative[~late]), shape[~late])
        z[late] = np.log(special.gammainccinv(shape[late], np.exp(-cumulative[late])))
        return z[()]

    def mean_offset(self, shape: Any) -> Any:
        return np.log(shape)


DISTRIBUTION = Gamma(
    name="gamma",
    title="gamma",
    formula="its density proportional to t^(shape − 1) exp(−t/scale)",
    paper="gamma",
    standard=SMALLEST_EXTREME_VALUE,  # Its law at a shape of 1, from which fits start.
    hazard=hazard_by_shape,
)
