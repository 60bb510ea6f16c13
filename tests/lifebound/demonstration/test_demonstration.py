import itertools

import numpy as np
import pytest
from scipy import stats

from lifebound import InputError, LifeData
from lifebound.demonstration.plan import demonstration_plan
from lifebound.demonstration.verdict import judge_demonstration

B10 = {"reliability": 0.9, "time": 1000.0}


@pytest.mark.parametrize(
    ("reliability", "confidence", "sizes"),
    [(0.9, 0.9, [22, 38, 52]), (0.95, 0.95, [59, 93, 124]), (0.99, 0.95, [299, 473, 628])],
)
def test_binomial_plans_are_the_sample_sizes_of_distribution_free_tolerance_limits(reliability, confidence, sizes):
    plans = [
        demonstration_plan(reliability=reliability, time=5, confidence=confidence, allowed_failures=failures)
        for failures in range(3)
    ]
    assert [plan.units for plan in plans] == sizes


def test_a_plan_s_figures_follow_from_scipy_s_weibull_and_binomial():
    plan = demonstration_plan(**B10, known_shape=1.8, allowed_failures=2, units=12)

    def passing(reliability, shape):
        law = stats.weibull_min(shape, scale=1000 / (-np.log(reliability)) ** (1 / shape))
        return stats.binom.cdf(2, 12, law.cdf(plan.test_time))

    assert passing(0.9, 1.8) == pytest.approx(0.1)
    assert plan.chance_of_passing(0.97) == pytest.approx(passing(0.97, 1.8))
    assert plan.confidence_at_shape(1.2) == pytest.approx(1 - passing(0.9, 1.2))
    assert passing(plan.reliability_to_pass(0.8), 1.8) == pytest.approx(0.8)


@pytest.mark.parametrize(("units", "allowed", "shape"), [(1, 0, 3), (12, 2, 1.8), (7, 6, 0.7), (100_000, 40, 1)])
def test_the_time_for_some_units_needs_just_those_units_and_passes_when_run(units, allowed, shape):
    asked = B10 | {"known_shape": shape, "allowed_failures": allowed}
    end = demonstration_plan(**asked, units=units).test_time
    assert demonstration_plan(**asked, test_time=end).units == units
    assert demonstration_plan(**asked, test_time=end * 0.999).units > units

    def run(failures, stop=end):
        lives = LifeData([stop / 100], [stop], failure_counts=[failures], suspension_counts=[units - failures])
        return judge_demonstration(lives, **asked)

    assert run(allowed).shown
    assert run(allowed).reliability.lower == pytest.approx(0.9)
    assert run(allowed).life.lower == pytest.approx(1000)
    assert not run(allowed + 1).shown
    assert run(allowed + 1).further_time is None
    assert run(allowed, end * 0.6).further_time == pytest.approx(end * 0.4)


def test_unequal_times_against_every_outcome_listed():
    lives = LifeData(failures=[300, 1700], suspensions=[900, 1500, 2000, 2600, 2600])
    due = np.array([900, 2000, 900, 1500, 2000, 2600, 2600])
    failing = 1 - 0.9 ** ((due / 1000) ** 2)
    outcomes = np.array([each for each in itertools.product([0, 1], repeat=7) if sum(each) > 2])
    verdict = judge_demonstration(lives, **B10, known_shape=2)
    assert verdict.confidence_reached == pytest.approx(np.where(outcomes, failing, 1 - failing).prod(axis=1).sum())
    assert verdict.reliability.estimate == pytest.approx(np.exp(-2 / (lives.count @ (lives.lower / 1000) ** 2)))


def test_a_used_unit_earns_only_the_hazard_that_it_met_on_test():
    lives = LifeData.from_columns(time=[3000], failed=[False], entry=[2000])
    assert judge_demonstration(lives, **B10, known_shape=2).confidence_reached == pytest.approx(1 - 0.9**5)


def test_with_no_shape_the_bound_is_clopper_and_pearson_s_on_the_units_that_count():
    lives = LifeData(failures=[400, 1200], suspensions=[500, 1000], suspension_counts=[3, 38])
    verdict = judge_demonstration(lives, **B10, allowed_failures=1)
    assert (verdict.units, verdict.failures, verdict.shown) == (40, 1, True)
    exact = stats.binomtest(39, 40, alternative="greater").proportion_ci(0.9)
    assert verdict.reliability.lower == pytest.approx(exact.low)
    assert [warning.code for warning in verdict.warnings] == ["units_not_counted"]


def test_a_marginal_design_is_seldom_passed_with_unequal_times():
    random, due = np.random.default_rng(1), np.linspace(300, 3500, 14)
    passed = 0
    for _ in range(60):
        lives = 1000 * (random.exponential(size=14) / -np.log(0.9)) ** 0.5
        data = LifeData(lives[lives <= due], due[lives > due])
        passed += judge_demonstration(data, **B10, known_shape=2, confidence=0.7).shown
    assert 0.08 < passed / 60 <= 0.3


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"reliability": 90}, "reliability"),
        ({"time": 0}, "time"),
        ({"confidence": 1}, "confidence"),
        ({"allowed_failures": 0.5}, "allowed_failures"),
        ({"units": 5}, "known_shape"),
        ({"test_time": 500}, "known_shape"),
        ({"known_shape": 2}, "test_time"),
        ({"known_shape": 2, "units": 5, "test_time": 10}, "units"),
        ({"known_shape": 2, "units": 2, "allowed_failures": 2}, "allowed_failures"),
        ({"known_shape": 20, "test_time": 1}, "test_time"),
        ({"known_shape": 0.01, "reliability": 1 - 1e-9, "units": 1}, "known_shape"),
    ],
)
def test_bad_input_is_refused_by_field(options, field):
    with pytest.raises(InputError) as refusal:
        demonstration_plan(**B10 | options)
    assert refusal.value.field == field
