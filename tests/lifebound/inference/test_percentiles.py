from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lifebound.confidence import tails
from lifebound.inference.percentiles import bca, correlation, percentile, shortest
from lifebound.life.bootstrap.band import line_band

TWO = tails(0.9, "two")
quantile = partial(np.quantile, method="weibull")


def arrangements(size):
    values = np.random.default_rng(size).gamma(2, size=size)
    return [values, np.sort(values), np.sort(values)[::-1], values.round(), np.ones(size), np.resize([9, 1, 2.0], size)]


@pytest.mark.parametrize("size", [1, 2, 19, 64, 1000, 30_011])
@pytest.mark.parametrize("confidence", [0.2, 0.9, 0.9999])
def test_percentiles_are_those_of_a_full_sort(size, confidence):
    for values in arrangements(size):
        expected = quantile(values, [(1 - confidence) / 2, (1 + confidence) / 2])
        assert_allclose(percentile(values, tails(confidence, "two"))[:2], expected, rtol=1e-10)


@pytest.mark.parametrize("method", [percentile, shortest, partial(bca, estimate=499.0, acceleration=0.0)])
def test_one_side_takes_the_whole_tail(method):
    values = np.arange(999.0)
    assert method(values, tails(0.9, "lower"))[:2] == (pytest.approx(99), None)
    assert method(values, tails(0.9, "upper"))[:2] == (None, pytest.approx(899))


@pytest.mark.parametrize("method", [percentile, shortest, partial(bca, estimate=499.0, acceleration=0.0)])
def test_infinite_values_make_an_infinite_bound(method):
    bounds = method(np.where(np.arange(999) < 800, np.arange(999), np.inf), TWO)
    assert (bounds.lower, bounds.upper, bounds.upper_error) == (pytest.approx(49), np.inf, None)


def test_shortest_bounds_have_equal_density():
    law = stats.gamma(3)
    lower, upper, *_ = shortest(law.ppf(np.arange(1, 20_000) / 20_000), TWO)
    assert law.cdf(upper) - law.cdf(lower) == pytest.approx(0.9)
    assert law.pdf(lower) == pytest.approx(law.pdf(upper), rel=0.01)


def test_bca_agrees_with_scipy():
    sample = np.random.default_rng(1).exponential(size=20)
    peer = stats.bootstrap([sample], np.mean, confidence_level=0.9, n_resamples=20_000, rng=1)
    acceleration = stats.skew(sample) / (6 * np.sqrt(len(sample)))
    bounds = bca(peer.bootstrap_distribution, TWO, estimate=sample.mean(), acceleration=acceleration)
    assert_allclose(bounds[:2], peer.confidence_interval, rtol=1e-3)


@pytest.mark.parametrize("size", [1000, 10_000])
@pytest.mark.parametrize("shape", [4, 100])
@pytest.mark.parametrize("method", ["percentile", "shortest", "bca"])
def test_the_stated_error_is_the_scatter_between_runs(method, shape, size):
    bound = {"percentile": percentile, "shortest": shortest, "bca": partial(bca, estimate=shape, acceleration=0.02)}
    generator = np.random.default_rng(1)
    runs = np.array([bound[method](generator.gamma(shape, size=size), TWO) for _ in range(200)])
    assert_allclose(runs[:, 2:].mean(axis=0), runs[:, :2].std(axis=0), rtol=0.25)


@pytest.mark.parametrize("size", [1, 50, 20_001])
@pytest.mark.parametrize("distinct", [5, 10**6])
def test_the_band_is_the_percentiles_at_each_time(size, distinct):
    generator = np.random.default_rng(1)
    location, slope = generator.integers(distinct, size=(2, size)) / distinct + 0.1
    log_times = np.concatenate([np.linspace(2, -1, 40), [0.5, 0.5, -300, 300]])
    expected = quantile(slope * (log_times[:, None] - location), [0.95, 0.05], axis=1)
    assert_allclose(line_band(location, slope, log_times, TWO), expected, rtol=1e-10, atol=1e-13)
    lower, upper = line_band(location, slope, log_times, tails(0.95, "lower"))
    assert upper is None
    assert_allclose(lower, expected[0], rtol=1e-10, atol=1e-13)


def test_correlation_passes_over_infinities_and_does_not_overflow():
    one, other = np.random.default_rng(1).multivariate_normal([5, 5], [[1, -0.5], [-0.5, 1]], 100).T
    found = correlation(np.append(one * 1e300, np.inf), np.append(other, 0))
    assert_allclose(found, np.corrcoef(one, other))
    assert np.isnan(correlation(one, np.ones(100))[0, 1])
