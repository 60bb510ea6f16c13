import numpy as np
import pytest
from scipy import stats

from lifebound.qualification.checks import agreement_check, gap_check, trend_check
from tests.lifebound.qualification.simulation import LOCALIZER, is_near


@pytest.mark.parametrize("count", [5, 12, 100, 101])
def test_the_trend_p_value_is_irwin_halls(count):
    times = np.random.default_rng(count).random(count) ** 0.8
    law = stats.irwinhall(count)
    expected = 2 * min(law.cdf(times.sum()), law.sf(times.sum()))
    assert trend_check(times * 50, 50).p_value == pytest.approx(expected, abs=1e-12 if count <= 100 else 1e-3)


@pytest.mark.parametrize("check", [trend_check, gap_check])
@pytest.mark.parametrize("ends_at_a_failure", [False, True])
def test_p_values_are_uniform_with_five_failures(check, ends_at_a_failure):
    records = np.random.default_rng(1).exponential(size=(2000, 6)).cumsum(axis=1)
    p_values = [check(times[:5], times[4 if ends_at_a_failure else 5]).p_value for times in records]
    assert stats.kstest(p_values, "uniform").pvalue > 0.001
    assert is_near(np.array(p_values) <= 0.05, 0.05)


def test_each_departure_is_named():
    evenly = np.arange(1, 21) / 21
    assert trend_check(evenly**0.3, 1).finding == "worsening"
    assert trend_check(evenly**3, 1).finding == "improving"
    assert trend_check(evenly, 1).finding == "consistent"
    assert gap_check(evenly, 1).finding == "regular"
    assert gap_check(np.repeat([0.2, 0.5, 0.8], 5), 1).finding == "clustered"


@pytest.mark.parametrize("failures", [(7, 1), (5, 0), (4, 4), (130, 100)])
def test_agreement_of_two_like_units_is_the_binomial_test(failures):
    check = agreement_check(np.array(failures), np.array([10.0, 10.0]))
    assert check.p_value == pytest.approx(stats.binomtest(failures[0], sum(failures)).pvalue, abs=0.025)


def test_agreement_holds_its_level_with_sparse_counts_and_finds_a_bad_unit():
    generator = np.random.default_rng(2)
    times = generator.uniform(0.1, 3, 12)
    draws = generator.multinomial(8, times / times.sum(), size=1000)
    assert is_near([agreement_check(failures, times).doubted for failures in draws], 0.05)
    assert agreement_check(8 * np.eye(12, dtype=int)[0], times).finding == "units_differ"


def test_four_failures_are_too_few_to_tell():
    checks = LOCALIZER.decide(failure_times=[1, 2, 3, 4], elapsed=1e6).checks
    assert (checks.trend.finding, checks.exponential.finding, checks.trend.p_value) == ("too_few", "too_few", None)
    assert checks.agreement.finding == "one_unit"
    assert agreement_check(np.array([4, 0]), np.ones(2)).finding == "too_few"
