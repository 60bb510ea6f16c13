import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lifebound import InputError, exact_plan, fixed_plan, table_plan, wald_plan
from tests.lifebound.qualification.simulation import TEN_TEN, is_near, simulate


def refusal(make, **fields):
    with pytest.raises(InputError) as caught:
        make(**fields)
    return caught.value


def mean_time(plan):
    return (plan.expected_time_at_target + plan.expected_time_at_design) / 2


def assert_keeps_its_risks(plan):
    assert plan.true_producer_risk <= plan.producer_risk * (1 + 1e-12)
    assert plan.true_consumer_risk <= plan.consumer_risk * (1 + 1e-12)
    assert plan.warnings == ()


@pytest.mark.parametrize("make", [wald_plan, exact_plan, fixed_plan])
@pytest.mark.parametrize(
    ("nonsense", "field"),
    [
        ({"producer_risk": 0.5, "consumer_risk": 0.5}, "consumer_risk"),
        ({"producer_risk": 10}, "producer_risk"),
        ({"consumer_risk": 0}, "consumer_risk"),
        ({"consumer_risk": None}, "consumer_risk"),
        ({"discrimination_ratio": 1}, "discrimination_ratio"),
        ({"discrimination_ratio": 1.001}, "discrimination_ratio"),
        ({"target_mtbf": math.nan}, "target_mtbf"),
        ({"min_time": -1}, "min_time"),
        ({"min_time": 2e5, "max_time": 1e5}, "min_time"),
        ({"min_time": 1e12}, "min_time"),
        ({"max_time": 0}, "max_time"),
        ({"reject_at": 0}, "reject_at"),
        ({"reject_at": 20.5}, "reject_at"),
    ],
)
def test_nonsense_is_refused_by_field(make, nonsense, field):
    assert refusal(make, **TEN_TEN | nonsense).field == field


def test_walds_truncation_follows_the_chi_square_rule():
    plan, longer = wald_plan(**TEN_TEN), wald_plan(**TEN_TEN, reject_at=20)
    assert (plan.reject_at, plan.max_time) == (15, pytest.approx(4000 * stats.chi2.ppf(0.1, 30)))
    assert longer.max_time == pytest.approx(4000 * stats.chi2.ppf(0.1, 40))


def test_a_minimum_time_delays_acceptance_only():
    plan, delayed = wald_plan(**TEN_TEN), wald_plan(**TEN_TEN, min_time=30_000)
    assert delayed.accept_times == (30_000,) * 3 + plan.accept_times[3:]
    assert delayed.reject_times == plan.reject_times


def test_large_risks_never_reject_without_a_failure():
    plan = wald_plan(target_mtbf=1, discrimination_ratio=3, producer_risk=0.45, consumer_risk=0.45)
    assert plan.reject_times[0] is None
    assert plan.true_consumer_risk == pytest.approx(math.exp(-plan.accept_times[0]))


def test_the_fixed_plan_is_the_shortest_that_holds_both_risks():
    plan = fixed_plan(**TEN_TEN)
    assert (plan.reject_at, plan.max_time / 4000) == (15, pytest.approx(20.128, abs=1e-3))
    assert fixed_plan(**TEN_TEN, reject_at=14).true_producer_risk > 0.1
    assert_keeps_its_risks(fixed_plan(**TEN_TEN, min_time=200_000))


@pytest.mark.parametrize("make", [exact_plan, fixed_plan])
@pytest.mark.parametrize("ratio", [1.5, 2, 5, 50])
def test_the_time_that_a_refusal_names_is_just_enough(make, ratio):
    asked = TEN_TEN | {"discrimination_ratio": ratio}
    error = refusal(make, **asked, max_time=9000)
    assert (error.code, error.field) == ("risks_out_of_reach", "max_time")
    enough = float(re.search(r"A max_time of ([\d.]+) would do", error.message)[1])
    assert_keeps_its_risks(make(**asked, max_time=enough))
    assert refusal(make, **asked, max_time=enough * 0.999).field == "max_time"


def test_an_exact_plan_respects_reject_at():
    assert exact_plan(**TEN_TEN, reject_at=16).reject_at == 16
    assert "15 would do" in refusal(exact_plan, **TEN_TEN, reject_at=14).message


def test_an_exact_plan_keeps_its_risks_in_simulation_and_halves_the_fixed_test():
    plan = exact_plan(**TEN_TEN, max_time=103_000)
    assert is_near(simulate(plan, 4000, 200_000).accepted, 0.1)
    assert is_near(~simulate(plan, 8000, 200_000).accepted, 0.1)
    assert plan.expected_time_at_design < 12.0 * 4000 and plan.expected_time_at_target < 9.6 * 4000
    assert exact_plan(**TEN_TEN).max_time == pytest.approx(1.25 * fixed_plan(**TEN_TEN).max_time)


