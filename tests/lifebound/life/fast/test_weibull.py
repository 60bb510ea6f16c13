from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from lifebound import InputError, LifeData
from lifebound.compiled.streams import stream_key
from lifebound.life.bootstrap.jackknife import Jackknife
from lifebound.life.bootstrap.resampling import resample_weights
from lifebound.life.fast.weibull import jackknife_weibull, refit_weibull

KEY = stream_key(1)
FITS = ("mle", "rank_y_on_x", "rank_x_on_y")
# Compère, Revue de statistique appliquée 45(2), 1997, table 1.
VALVES = LifeData([600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142], [500, 711, 1220, 1319, 2053])
DATA = {
    "valves": VALVES,
    "ties": LifeData([2, 8, 9, 20], [20], failure_counts=[1, 9, 5, 10], suspension_counts=[75]),
    "large counts": LifeData([1, 2, 5], [3], failure_counts=[3, 4000, 20_000], suspension_counts=[7000]),
    "three in a million": LifeData([10, 200, 700], [50, 1000], suspension_counts=[10**5, 10**6]),
    "two failures": LifeData([1, 2], [0.5]),
    "nearly tied": LifeData([1000, 1000.001, 1000.002, 3]),
    "many decades": LifeData([1e-200, 1e-20, 1, 1e150], [1e200]),
}


def by_likelihood(x, failed, weights):
    x, failed, weights = x[weights > 0], failed[weights > 0], weights[weights > 0]
    if not failed.any() or x[failed].min() == x.max():
        return None
    top, mean = x.max(), np.average(x[failed] - x.max(), weights=weights[failed])

    def score(log_shape):
        return np.exp(-log_shape) + mean - softmax(np.exp(log_shape) * (x - top) + np.log(weights)) @ (x - top)

    shape = np.exp(brentq(score, -20, 40, xtol=1e-13))
    return top + logsumexp(shape * (x - top), b=weights / weights[failed].sum()) / shape, shape


def by_ranks(x, failed, weights, x_on_y):
    """Unit by unit, as the textbooks do it."""
    x, failed = np.repeat(x, weights.astype(int)), np.repeat(failed, weights.astype(int))
    if len(set(x[failed])) < 2:
        return None
    ranks = [0.0]
    for position in (np.flatnonzero(failed) + 1).tolist():
        ranks.append(ranks[-1] + (len(x) + 1 - ranks[-1]) / (len(x) + 2 - position))
    y = np.log(-np.log1p(-(np.array(ranks[1:]) - 0.3) / (len(x) + 0.4)))
    (xx, xy), (_, yy) = np.cov(x[failed], y)
    slope = yy / xy if x_on_y else xy / xx
    return x[failed].mean() - y.mean() / slope, slope


def oracle(data, weights, fit):
    rows = np.log(data.lower), data.failed, weights
    return by_likelihood(*rows) if fit == "mle" else by_ranks(*rows, fit == "rank_x_on_y")


def refit(data, fit, start, stop):
    return refit_weibull(data.lower, data.failed, data.count, fit=fit, key=KEY, start=start, stop=stop)


def assert_matches_oracle(data, fit, replicates):
    lines, redrawn = [], 0
    for index in range(replicates):
        attempt = 0
        while not (line := oracle(data, resample_weights(data.count, KEY, index, index + 1, attempt)[0], fit)):
            attempt += 1
        lines.append(line)
        redrawn += attempt
    found = refit(data, fit, 0, replicates)
    assert_allclose(found.slope, np.array(lines)[:, 1], rtol=1e-7)
    assert_allclose(found.location, np.array(lines)[:, 0], rtol=1e-7, atol=1e-7)
    assert found.redrawn == redrawn


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("name", DATA)
def test_each_replicate_is_the_plain_fit_of_its_resample(name, fit):
    assert_matches_oracle(DATA[name], fit, 20 if DATA[name].units < 1000 else 5)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 30), st.booleans(), st.sampled_from([1, 1, 2, 60])), min_size=2, max_size=10),
    st.sampled_from([0.01, 1, 20]),
    st.sampled_from([1e-9, 1, 1e12]),
    st.sampled_from(FITS),
)
def test_any_data_in_any_unit(rows, power, unit, fit):
    time, failed, count = np.array(rows, dtype=float).T
    data = LifeData.from_columns(time=time**power * unit, failed=failed, count=count)
    assume(oracle(data, data.count, fit))
    assert_matches_oracle(data, fit, 4)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("name", ["valves", "large counts", "two failures"])
def test_shards_change_no_bit(name, fit):
    whole = refit(DATA[name], fit, 0, 3000)
    cuts = [0, 1, 16, 37, 2050, 3000]
    parts = [refit(DATA[name], fit, *ends) for ends in pairwise(cuts)]
    assert_array_equal(np.concatenate([part[:2] for part in parts], axis=1), whole[:2])
    assert sum(part.redrawn for part in parts) == whole.redrawn


@pytest.mark.parametrize("fit", FITS)
def test_data_with_no_estimate_are_refused(fit):
    with pytest.raises(InputError, match="no finite estimate"):
        refit(LifeData([5], [1, 2]), fit, 0, 10)


@pytest.mark.parametrize("name", ["valves", "two failures"])
def test_the_jackknife_leaves_out_each_unit(name):
    data = DATA[name]
    expected = [oracle(data, weights, "mle") or (np.nan, np.nan) for weights in data.count - np.eye(len(data.count))]
    assert_allclose(jackknife_weibull(data.lower, data.failed, data.count, fit="mle")[:2], np.transpose(expected))


@pytest.mark.parametrize(
    ("rows", "most", "tolerance"), [(30, 1, 1e-9), (30, 10**9, 1e-3), (3000, 1, 0.25), (3000, 50, 0.25)]
)
def test_a_mean_has_the_acceleration_of_its_skewness(rows, most, tolerance):
    generator = np.random.default_rng(1)
    x, count = np.sort(generator.lognormal(0, 1.5, rows)), generator.integers(1, most + 1, rows)
    jackknife, mean = Jackknife(count), np.average(x, weights=count)
    means = np.array([np.average(x, weights=weights) for weights in jackknife.weights()])
    expected = count @ (x - mean) ** 3 / (6 * (count @ (x - mean) ** 2) ** 1.5)
    assert jackknife.acceleration(means, mean) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("count", [[1, 2, 1, 3], [1, 40, 3000, 10**11]])
def test_weights_are_multinomial(count):
    weights = resample_weights(np.array(count), KEY, 0, 50_000)
    share = np.divide(count, sum(count))
    covariance = sum(count) * (np.diag(share) - np.outer(share, share))
    deviation = np.sqrt(covariance.diagonal())
    assert (weights.sum(axis=1) == sum(count)).all()
    assert_allclose((weights - count).mean(axis=0) / deviation, 0, atol=0.02)
    assert_allclose((np.cov(weights.T) - covariance) / np.outer(deviation, deviation), 0, atol=0.03)
