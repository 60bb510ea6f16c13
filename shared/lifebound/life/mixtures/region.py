"""Laws around the edge of the likelihood region, for forecasts and burn-in times to take their worst case from."""

import numpy as np

from lifebound.compiled.jit import lean
from lifebound.inference.model import Sample
from lifebound.life.data import Floats
from lifebound.life.mixtures.estimate import MixtureEstimate
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.likelihood import SHARE, log_likelihood

GENERATIONS = 10
RAYS = 4
"""From each extreme, in each generation."""
HALVINGS = 8
DOUBTFUL = 12.0
"""Twice the gain over one Weibull. Samples from one Weibull gain less than this at least 19 times in 20."""
_HAZARDS = np.geomspace(1e-3, 8, 14)
"""The region is explored at the ages where the estimate has these cumulative hazards."""


def likelihood_edge(estimate: MixtureEstimate, root: float) -> TwoWeibulls:
    """Laws at which the likelihood has fallen by root²/2, among them nearly the furthest in every respect.

    In five dimensions the region is curved, and rays from its peak miss its ends. So rays start again from the laws
    that are most extreme so far, in the hazard up to each age and between ages. Their random numbers are fixed.
    """
    random, floor = np.random.default_rng(0), estimate.best.peak.value - root**2 / 2
    ages = estimate.law.age_at(_HAZARDS)[:, None]
    peaks = [each.peak for each in (estimate.best, *estimate.rivals) if each.peak.value >= floor]
    points = inner = np.array([peak.point for peak in peaks])
    curvatures, axes = np.linalg.eigh(-estimate.best.peak.hessian)
    steps = random.normal(size=(200, len(axes))) @ (root * axes / np.sqrt(len(axes) * np.maximum(curvatures, 0.05))).T
    origins = inner[np.arange(len(steps)) % len(inner)]
    for _ in range(GENERATIONS):
        ends = _to_the_edge(estimate, origins, steps, floor)
        points, inner = np.vstack([points, ends]), np.vstack([inner, 0.7 * ends + 0.3 * origins])
        hazards = -estimate.axis.law(points).log_survival(ages)
        with np.errstate(invalid="ignore"):
            respects = np.nan_to_num(np.vstack([hazards, np.diff(hazards, axis=0), points.T]))
        extremes = np.unique([respects.argmin(axis=1), respects.argmax(axis=1)])
        points, inner = points[extremes], inner[extremes]
        origins = np.repeat(inner, RAYS, axis=0)
        # A chord between two laws of the edge runs the way that the region does.
        chords = points[random.integers(len(points), size=(2, len(origins)))]
        steps = 0.3 * (chords[0] - chords[1]) + 0.2 * (origins - estimate.best.peak.point)
    return estimate.axis.law(
        np.vstack([points, *([_one_weibull(estimate, root)] if estimate.statistic < DOUBTFUL else [])])
    )


def _one_weibull(estimate: MixtureEstimate, root: float) -> Floats:
    """The edge of its own region, each point written as two equal components."""
    peak, mixed = estimate.single.peak, estimate.model.size > SHARE
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    curvatures, axes = np.linalg.eigh(-peak.hessian[:2, :2])
    steps = np.column_stack([np.cos(angles), np.sin(angles)]) @ (root * axes / np.sqrt(np.maximum(curvatures, 0.05))).T
    twice = np.eye(2, estimate.model.size) + np.eye(2, estimate.model.size, 2)
    centre = (peak.point[:2] + np.array([0 if mixed else np.log(2), 0])) @ twice
    return _to_the_edge(estimate, np.tile(centre, (len(angles), 1)), steps @ twice, peak.value - root**2 / 2)


def _to_the_edge(estimate: MixtureEstimate, origins: Floats, steps: Floats, floor: float) -> Floats:
    """An origin that is itself outside the region gives way to the peak."""
    model, size = estimate.model, estimate.model.size

    def within(points: Floats) -> Floats:
        values = np.empty(len(points))
        _log_likelihoods(model.sample, points, values, np.zeros(size), np.zeros((size, size)))
        return np.asarray(
            (values >= floor) & ((points >= model.problem.lower) & (points <= model.problem.upper)).all(1)
        )

    origins = np.where(within(origins)[:, None], origins, estimate.best.peak.point)
    inside, outside = np.zeros(len(origins)), np.full(len(origins), np.inf)
    for _ in range(HALVINGS):
        distance = np.where(np.isinf(outside), np.maximum(2 * inside, 1), (inside + outside) / 2)
        held = within(origins + distance[:, None] * steps)
        inside, outside = np.where(held, distance, inside), np.where(held, outside, distance)
    return origins + inside[:, None] * steps


@lean
def _log_likelihoods(sample: Sample, points: Floats, values: Floats, gradient: Floats, hessian: Floats) -> None:
    for index in range(len(points)):
        values[index] = log_likelihood(sample, points[index], gradient, hessian)
