import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

from lifebound import LifeData, fit_life
from lifebound.compiled.jit import kernel
from lifebound.compiled.lanes import WIDTH, store
from lifebound.compiled.streams import branch, stream_key
from lifebound.confidence import tails
from lifebound.distributions.registry import distribution
from lifebound.inference.critical import unpacked
from lifebound.inference.tally import row_of, tally
from lifebound.life.fast.calibration import MEAN, SLOPE, Calibration, Claim
from lifebound.life.fast.simulation import most_terms, simulate
from tests.benchmarks.coverage import misses
from tests.benchmarks.coverage_cells import Cell

KEY = stream_key(1)
TWO = tails(0.9, "two")
SHAPE = 1.5
DATA = {
    "complete": LifeData([0.2, 0.5, 0.9, 1.4]),
    "fixed end": LifeData([0.05, 0.1], [0.15], suspension_counts=[38]),
    "staggered": LifeData([0.3, 0.6, 0.7, 1.5], [0.2, 0.5, 0.8, 1.0]),
    "late entry": LifeData.from_columns(
        time=[0.4, 0.6, 0.9, 1.1, 1.3, 1.6, 2], failed=[1, 0, 1, 1, 0, 1, 1], entry=[0, 0, 0.5, 0, 0.7, 0.5, 1]
    ),
    "five in a billion": LifeData(np.arange(1, 6) * 5e-7, [3e-6], suspension_counts=[10**9]),
}


def calibration(data, law="weibull", quantities=(0.0,), slope=SHAPE):
    rows = data.lower, data.failed, data.count, data.entry
    record = distribution(law)
    line = {"standard": record.standard, "location": 0.0, "slope": slope, "slope_known": bool(record.fixed_shape)}
    return Calibration(*rows, **line, quantities=quantities)


@kernel
def simulate_block(design, streams, room, summary):
    sample = simulate(design, streams, room[0], room[1], room[2])
    for row, values in enumerate((sample.failures, sample.sum_x, sample.sum_xx, sample.longest - sample.first_failure)):
        store(summary, row, values)
    return sample.terms


def first_samples(design):
    streams = np.array([branch(KEY, lane) for lane in range(WIDTH)], dtype=np.uint64)
    room, summary = np.zeros((3, most_terms(design) + 2, WIDTH)), np.empty((4, WIDTH))
    terms = simulate_block(design, streams, room, summary)
    return [(*room[:2, :terms, lane], *summary[:, lane]) for lane in range(WIDTH)]


def roots_by_search(sample, normal, point):
    """For the slope, a point and the mean, with no derivatives."""
    x, weights, failures, sum_x, sum_xx, _ = sample
    x, weights = x[weights != 0], weights[weights != 0]

    def loss(level, tilt):
        z = np.minimum(level + tilt * x, 300)
        if normal:
            squares = failures * level**2 + 2 * level * tilt * sum_x + tilt**2 * sum_xx
            return squares / 2 - weights @ special.log_ndtr(-z) - failures * math.log(tilt)
        return weights @ np.exp(z) - failures * (level + math.log(tilt)) - tilt * sum_x

    def best_level(tilt):
        return optimize.minimize_scalar(loss, (-1, 0), args=(tilt,), tol=1e-6).x

    def best_tilt(level):
        found = optimize.minimize_scalar(lambda log: loss(level(math.exp(log)), math.exp(log)), bounds=(-7, 6))
        return found.fun, math.exp(found.x)

    def mean_z(tilt):
        return 0.5 / (SHAPE * tilt) if normal else SHAPE * tilt * math.lgamma(1 + 1 / (SHAPE * tilt))

    least, tilt = best_tilt(best_level)
    held = [(loss(best_level(1), 1), tilt - 1)]
    for level in (lambda tilt: point * (1 - tilt), lambda tilt: mean_z(tilt) - tilt * mean_z(1)):
        held.append((best_tilt(level)[0], level(tilt) - best_level(tilt)))
    return [math.copysign(math.sqrt(2 * max(value - least, 0)), sign) for value, sign in held]


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", DATA)
def test_roots_agree_with_a_plain_search(name, law):
    slope = 0.45 if (name, law) == ("five in a billion", "lognormal") else SHAPE
    source = calibration(DATA[name], law, [SLOPE, -1.0, MEAN][: 3 if slope == SHAPE else 2], slope)
    roots = unpacked(source.roots(KEY, 0, WIDTH)[:-1])
    regular = [(lane, each) for lane, each in enumerate(first_samples(source._design)) if each[2] and each[5] > 0]
    assert regular
    for lane, sample in regular[:6]:
        expected = np.array(roots_by_search(sample, law == "lognormal", -1.0)[: len(roots)])
        assert_allclose(roots[:, lane] * abs(roots[:, lane]), expected * abs(expected), atol=0.01)


def test_a_sample_with_no_failure_is_kept_at_its_supremum():
    end = SHAPE * math.log(0.15)
    roots = calibration(DATA["fixed end"], quantities=[SLOPE, end - 1, end + 1]).roots(KEY, 0, 500)
    empty = unpacked(roots[:-1, roots[-1] == 0]).T
    # A point before the end leaves every unit at least its hazard; one after it can leave them none.
    assert len(empty) > 20
    assert_allclose(empty**2, np.tile([0, 2 * 40 * math.exp(end - 1), 0], (len(empty), 1)), atol=0.01)


