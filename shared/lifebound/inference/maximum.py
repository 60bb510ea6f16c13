"""The maximum of a model's likelihood."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.compiled.lanes import Floats
from lifebound.inference.derivatives import HESSIAN, POINT
from lifebound.inference.model import FREE, Model
from lifebound.inference.newton import HERE, room_for, search

TOLERANCE = 1e-10
"""Of the log-likelihood."""


@dataclass(frozen=True)
class Peak:
    point: Floats
    value: float
    """The log-likelihood: −inf if it was not finite at the start."""
    converged: bool
    """Whether the likelihood has stopped rising. It also does on the way to a supremum at infinity."""
    hessian: Floats
    at_edge: NDArray[np.bool_]
    """For each parameter, whether it is at an end of its range."""

    def covariance(self) -> Floats:
        """The inverse of the observed information, or NaN if that is not positive definite."""
        try:
            root = np.linalg.inv(np.linalg.cholesky(-self.hessian))
        except np.linalg.LinAlgError:
            return np.full_like(self.hessian, np.nan)
        return np.asarray(root.T @ root, dtype=float)


def maximise(model: Model, start: ArrayLike, *, tolerance: float = TOLERANCE) -> Peak:
    """The nearest peak uphill of ``start``. Whether a finite one exists, or a higher one, is the model's to know."""
    room, lower, upper = room_for(model.size), model.problem.lower, model.problem.upper
    room[HERE, POINT] = np.clip(start, lower, upper)
    value, converged = search(model.problem, model.sample, FREE, tolerance, room)
    point = room[HERE, POINT].copy()
    at_edge = np.minimum(point - lower, upper - point) <= 1e-9 * (1 + np.abs(point))
    return Peak(point, value, converged, room[HERE, HESSIAN:].copy(), at_edge)
