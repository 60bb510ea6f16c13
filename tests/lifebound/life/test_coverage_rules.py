"""The rules that coverage rests on. Each test was seen to fail with its rule taken out."""

import numpy as np
import pytest
from scipy import stats

from lifebound import LifeData, fit_life
from lifebound.compiled.streams import stream_key
from lifebound.confidence import Tails
from lifebound.inference.censoring import observed_censoring
from lifebound.inference.critical import claimed_point, critical_roots, tallied
from lifebound.inference.simulation import simulate_lives
from lifebound.life.bounds.calibrated import Calibrating
from lifebound.life.estimate import estimate
from lifebound.life.law import Law, Quantity
from lifebound.life.options import FitOptions
from tests.benchmarks.coverage_cells import Cell

KEY = stream_key(1)
NORMAL = stats.norm.ppf(0.95)
BOTH_PATHS = pytest.mark.parametrize("distribution", ["weibull", "loglogistic"])
"""The first is calibrated by the vector kernels, and the second by the general engine."""


def calibrating(data, distribution, **options):
    options = FitOptions(distribution=distribution, **options)
    return Calibrating(data, options, estimate(data, options), KEY, band=False)


def critical(source, quantity, replicates):
    calibration = source.calibration_of([quantity])
    return calibration.critical_values([calibration.run(0, replicates)])[0]


def test_a_lower_bound_just_short_of_a_fixed_end_holds_its_tail():
    """Calibrated at its share alone, this bound is too high in 7.1% of these samples."""
    cell, generator = Cell("fixed end", 100, 11, 2), np.random.default_rng(1)
    asked, truth, too_high = Quantity("b_life", 0.1), cell.law.ppf(0.1), []
    for _ in range(1000):
        source = calibrating(cell.sample(generator), "weibull")
        # Far from the truth, no critical value could decide otherwise.
        surely, hardly = source.profile.limits([asked] * 2, np.array([-2.4, -1.1]))
        undecided = surely <= truth < hardly
        bound = source.profile.limits([asked], critical(source, asked, 999)[:1])[0] if undecided else surely
        too_high.append(bound > truth)
    assert 0.02 < np.mean(too_high) < 0.055


@BOTH_PATHS
def test_under_heavy_censoring_a_bound_is_calibrated_at_its_age(distribution):
    """Nearly every unit is censored, so a B-life and the reliability at its bound make one claim, and must agree."""
    data = LifeData([210, 340, 480, 590, 700, 780, 860, 930, 990], [1000], suspension_counts=[900])
    options = {"distribution": distribution, "b_lives": [0.015]}
    age = fit_life(data, **options, bounds="likelihood_ratio").b_life(0.015).lower
    source = calibrating(data, distribution)
    by_share = critical(source, Quantity("b_life", 0.015), 3000)
    by_time = critical(source, Quantity("reliability", age), 3000)
    assert by_share[0] == pytest.approx(by_time[0], abs=0.002)


@BOTH_PATHS
def test_without_censoring_by_age_a_bound_is_exact_whatever_the_data(distribution):
    """The root is then a pivot, so two samples of one design have the same critical values."""
    samples = LifeData([10, 30, 70], [70], suspension_counts=[9]), LifeData([5, 64, 65], [65], suspension_counts=[9])
    first, second = (critical(calibrating(data, distribution), Quantity("b_life", 0.1), 500) for data in samples)
    assert first == pytest.approx(second, abs=0.005)


@BOTH_PATHS
def test_samples_with_too_few_failures_are_kept_and_widen_the_bounds(distribution):
    source = calibrating(LifeData([0.05, 0.1], [0.15], suspension_counts=[38]), distribution)
    calibration = source.calibration_of([Quantity("scale")])
    parts = [calibration.run(0, 4000)]
    expected = stats.binom.cdf(1, 40, source.point.law.failed_by(0.15))
    assert calibration.sparse_share(parts) == pytest.approx(expected, abs=0.025)
    assert calibration.critical_values(parts)[0, 0] == pytest.approx(-NORMAL)


@BOTH_PATHS
def test_with_enough_failures_a_bound_may_be_narrower_than_the_likelihood_ratio_one(distribution):
    """A shape is overestimated, so its upper bound is reached well before the normal law's critical value."""
    source = calibrating(LifeData([1, 2, 3, 4, 5]), distribution)
    assert critical(source, Quantity("shape"), 2000)[1] < NORMAL - 0.2


def test_a_claim_moves_to_its_age_as_the_root_of_the_share_censored():
    assert [claimed_point(-2, -4, share) for share in (0, 0.25, 1)] == [-2, -3, -4]


def test_with_few_failures_each_side_is_widened_and_with_many_neither():
    tallies, tails = [tallied(np.linspace(-1, 1, 999)[None], np.full(999, 5))], Tails(0.05, 0.05)
    assert critical_roots(tallies, 0, tails, sparse=True)[:2] == pytest.approx((NORMAL, -NORMAL))
    assert critical_roots(tallies, 0, tails, sparse=False)[:2] == pytest.approx((0.902, -0.902), abs=1e-3)


def test_the_kth_of_n_roots_stands_for_k_in_n_plus_one():
    """Of 19 roots and the data's own, which are alike, the data's is the greatest once in 20 times."""
    tallies = [tallied(np.arange(-9.0, 10)[None], np.full(19, 5))]
    assert critical_roots(tallies, 0, Tails(0.05, 0.05), sparse=False)[:2] == pytest.approx((9, -9))


def test_a_root_that_could_not_be_found_counts_against_both_bounds():
    tallies = [tallied(np.r_[np.linspace(-1, 1, 90), [np.nan] * 9][None], np.full(99, 5))]
    assert critical_roots(tallies, 0, Tails(0.05, 0.05), sparse=False)[:2] == (np.inf, -np.inf)


def test_each_stratum_keeps_its_own_censoring_and_each_unit_its_own_law():
    time, failed = np.array([0.5, 1, 3, 0.2, 2]), np.array([True, False, False, True, False])
    strata, rates = np.array([0, 0, 0, 1, 1]), np.array([1, 1, 1, 0.3, 0.3])
    censoring = observed_censoring(time, failed, np.ones(5, int), np.full(5, -np.inf), alike=strata, strata=strata)
    lives = simulate_lives(censoring, lambda row, t: rates[row] * t, lambda row, h: h / rates[row], KEY, 0, 20_000)
    failures = np.bincount(strata[lives.row], lives.count * lives.failed) / 20_000
    # The first stratum's failed unit is censored at 1 or at 3 with equal chances; the second's always at 2.
    assert failures == pytest.approx([1.5 * -np.expm1([-1, -3]).sum(), 2 * -np.expm1(-0.6)], abs=0.015)
    assert lives.count.sum() == 5 * 20_000


def test_bounds_with_a_threshold_are_those_of_a_quarter_of_the_tail():
    data = LifeData(Law(0.0, 2.5, 1.0).quantile((np.arange(25) + 0.5) / 25))
    default = fit_life(data, distribution="weibull3").b_life(0.1)
    plain = fit_life(data, distribution="weibull3", bounds="likelihood_ratio", confidence=0.975).b_life(0.1)
    assert (default.lower, default.upper) == pytest.approx((plain.lower, plain.upper))
