"""The points of a Weibull plot, from a user's figures or from lives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData
from lifebound.life.positions import plotting_positions

FEWEST_TIMES = 3


class Points(NamedTuple):
    """In order of time."""

    time: Floats
    fraction: Floats
    weight: Floats

    @property
    def enough(self) -> bool:
        return len(self.time) > 0 and int(np.count_nonzero(np.diff(np.log(self.time)) > 1e-9)) >= FEWEST_TIMES - 1


def points_of_lives(data: LifeData) -> Points:
    if not data.failure_count:
        return Points(np.empty(0), np.empty(0), np.empty(0))
    positions = plotting_positions(data)
    return Points(positions.time, positions.fraction_failed, positions.count)


def require_enough(points: Points, field: str) -> Points:
    if not points.enough:
        raise InputError(
            "no_finite_estimate", "Measuring a bend takes failures at three different times or more.", field=field
        )
    return points


def checked_points(points: ArrayLike) -> Points:
    """From (time, fraction failed) pairs in any order."""
    try:
        pairs = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError("invalid_value", "points must be (time, fraction failed) pairs.", field="points")
    rows = np.argsort(pairs[:, 0], kind="stable")
    time, fraction = np.ascontiguousarray(pairs[rows].T)
    with np.errstate(invalid="ignore"):
        rules = (
            ((time > 1e-100) & (time < 1e100), "A point's time must be finite and greater than zero."),
            ((fraction > 1e-100) & (fraction < 1), "fraction_failed must lie between 0 and 1 (0.03 for 3%)."),
            (np.diff(time, prepend=0) > 0, "Two points have the same time."),
            (np.diff(fraction, prepend=0) >= 0, "fraction_failed is cumulative, so it cannot fall as time goes on."),
        )
    for valid, message in rules:
        if not valid.all():
            raise InputError("invalid_value", message, field="points", row=int(rows[valid.argmin()]) + 1)
    found = require_enough(Points(time, fraction, np.ones(len(time))), "points")
    if np.count_nonzero(np.diff(np.log(fraction)) > 1e-9) < FEWEST_TIMES - 1:
        raise InputError("no_finite_estimate", "Measuring a bend takes three different fractions.", field="points")
    return found
