"""The likelihood of assets' failure counts when their rates follow a gamma law: a negative binomial.

Exposures come as ``expected``, the failures that each asset would have at the pooled rate. The law's mean is then
near 1, whatever the unit of time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, gammaln

Floats = NDArray[np.float64]

LOG_SHAPES = np.linspace(-9, 21, 41)
"""The shapes searched. At the top, rates differ by 3 parts in 100,000."""


class Counts(NamedTuple):
    """The distinct (failures, expected) pairs, and how many assets have each."""

    failures: Floats
    expected: Floats
    assets: Floats


class Maximum(NamedTuple):
    shape: float
    """Infinite when a single rate explains the counts best."""
    mean: float
    gain: float
    """The log-likelihood above that of a single rate."""


def log_gain(counts: Counts, shapes: Floats, means: Floats) -> Floats:
    """The log-likelihood of each (shape, mean), less that of the pooled rate for all assets."""
    failures, expected, assets = counts
    shape = shapes[..., None]
    # ln Γ(a+k) − ln Γ(a) − k ln a, through the beta function, which keeps its digits when a is huge.
    some = np.maximum(failures, 1)
    rising = np.where(failures > 0, gammaln(some) - betaln(shape, some) - some * np.log(shape), 0)
    terms = rising + expected - (shape + failures) * np.log1p(means[..., None] * expected / shape)
    gain: Floats = terms @ assets + (failures @ assets) * np.log(means)
    return gain


def best_means(counts: Counts, shapes: Floats) -> tuple[Floats, Floats]:
    """For each shape, the likeliest mean, and the log-likelihood's curvature in the mean's logarithm there."""
    failures, expected, assets = counts
    shape = shapes[:, None]
    means = np.ones_like(shapes)
    for iteration in range(200):
        fitted = means[:, None] * expected
        weight = shape / (shape + fitted)
        curvature = (weight * fitted * (shape + failures) / (shape + fitted)) @ assets
        step = (weight * (failures - fitted)) @ assets / curvature
        # The cap shrinks so that Newton's steps cannot cycle on the flat shoulders of this concave function.
        cap = 20 / (10 + iteration)
        means = means * np.exp(np.clip(step, -cap, cap))
        if np.abs(step).max() < 1e-9:
            break
    return means, curvature


def maximise(counts: Counts) -> Maximum:
    def profile(log_shapes: Floats) -> Floats:
        shapes = np.exp(log_shapes)
        return log_gain(counts, shapes, best_means(counts, shapes)[0])

    # The profile can have a local maximum beside the one at infinity, so it is scanned before it is refined.
    gains = profile(LOG_SHAPES)
    best = int(gains.argmax())
    if best == len(gains) - 1 or gains[best] < 1e-5:
        return Maximum(np.inf, 1.0, 0.0)
    from scipy.optimize import minimize_scalar  # Slow to import, and the gateway never gets here.

    found = minimize_scalar(
        lambda log_shape: -profile(np.array([log_shape]))[0],
        bounds=(LOG_SHAPES[max(best - 1, 0)], LOG_SHAPES[best + 1]),
        method="bounded",
        options={"xatol": 1e-7},
    )
    shape = np.exp([found.x])
    return Maximum(float(shape[0]), float(best_means(counts, shape)[0][0]), -float(found.fun))
