"""Wald limits from the observed information, each on a scale where the quantity is unbounded."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats
from lifebound.life.estimate import PointFit
from lifebound.life.general import likelihood as general
from lifebound.life.law import Law, Quantity, weibull_variate

RIDGE_STEP = 1e-3
DELTA_STEP = 1e-4
"""In standard errors."""


class Information:
    """The estimate and covariance of (location, ln shape, threshold, ln fraction)."""

    def __init__(self, point: PointFit) -> None:
        law = self._law = point.law
        self._first_failure = float(point.lives[:, 1].min())
        self._centre = np.array([law.location, math.log(law.shape), law.threshold, math.log(law.fraction)])
        # Each column moves the parameters by one standard error in a direction independent of the others.
        with np.errstate(invalid="ignore", divide="ignore"):
            self._moves = _moves(point)

    @property
    def is_regular(self) -> bool:
        return bool(np.isfinite(self._moves).all())

    def limits(self, quantities: Sequence[Quantity], roots: Floats) -> Floats:
        return np.array([self._limit(quantity, root) for quantity, root in zip(quantities, roots, strict=True)])

    def correlations(self, quantities: Sequence[Quantity]) -> Floats:
        changes = np.array([self._changes(quantity) for quantity in quantities])
        with np.errstate(invalid="ignore"):
            directions = changes / np.hypot.reduce(changes, axis=1, keepdims=True)
        return np.asarray(np.clip(directions @ directions.T, -1, 1))

    def _limit(self, quantity: Quantity, root: float) -> float:
        centre, error = self._working(self._law, quantity), np.hypot.reduce(self._changes(quantity))
        if not np.isfinite(centre):
            return float(self._law.value(quantity))
        # An error that is not a number comes of a quantity on the edge of being infinite.
        shift = root * (np.inf if np.isnan(error) else error)
        with np.errstate(over="ignore"):
            return float(self._natural(quantity, centre - shift if quantity.name == "reliability" else centre + shift))

    def _changes(self, quantity: Quantity) -> Floats:
        def moved(step: float) -> Floats:
            location, log_shape, threshold, log_fraction = self._centre[:, None] + step * self._moves
            law = Law(location, np.exp(log_shape), threshold, np.exp(log_fraction), self._law.distribution)
            return self._working(law, quantity)

        with np.errstate(invalid="ignore"):
            return (moved(DELTA_STEP) - moved(-DELTA_STEP)) / (2 * DELTA_STEP)

    def _is_linear(self, quantity: Quantity) -> bool:
        lives_may_be_negative = quantity.name in ("b_life", "mean_life") and self._law.threshold != 0
        return quantity.name in ("mu", "threshold") or lives_may_be_negative

    def _working(self, law: Law, quantity: Quantity) -> Floats:
        if quantity.name == "reliability":
            if self._law.fraction < 1:
                return np.asarray(weibull_variate(law.failed_by(quantity.at)))
            return np.asarray(law.standardised(quantity.at))
        value = law.value(quantity)
        if quantity.name == "fraction":
            return np.asarray(special.logit(value))
        with np.errstate(divide="ignore"):
            return np.asarray(value if self._is_linear(quantity) else np.log(value))

    def _natural(self, quantity: Quantity, working: Floats) -> Floats:
        match quantity.name:
            case "reliability":
                return np.asarray(np.exp(self._law.distribution.log_survival(working, self._law.shape)))
            case "fraction":
                return np.asarray(special.expit(working))
            case "threshold":
                return np.minimum(working, self._first_failure)
            case "mu":
                return working
        return np.maximum(working, 0.0) if self._is_linear(quantity) else np.exp(working)


def information(point: PointFit) -> "Information | general.Information":
    return Information(point) if point.has_fast_path else general.Information(point.lives, point.law)


def _moves(point: PointFit) -> Floats:
    section = Section.at(point, point.law.threshold, point.law.fraction, point.warm_start())
    a, b, _ = section.peak
    (aa, ab), (_, bb) = section.covariance()
    steps = np.array([[np.sqrt(aa - ab * ab / bb), ab / np.sqrt(bb)], [0, np.sqrt(bb)]] if bb else [[np.sqrt(aa)], [0]])
    line: Floats = np.array([[1 / b, -a / b**2], [0, 1 / b], [0, 0], [0, 0]]) @ steps
    if not (point.model.has_threshold or point.model.has_fraction):
        return line
    return np.column_stack([line, _ridge_move(point, section)])


def _ridge_move(point: PointFit, top: Section) -> Floats:
    """One standard error along the third parameter's profile, the line following it."""
    law = point.law
    gap = (point.lives[:, 1].min() - law.threshold) if point.model.has_threshold else 0.0
    log_step = RIDGE_STEP if point.model.has_fraction else 0.0
    if math.log(law.fraction) + log_step > 0:
        return np.full(4, np.nan)
    ends, fall = [], 2 * top.peak.value
    for side in (1, -1):
        threshold, log_fraction = law.threshold + side * RIDGE_STEP * gap, math.log(law.fraction) + side * log_step
        section = Section.at(point, threshold, math.exp(log_fraction), point.warm_start())
        a, b, value = section.peak
        ends.append(np.array([section.sample.centre + a / b, math.log(b), threshold, log_fraction]))
        fall -= value
    return np.asarray((ends[0] - ends[1]) / (2 * np.sqrt(fall)))
