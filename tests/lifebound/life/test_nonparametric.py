import math

import numpy as np
import pytest
from scipy import optimize, stats

from lifebound import LifeData
from lifebound.life.nonparametric.curve import Curve
from tests.benchmarks.nonparametric_coverage import DESIGNS, misses


def ages(*values):
    return np.array(values, dtype=float)


def sample(design, units, seed=1):
    random = np.random.default_rng(seed)
    return DESIGNS[design](random, random.weibull(1.5, units))


def test_kaplan_meier_is_scipy_s():
    data = sample("staggered ends", 40)
    reference = stats.ecdf(stats.CensoredData.right_censored(data.lower, ~data.failed)).sf
    times = np.append(data.lower, data.lower * 0.99)
    assert Curve(data).survival(times) == pytest.approx(reference.evaluate(times))


def test_late_entry_worked_by_hand():
    # A unit that enters at 3 is not at risk of the failure at 3.
    curve = Curve(LifeData.from_columns(time=[3, 5, 6, 8, 9], failed=[1, 1, 0, 1, 0], entry=[1, 1, 3, 4, 7]))
    assert curve.origin == 1
    assert curve.survival(ages(2, 3, 5, 8)) == pytest.approx([1, 1 / 2, 1 / 3, 1 / 6])
    assert curve.drops().at_risk.tolist() == [2, 3, 2]


def test_with_no_censoring_the_bounds_are_clopper_and_pearson_s():
    curve, times = Curve(LifeData([1, 2, 2, 4, 5, 6, 7])), ages(0.5, 1, 2, 3, 6.5, 7, 9)
    exact = [stats.binomtest(alive, 7).proportion_ci(0.9) for alive in (7, 6, 4, 4, 1, 0, 0)]
    assert np.column_stack([curve.lower(times, 0.05), curve.upper(times, 0.05)]) == pytest.approx(np.array(exact))
    assert curve.mean() == pytest.approx(27 / 7)


def test_the_median_s_bounds_are_the_sign_test_s_order_statistics():
    curve = Curve(LifeData(np.arange(1, 21)))
    assert curve.quantile(0.5) == (10, 10)
    assert curve.quantile_bounds(0.5, 0.025) == (6, 15)
    assert curve.quantile_bounds(0.01, 0.025) == (0, 2)


def test_survivors_alone_give_the_success_run_bound():
    curve = Curve(LifeData(suspensions=[100], suspension_counts=[22]))
    assert curve.lower(ages(50, 100, 101), 0.1) == pytest.approx([0.1 ** (1 / 22)] * 2 + [0])
    assert curve.quantile_bounds(0.1, 0.1) == (100, math.inf)


def test_there_is_no_estimate_where_the_data_say_nothing():
    inspected = Curve(LifeData(intervals=[(2, 4)], suspensions=[4, 6]))
    assert np.isnan(inspected.survival(ages(1, 3, 4, 6, 7))).tolist() == [False, True, False, False, True]
    gap = Curve(LifeData.from_columns(time=[2, 3, 8, 9], failed=[1, 0, 1, 0], entry=[0, 0, 5, 5]))
    assert gap.end == 3
    assert np.isnan(gap.survival(ages(4, 8))).all()
    assert gap.lower(ages(8), 0.05) == 0
    assert gap.upper(ages(8), 0.05) < gap.upper(ages(4), 0.05)


def test_one_inspection_each_is_the_isotonic_regression_of_the_findings():
    data = sample("one inspection at random", 300)
    visits = np.where(data.failed, data.upper, data.lower)
    order = np.argsort(visits)
    expected = 1 - optimize.isotonic_regression(data.failed[order].astype(float)).x
    assert Curve(data).survival(visits[order]) == pytest.approx(expected, abs=1e-6)


def test_turnbull_with_late_entry_against_a_general_optimiser():
    lower, upper = ages(0, 1, 2, 1, 3, 2, 4, 3), ages(2, 3, 4, 2, 4, np.inf, np.inf, np.inf)
    entry, count = ages(0, 0, 1, 1, 2, 0, 0, 2), ages(3, 2, 4, 1, 2, 5, 6, 3)
    failed = np.isfinite(upper)
    curve = Curve(LifeData.from_columns(lower=lower, upper=upper, failed=failed, entry=entry, count=count))

    def misfit(hazards):
        survival = np.append(np.exp(-np.cumsum([0, *hazards])), 0)
        chance = survival[lower.astype(int)] - survival[np.minimum(upper, 5).astype(int)]
        return -count @ np.log(chance / survival[entry.astype(int)] + 1e-300)

    def best(*constraints):
        return optimize.minimize(
            misfit, [0.2] * 4, bounds=[(0, 5)] * 4, constraints=constraints, method="SLSQP", tol=1e-12
        )

    peak = best()
    assert curve.survival(ages(1, 2, 3, 4)) == pytest.approx(np.exp(-np.cumsum(peak.x)), abs=1e-5)
    assert curve.drops().failures.sum() == pytest.approx(12)
    # Six units are known to have failed by age 3, and at least 11 were watched through each year before it.
    exact = stats.binomtest(11, 17).proportion_ci(0.9)
    for bound, share in zip((curve.lower(ages(3), 0.05)[0], curve.upper(ages(3), 0.05)[0]), exact, strict=True):
        held = best({"type": "eq", "fun": lambda hazards, bound=bound: hazards[:3].sum() + np.log(bound)})
        fall = stats.binom.logpmf(11, 17, 11 / 17) - stats.binom.logpmf(11, 17, share)
        assert held.fun - peak.fun == pytest.approx(fall, rel=1e-3)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_bounds_hold_the_estimate(design):
    for seed in range(5):
        curve = Curve(sample(design, 12, seed))
        times = curve.cells.edges[curve.cells.edges <= curve.end]
        estimate = curve.survival(times)
        assert not (curve.lower(times, 0.05) > estimate + 1e-9).any()
        assert not (curve.upper(times, 0.05) < estimate - 1e-9).any()


def test_the_bounds_hold_on_ten_units_where_greenwood_s_do_not():
    ours, usual = misses("four in five enter late", 10, 300)
    assert ours.max() < 0.06
    assert usual.max() > 0.5
