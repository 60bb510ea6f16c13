"""Contours of the likelihood of a two-parameter distribution: the pairs of values that the data do not rule out."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lifebound.distributions.record import Distribution
from lifebound.distributions.registry import NAMES, distribution
from lifebound.life.data import Floats, LifeData
from lifebound_jobs.contract.schema import Record

if TYPE_CHECKING:
    from lifebound.life.fit import LifeFit

MOST_ROWS = 2000
"""With more, the contours are small ellipses that say no more than the bounds."""
_DIRECTIONS = 60
_HALVINGS = 13
_FURTHEST = 8
"""How many times the Fisher ellipse's radius a contour is sought. Past that it is left open."""
_STEP = 1e-6


class Contour(Record):
    """A joint confidence region, by the large-sample law of the likelihood ratio."""

    confidence: float
    across: list[float | None]
    """Round the region, its scale or mu; null where the region is open."""
    up: list[float | None]
    """Its shape or sigma."""


def contours(data: LifeData, fit: "LifeFit") -> list[Contour]:
    """Only a fit of two parameters by maximum likelihood has them."""
    law = distribution(fit.distribution) if fit.distribution in NAMES else None
    if not law or fit.fit != "mle" or fit.shape_assumed or len(law.parameters) != 2 or len(data.count) > MOST_ROWS:
        return []
    first, second = (getattr(fit.parameters, name).estimate for name in law.parameters)
    if first is None or not second:
        return []
    by_shape = law.parameters[0] == "shape"
    location, shape = (math.log(second), first) if by_shape else (first, 1 / second)

    # In these coordinates a location-scale log-likelihood is concave, so a ray from the maximum meets a contour once.
    def pair(offset: Floats) -> tuple[Floats, Floats]:
        shapes = shape * np.maximum(1 + offset[..., 1], 1e-9)
        return location + offset[..., 0] / law.slope(shapes), shapes

    def height(offset: Floats) -> Floats:
        return _log_likelihood(data, law, *pair(offset))

    levels = np.array(sorted({0.5, fit.confidence, 0.99}))
    with np.errstate(all="ignore"):
        if (offsets := _level_sets(height, -np.log1p(-levels))) is None:
            return []
        locations, shapes = pair(offsets)
        across, up = (np.exp(locations), shapes) if by_shape else (locations, 1 / shapes)
    return [
        Contour(confidence=level, across=_closed(across[index]), up=_closed(up[index]))
        for index, level in enumerate(levels.tolist())
    ]


def _level_sets(height: Callable[[Floats], Floats], drops: Floats) -> Floats | None:
    """For each drop below the maximum at the origin, the points round it at which ``height`` has dropped so far."""
    steps = 1e-2 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
    heights = height(steps)
    first, second, both = (2 * heights[0] - heights[1::2] - heights[2::2]) / 1e-4
    mixed = (both - first - second) / 2
    if not (first > 0 and first * second > mixed**2):
        return None
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    ellipse = np.linalg.cholesky(np.linalg.inv([[first, mixed], [mixed, second]])) @ [np.cos(angles), np.sin(angles)]
    rays = np.sqrt(2 * drops)[:, None, None] * ellipse.T
    low, high = np.zeros(rays.shape[:2]), np.full(rays.shape[:2], float(_FURTHEST))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        inside = height(middle[..., None] * rays) > heights[0] - drops[:, None]
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    points: Floats = np.where(high < _FURTHEST, (low + high) / 2, np.nan)[..., None] * rays
    return points


def _log_likelihood(data: LifeData, law: Distribution, location: Floats, shape: Floats) -> Floats:
    """Of many laws at once, but for a constant. The hazard is the slope of the log survival."""
    location, shape = location[..., None], shape[..., None]

    def log_survival(times: Floats, shift: float = 0) -> Floats:
        return np.asarray(law.log_survival(law.slope(shape) * (law.transformed(times) - location) + shift, shape))

    exact, late = data.lower == data.upper, data.entry > 0
    between = data.failed & ~exact
    # A failure found at a first inspection may have come at any time before it.
    survived = np.where(between & (data.lower == 0), 0, log_survival(data.lower))
    hazards = (log_survival(data.lower[exact], -_STEP) - survived[..., exact]) * law.slope(shape)
    shares = -np.expm1(log_survival(data.upper[between]) - survived[..., between])
    total: Floats = (
        survived @ data.count
        + np.log(hazards) @ data.count[exact]
        + np.log(shares) @ data.count[between]
        - log_survival(data.entry[late]) @ data.count[late]
    )
    return total


def _closed(values: Floats) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in (*values, values[0])]