def test_an_exact_plan_beats_walds_at_the_same_true_risks_and_cap():
    wald = wald_plan(**TEN_TEN)
    risks = {"producer_risk": wald.true_producer_risk, "consumer_risk": wald.true_consumer_risk}
    assert mean_time(exact_plan(**TEN_TEN | risks, max_time=wald.max_time)) < mean_time(wald)


@pytest.mark.parametrize("min_time", [0, 4.5])
def test_a_general_optimiser_finds_no_shorter_table(min_time):
    asked = {"target_mtbf": 1, "discrimination_ratio": 4, "producer_risk": 0.1, "consumer_risk": 0.1}
    plan = exact_plan(**asked, min_time=min_time, max_time=7)
    size = plan.reject_at

    def table(times):
        accept, reject = np.sort(times[:size]), np.sort(np.append(0, times[size:]))
        return table_plan(**asked, accept_times=accept, reject_times=np.minimum(reject, accept * 0.999))

    found = optimize.minimize(
        lambda times: mean_time(table(times)),
        np.concatenate([np.linspace(max(min_time, 3), 7, size), np.linspace(0.1, 4, size - 1)]),
        method="SLSQP",
        bounds=[(max(min_time, 1), 7)] * size + [(0, 7)] * (size - 1),
        constraints={
            "type": "ineq",
            "fun": lambda times: [0.1 - table(times).true_producer_risk, 0.1 - table(times).true_consumer_risk],
        },
    )
    assert mean_time(plan) == pytest.approx(found.fun, rel=3e-4)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    ratio=st.sampled_from([1.7, 2, 3, 10, 1000]),
    producer_risk=st.floats(0.03, 0.45),
    consumer_risk=st.floats(0.03, 0.45),
    delay=st.sampled_from([0, 0.3, 1, 1.4]),
    cap=st.sampled_from([1, 1.3, 100]),
)
def test_an_exact_plan_keeps_its_risks_and_limits_and_beats_the_fixed_test(
    ratio, producer_risk, consumer_risk, delay, cap
):
    asked = {"target_mtbf": 70, "discrimination_ratio": ratio}
    asked |= {"producer_risk": producer_risk, "consumer_risk": consumer_risk}
    asked["min_time"] = delay * fixed_plan(**asked).max_time
    fixed = fixed_plan(**asked)
    plan = exact_plan(**asked, max_time=cap * fixed.max_time)
    assert_keeps_its_risks(plan)
    assert asked["min_time"] <= plan.accept_times[0] <= plan.max_time <= cap * fixed.max_time
    assert mean_time(plan) <= mean_time(fixed) * 1.0002


@pytest.mark.parametrize("hard", [{"discrimination_ratio": 1.2}, {"discrimination_ratio": 5, "producer_risk": 1e-9}])
def test_an_exact_plan_uses_up_its_risks_with_many_failures_or_tiny_risks(hard):
    plan = exact_plan(**TEN_TEN | hard)
    assert 0.99 < plan.true_producer_risk / plan.producer_risk <= 1
    assert 0.99 < plan.true_consumer_risk / plan.consumer_risk <= 1


def test_a_table_worked_by_hand():
    plan = table_plan(target_mtbf=1, discrimination_ratio=2, accept_times=[2, 3], reject_times=[None, 0.5])
    # No failure by 2; or just one, between 0.5 and 2, and none more by 3.
    assert plan.true_consumer_risk == pytest.approx(math.exp(-2) + 1.5 * math.exp(-3))
    assert plan.true_producer_risk == pytest.approx(1 - math.exp(-1) - 0.75 * math.exp(-1.5))
    assert (plan.reject_at, plan.reject_times, plan.warnings) == (2, (None, 0.5, 3), ())


def test_a_plans_own_columns_give_it_again_as_a_table():
    plan = wald_plan(**TEN_TEN)
    again = table_plan(**TEN_TEN, accept_times=[*plan.accept_times, None], reject_times=plan.reject_times)
    assert again.rows() == plan.rows()


@pytest.mark.parametrize(
    ("accept_times", "reject_times", "field", "words"),
    [
        ([], [], "accept_times", "from 1 to"),
        ([None, 3], [], "accept_times", "positive"),
        ([2, None, 4], [], "accept_times", "count 1 is missing"),
        ([2, 4, 3], [], "accept_times", "count 2 (3) is below"),
        ([2, 3], [1, 2], "reject_times", "only a failure"),
        ([2, 3, 4], [None, 1, 0.5], "reject_times", "count 2 (0.5) is below"),
        ([2, 3, 4], [None, 1], "reject_times", "count 2 is missing"),
        ([2, 3], [None, 3], "reject_times", "accepts from 3 but rejects"),
        ([2, 3], [None, 1, 2], "reject_times", "never end"),
        ([2, 3], [None, 1, 3, 4], "reject_times", "past the test's end"),
        ([2, 3], [None, -1], "reject_times", "positive"),
    ],
)
def test_a_table_is_checked_for_sense(accept_times, reject_times, field, words):
    error = refusal(table_plan, **TEN_TEN, accept_times=accept_times, reject_times=reject_times)
    assert error.field == field
    assert words in error.message
