"""The laws of life that the data leave plausible. Neither way of finding them takes random numbers."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri, softmax, stdtrit

from lifebound.errors import InputError
from lifebound.fleet.likelihood import IMPOSSIBLE, Likelihood
from lifebound.life.bounds.analytic import log_exposure
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law
from lifebound.life.options import FitOptions

LATTICE_SIZE, LATTICE_STEP = 377, 233
"""Consecutive Fibonacci numbers, which spread points most evenly over a square."""
TAIL_FREEDOM = 4
LEAST_SHAPE = 0.1
"""With a single failure the posterior has no finite mass unless the shape is kept from zero."""
RAYS = 400
HAZARDS = np.geomspace(1e-4, 40, 2000)
"""A grid over the standard exponential law. Each point takes the probability just below it, which is the safe side."""


@dataclass(frozen=True)
class PlausibleLaws:
    laws: Law
    """Its fields are arrays."""
    weights: Floats
    """Each column is one way to average over the laws. A bound must hold under all of them."""


def plausible_laws(data: LifeData, fitted: Law, options: FitOptions) -> PlausibleLaws:
    if not data.failure_count:
        return _without_failure(data, fitted.shape)
    if options.parameter_count < 3:
        return _posterior(Likelihood(data, fitted, options), fitted)
    # A third parameter is often so weakly known that a prior would decide the answer. The worst case needs none.
    return PlausibleLaws(likelihood_contour(data, fitted, options), np.eye(RAYS))


def likelihood_contour(data: LifeData, fitted: Law, options: FitOptions) -> Law:
    """Laws around the edge of the likelihood region. A quantity's extremes there are its likelihood-ratio bounds."""
    likelihood = Likelihood(data, fitted, options)
    centre, covariance = likelihood.peak()
    root = max(float(ndtri(1 - (options.tail))), 0)
    floor = likelihood.at(centre[None])[0] - root**2 / 2
    rays = _sphere()[:, : len(centre)] @ np.linalg.cholesky(covariance).T
    inside, outside = np.zeros(RAYS), np.full(RAYS, np.inf)
    for _ in range(14):
        distance = np.where(np.isinf(outside), np.maximum(2 * inside, root), (inside + outside) / 2)
        points = centre + distance[:, None] * rays
        laws = likelihood.laws(points)
        within = (likelihood.at(points) >= floor) & (laws.fraction <= 1) & (laws.threshold >= -data.longest)
        inside, outside = np.where(within, distance, inside), np.where(within, outside, distance)
    return likelihood.laws(centre + inside[:, None] * rays)


def _without_failure(data: LifeData, shape: float) -> PlausibleLaws:
    """The two ends of the exact bounds on a Poisson mean: the hazard met so far is exponential, or it is zero."""
    weights = np.zeros((len(HAZARDS) + 1, 2))
    weights[:-1, 0], weights[-1, 1] = -np.diff(np.exp(-HAZARDS), prepend=1), 1
    return PlausibleLaws(Law(np.append((log_exposure(data, shape) - np.log(HAZARDS)) / shape, np.inf), shape), weights)


def _posterior(likelihood: Likelihood, fitted: Law) -> PlausibleLaws:
    """A lattice laid over the posterior, with importance weights under two priors.

    Flat in μ and ln σ, prediction limits have exactly their stated frequency for complete data. With few failures
    before a fixed end, it is the prior flat in the standard variate and ln σ that does; the first is 1/shape times it.
    The count of failures is then itself random, and as for any Poisson mean the upper limit must allow for one more.
    """
    centre, covariance = likelihood.peak()
    lattice, log_proposal = _lattice(len(centre))
    for _ in range(4):
        points = centre + lattice @ np.linalg.cholesky(covariance).T
        log_shapes = points[:, 1] if len(centre) > 1 else np.full(len(points), math.log(fitted.shape))
        allowed = log_shapes >= math.log(
            min(LEAST_SHAPE / likelihood.unit, fitted.distribution.steepness(fitted.shape) / 2)
        )
        log_weights = np.where(allowed, likelihood.at(points) - log_proposal, IMPOSSIBLE)
        weights = softmax(np.column_stack([log_weights, log_weights - log_shapes]), axis=0)
        both = weights.mean(axis=1)
        effective_size = 1 / (both @ both)
        if effective_size > LATTICE_SIZE / 2:
            break
        centre = both @ points
        covariance = 0.2 * covariance + 0.8 * (points - centre).T @ ((points - centre) * both[:, None])
    if effective_size < 20 or log_weights.max() <= IMPOSSIBLE:
        raise InputError("no_prediction_interval", "The data say too little of the law of life to bound a forecast.")
    kept = both > 1e-7
    laws, weights = likelihood.laws(points[kept]), weights[kept]
    weights[:, 0] *= np.clip(likelihood.expected_failures(laws), 1e-300, 1e300)
    return PlausibleLaws(laws, weights / weights.sum(axis=0))


@cache
def _lattice(dimension: int) -> tuple[Floats, Floats]:
    """Evenly spread points of independent Student laws, whose tails outlast the posterior's, and their log density."""
    cells = np.outer(np.arange(LATTICE_SIZE), (1, LATTICE_STEP)[:dimension]) % LATTICE_SIZE
    points = stdtrit(TAIL_FREEDOM, (cells + 0.5) / LATTICE_SIZE)
    return points, -(TAIL_FREEDOM + 1) / 2 * np.log1p(points**2 / TAIL_FREEDOM).sum(axis=1)


@cache
def _sphere() -> Floats:
    """Evenly spread directions, along a golden-angle spiral."""
    height = 1 - (2 * np.arange(RAYS) + 1) / RAYS
    angle, radius = np.arange(RAYS) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
