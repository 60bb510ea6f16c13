import math

import numpy as np
import pytest
from scipy import stats

from lifebound.confidence import tails
from lifebound.fleet.trend import fallen_silent, find_trend
from tests.benchmarks.fleet_coverage import false_trends, renewal_lives

BOTH = tails(0.9, "two")


def watched_until(end, *failure_ages):
    gaps = [np.diff([0, *ages, end]) for ages in failure_ages]
    return {
        "series": np.repeat(np.arange(len(gaps)), [len(each) for each in gaps]),
        "time": np.concatenate(gaps),
        "entry": np.zeros(sum(map(len, gaps))),
        "failed": np.concatenate([np.arange(len(each)) < len(each) - 1 for each in gaps]),
    }


def test_one_asset_gets_spearmans_test_and_crows_estimates():
    ages = np.cumsum([90, 70, 70, 80, 50, 30, 40, 30, 20, 9, 12, 5.0])
    trend = find_trend(**watched_until(510, ages), tails=BOTH)
    rho = stats.spearmanr(np.arange(12), np.diff(ages, prepend=0)).statistic
    assert (trend.finding, trend.p_value) == ("worsening", pytest.approx(2 * 2 * stats.norm.sf(-rho * math.sqrt(11))))
    shape, fit = 12 / np.log(510 / ages).sum(), trend.crow_amsaa
    assert (fit.shape.estimate, fit.scale) == pytest.approx((shape, 510 / 12 ** (1 / shape)))
    assert (fit.shape.lower, fit.shape.upper) == pytest.approx(shape * stats.chi2.ppf([0.05, 0.95], 24) / 24)
    assert fit.current_mtbf == pytest.approx(510 / (12 * shape))


def test_a_power_law_is_recovered_from_assets_of_unequal_rates():
    rng = np.random.default_rng(1)
    ages = [100 * np.sort(rng.random(count)) ** (1 / 0.6) for count in rng.integers(3, 15, 40)]
    trend = find_trend(**watched_until(100, *ages), tails=BOTH)
    assert trend.finding == "improving"
    assert trend.crow_amsaa.shape.lower < 0.6 < trend.crow_amsaa.shape.upper < 0.7


def test_one_drifting_asset_is_named_among_steady_ones():
    lives = renewal_lives(np.random.default_rng(1), 8, 1, 30)
    own = (lives["series"] == 5) & lives["failed"]
    lives["time"][own] = np.sort(lives["time"][own])[::-1]
    assert [(each.series, each.finding) for each in find_trend(**lives, tails=BOTH).drifting] == [(5, "worsening")]


@pytest.mark.parametrize("ages", [[], [1, 3, 4], np.arange(1.0, 9)])
def test_few_or_equal_gaps_cannot_tell(ages):
    assert find_trend(**watched_until(9.5, ages), tails=BOTH).finding == "too_few"


def test_bursts_are_not_taken_for_a_trend():
    assert false_trends(5, 0.5, 20, 400) < 0.06


def test_only_a_long_silence_after_many_failures_is_noticed():
    lives = watched_until(100, np.arange(1.0, 30), np.arange(3.0, 90, 3), [2], [])
    running = ~lives["failed"]
    silent = fallen_silent(series=lives["series"], durations=lives["time"], failed=lives["failed"], running=running)
    assert silent.tolist() == [0]
