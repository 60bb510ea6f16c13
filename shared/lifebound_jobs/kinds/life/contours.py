"""Contours of the likelihood of a two-parameter distribution: the pairs of values that the data do not rule out."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lifebound.distributions.registry import NAMES, distribution
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law
from lifebound_jobs.contract.schema import Record

if TYPE_CHECKING:
    from lifebound.life.fit import LifeFit

MOST_ROWS = 2000
"""With more, the contours are small ellipses that say no more than the bounds."""
_DIRECTIONS = 60
_HALVINGS = 13
_FURTHEST = 8
"""How many times the Fisher ellipse's radius a contour is sought. Past that it is left open."""


class Contour(Record):
    """A joint confidence region, by the large-sample law of the likelihood ratio."""

    confidence: float
    across: list[float | None]
    """Round the region, its scale or mu; null where the region is open."""
    up: list[float | None]
    """Its shape or sigma."""


def contours(data: LifeData, fit: "LifeFit") -> list[Contour]:
    """Only a fit of two parameters by maximum likelihood has them."""
    from lifebound.life.estimate import lives_table
    from lifebound.life.fitter import log_likelihood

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
        return log_likelihood(lives_table(data), Law(*pair(offset), distribution=law))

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


def _closed(values: Floats) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in (*values, values[0])]
