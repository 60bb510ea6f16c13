"""Bounds on each asset's rate that allow for the gamma law being itself an estimate.

The posterior gamma(a + k, b + T) at the fitted a and b is too narrow, and has no width at all when a is infinite. So
it is averaged over the laws that the counts leave plausible. The prior is flat in the logarithm of the law's mean, and
uniform in the weight a/(a + z) that an asset expecting z failures would give to the fleet's rate.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import gammainc, gammaincinv, gammaln, softmax

from lifebound.confidence import Tails
from lifebound.rates.marginal import LOG_SHAPES, Counts, Floats, best_means, log_gain

SHAPE_NODES = 20
MEAN_NODES, MEAN_WEIGHTS = hermegauss(7)
NEGLIGIBLE_LOG_DENSITY = 8.0


def rate_bounds(counts: Counts, tails: Tails) -> tuple[Floats | None, Floats | None]:
    """Lower and upper bounds for each distinct asset, as multiples of the pooled rate."""
    shapes = np.exp(_plausible_log_shapes(counts))
    nodes = [_given_shape(counts, *node) for node in zip(shapes, *best_means(counts, shapes), strict=True)]
    log_masses, first, second = map(np.array, zip(*nodes, strict=True))
    weights = softmax(log_masses + _log_prior(counts, shapes))
    lower = None if tails.lower is None else _mixture_quantile(weights, first, second, tails.lower)
    if tails.upper is None:
        return lower, None
    # The fleet's expected total is gamma(K) a posteriori, independently of the assets' shares of it. An exact upper
    # bound on a Poisson mean takes gamma(K + 1), which scales the two moments as follows.
    total = counts.failures @ counts.assets
    return lower, _mixture_quantile(weights, first * (1 + 1 / total), second * (1 + 2 / total), 1 - tails.upper)


def _log_prior(counts: Counts, shapes: Floats) -> Floats:
    """The density of ln a."""
    typical = min(1.0, counts.expected @ counts.assets / counts.assets.sum())
    density: Floats = np.log(shapes) - 2 * np.log(shapes + typical)
    return density


def _plausible_log_shapes(counts: Counts) -> Floats:
    """An even grid over the posterior of ln a, found by zooming in on Laplace's approximation to it."""
    grid = LOG_SHAPES
    for _ in range(8):
        shapes = np.exp(grid)
        means, curvatures = best_means(counts, shapes)
        density = log_gain(counts, shapes, means) - np.log(curvatures) / 2 + _log_prior(counts, shapes)
        first, last = np.flatnonzero(density > density.max() - NEGLIGIBLE_LOG_DENSITY)[[0, -1]]
        grid = np.linspace(grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)], SHAPE_NODES)
        if last - first >= 5:
            break
    return grid


def _given_shape(counts: Counts, shape: float, best_mean: float, curvature: float) -> tuple[float, Floats, Floats]:
    """Integrate over the law's mean: the shape's log-likelihood, and the first two moments of each asset's rate."""
    means = best_mean * np.exp(np.clip(MEAN_NODES / np.sqrt(curvature), -200, 200))
    log_masses = log_gain(counts, np.array([shape]), means) + MEAN_NODES**2 / 2 + np.log(MEAN_WEIGHTS)
    masses = np.exp(log_masses - log_masses.max())
    weights = masses / masses.sum()
    inverse_rates = 1 / (shape / means[:, None] + counts.expected)
    shapes = shape + counts.failures
    return (
        log_masses.max() + np.log(masses.sum() / np.sqrt(curvature)),
        shapes * (weights @ inverse_rates),
        shapes * (shapes + 1) * (weights @ inverse_rates**2),
    )


def _mixture_quantile(weights: Floats, first: Floats, second: Floats, level: float) -> Floats:
    """For each column, the quantile of a mixture of the gamma laws that have the rows' moments."""
    variances = np.maximum(second - first**2, 1e-14 * first**2)
    shapes, rates = first**2 / variances, first / variances
    log_gammas = gammaln(shapes)
    mean = weights @ first
    variance = weights @ (variances + (first - mean) ** 2)
    start = gammaincinv(mean**2 / variance, level) * variance / mean
    # Newton's method on the logarithm, falling back on bisection. Markov's inequality gives the upper bracket.
    low, high = np.log(mean) - 200, np.log(mean / (1 - level))
    log_rate = np.log(np.maximum(start, np.exp(low)))
    for _ in range(80):
        log_x = np.log(rates) + log_rate
        excess = weights @ gammainc(shapes, np.exp(log_x)) - level
        settled = (np.abs(excess) < 1e-6 * min(level, 1 - level)) | (high - low < 1e-9)
        if settled.all():
            break
        low, high = np.where(excess < 0, log_rate, low), np.where(excess < 0, high, log_rate)
        slope = weights @ np.exp(shapes * log_x - np.exp(log_x) - log_gammas)
        newton = log_rate - excess / np.maximum(slope, 1e-300)
        log_rate = np.where(settled, log_rate, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
    quantile: Floats = np.exp(log_rate)
    return quantile