def test_a_failure_that_no_unit_outlives_has_an_infinite_root():
    roots, failures = calibration(LifeData([0.04], [0.05, 0.8]), quantities=[SLOPE]).roots(KEY, 0, 500)
    assert set(failures[unpacked(roots) == np.inf]) == {1}


def failure_chance(end, entry=0.0):
    return -np.expm1(entry**SHAPE - np.power(end, SHAPE))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (DATA["fixed end"], 40 * failure_chance(0.15)),
        (DATA["five in a billion"], (10**9 + 5) * failure_chance(3e-6)),
        # The first failure is censored at 0.5 or 1, or never, each with chance 1/3; the last is never censored.
        (LifeData([0.2, 2], [0.5, 1]), 4 / 3 * (failure_chance([0.5, 1]).sum() + 1)),
        # The late unit is not at risk at 0.5, so the first failure is surely censored there.
        (
            LifeData.from_columns(time=[0.2, 0.5, 1], failed=[1, 0, 0], entry=[0, 0, 0.7]),
            2 * failure_chance(0.5) + failure_chance(1, 0.7),
        ),
    ],
)
def test_samples_are_censored_as_the_data_were(data, expected):
    failures = calibration(data).roots(KEY, 0, 40_000)[-1].astype(float)
    assert failures.mean() == pytest.approx(expected, abs=4 * failures.std() / 200)


def test_a_test_stopped_at_a_failure_gets_the_exact_chi_square_bounds():
    data = LifeData([10, 30, 70], [70], suspension_counts=[17])
    mean = fit_life(data, distribution="exponential", replicates=50_000, seed=1).mean_life
    lower, upper = 2 * (110 + 17 * 70) / stats.chi2.ppf([0.95, 0.05], 2 * 3)
    assert mean.lower == pytest.approx(lower, abs=4 * mean.lower_error)
    assert mean.upper == pytest.approx(upper, abs=4 * mean.upper_error)
    assert mean.lower_error < 0.01 * lower


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
def test_shards_and_other_quantities_change_no_bit(law):
    source = calibration(DATA["staggered"], law, [-1.0, SLOPE, MEAN])
    whole = source.roots(KEY, 0, 200)
    assert_array_equal(np.hstack([source.roots(KEY, *ends) for ends in [(0, 1), (1, 37), (37, 200)]]), whole)
    assert_array_equal(calibration(DATA["staggered"], law, [-1.0]).roots(KEY, 0, 200)[0], whole[0])


@pytest.mark.parametrize("cuts", [[], [1, 1, 40], [4000]])
def test_tallies_lose_no_value(cuts):
    table = np.random.default_rng(1).choice([-32768, -32767, -5, 0, 1, 32767], (3, 5000)).astype(np.int16)
    tallies = [tally(part) for part in np.hsplit(table, cuts)]
    assert_array_equal([np.repeat(*row_of(tallies, row)) for row in range(3)], np.sort(table))


def test_with_few_failures_no_bound_is_narrower_than_the_normal_one():
    source = calibration(DATA["fixed end"], quantities=[0.0])
    roots = source.roots(KEY, 0, 4000)
    [critical] = source.critical_values([source.run(KEY, 0, 1500), source.run(KEY, 1500, 4000)], TWO)
    assert np.quantile(unpacked(roots[0]), 0.95) < 1.5
    assert critical.lower == pytest.approx(stats.norm.ppf(0.95))
    assert critical.upper == pytest.approx(np.quantile(unpacked(roots[0]), 0.05), abs=0.01)


def test_without_censoring_a_claim_is_calibrated_at_its_share():
    claimed, plain = (calibration(DATA["complete"], quantities=[each]) for each in (Claim(-2.0, -4.0), -2.0))
    assert_array_equal(claimed.roots(KEY, 0, 50), plain.roots(KEY, 0, 50))


def test_the_stated_error_is_the_scatter_between_seeds():
    lives = [fit_life(DATA["complete"], replicates=1000, seed=seed).b_life(0.1) for seed in range(100)]
    assert np.mean([life.upper_error for life in lives]) == pytest.approx(
        np.std([life.upper for life in lives]), rel=0.25
    )


def test_a_bound_at_the_end_of_a_test_comes_with_the_exact_binomial_one():
    def warnings(data, time):
        fit = fit_life(data, times=[time], replicates=200, seed=1)
        return [each.message for each in fit.warnings if each.code == "bound_at_end_of_test"]

    [message] = warnings(DATA["fixed end"], 0.15)
    assert f"{stats.binomtest(38, 40).proportion_ci(0.9).low:.6g}" in message
    assert not warnings(DATA["fixed end"], 0.1)
    assert not warnings(DATA["staggered"], 1.5)


def test_so_does_a_b_life_whose_lower_bound_falls_there():
    data = LifeData([200, 450, 700, 900], suspensions=[1000], suspension_counts=[96])

    def fitted(share):
        fit = fit_life(data, b_lives=[share], replicates=400, seed=1)
        return fit.b_life(share).lower, "bound_at_end_of_test" in {each.code for each in fit.warnings}

    assert fitted(1 - stats.binomtest(96, 100).proportion_ci(0.9).low) == (pytest.approx(1000, rel=0.08), True)
    assert not fitted(0.02)[1]
    assert not fitted(0.3)[1]


def test_bounds_hold_their_confidence_on_five_lives():
    rates = misses(Cell("complete", 5, 5, 1.5), "Calibrated", 600)
    assert rates.pop("refused") == 0
    assert_allclose(list(rates.values()), 5, atol=2.7)
