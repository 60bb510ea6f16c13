import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifebound import InputError, exact_plan, fixed_plan, table_plan, wald_plan
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN, is_near, simulate

PLANS = {
    "wald": wald_plan(**TEN_TEN),
    "localizer": LOCALIZER,
    "long minimum": wald_plan(**TEN_TEN, min_time=50_000),
    "lines meet": wald_plan(**TEN_TEN, max_time=40_000),
    "exact": exact_plan(**TEN_TEN, min_time=30_000),
    "fixed": fixed_plan(**TEN_TEN),
}


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.parametrize("mtbf", [4000, 5500, 8000])
def test_operating_characteristic_matches_simulation(name, mtbf):
    plan = PLANS[name]
    (point,), runs = plan.operating([mtbf]), simulate(plan, mtbf, 100_000)
    assert is_near(runs.accepted, point.accept_probability)
    assert is_near(~runs.accepted, point.reject_probability)
    assert runs.time.mean() == pytest.approx(point.expected_time, abs=4 * stats.sem(runs.time))
    assert runs.failures.mean() == pytest.approx(point.expected_failures, abs=4 * stats.sem(runs.failures))


def test_stages_match_simulation():
    runs, before = simulate(LOCALIZER, 5000, 100_000), 0
    for stage in LOCALIZER.stages(5000):
        time = stage.time
        ended = (before < runs.time) & (runs.time <= time)
        assert is_near(ended & runs.accepted, stage.accept_probability)
        assert is_near(ended & ~runs.accepted, stage.reject_probability)
        assert is_near(runs.time > time, stage.continue_probability)
        continuing = LOCALIZER.continuing(true_mtbf=5000, time=time)
        assert sum(continuing.values()) == pytest.approx(stage.continue_probability)
        before = time


def plain_acceptances(plan, mtbf):
    """The chance of acceptance with each count, by convolving probabilities with no logarithms or coefficients."""
    accept, reject = np.array(plan.accept_times), np.array([time or 0 for time in plan.reject_times[:-1]])
    alive, accepted, before = np.eye(1, plan.reject_at)[0], np.zeros(plan.reject_at), 0
    for time in np.unique([*accept, *reject[reject > 0]]):
        mean = (time - before) / mtbf
        alive = np.convolve(alive, stats.poisson.pmf(np.arange(int(3 * mean) + 40), mean))[: plan.reject_at]
        alive[reject >= time] = 0
        accepted += alive * (accept == time)
        alive[accept == time], before = 0, time
    return accepted


@pytest.mark.parametrize("min_time", [0, 700])
def test_a_plan_of_a_thousand_failures_stays_accurate(min_time):
    plan = wald_plan(target_mtbf=1, discrimination_ratio=1.1, producer_risk=0.05, consumer_risk=0.08, min_time=min_time)
    assert plan.reject_at > 1000
    row = plan.rows()[800]
    assert plan.true_consumer_risk == pytest.approx(plain_acceptances(plan, 1).sum(), rel=1e-9)
    assert plain_acceptances(plan, row.mtbf_lower)[:801].sum() == pytest.approx(0.05, rel=1e-8)
    assert plain_acceptances(plan, row.mtbf_upper)[:800].sum() == pytest.approx(0.95, rel=1e-8)


@pytest.mark.parametrize("reject_at", [1, 15, 2000])
def test_a_fixed_plan_has_poisson_risks_and_chi_square_limits(reject_at):
    plan = fixed_plan(**TEN_TEN | {"discrimination_ratio": 1.1}, reject_at=reject_at)
    assert plan.true_consumer_risk == pytest.approx(0.1)
    assert plan.true_producer_risk == pytest.approx(stats.poisson.sf(reject_at - 1, plan.max_time / 4400))
    rows, counts = plan.rows(confidence=0.8)[:-1], np.arange(reject_at)
    assert [row.mtbf_lower for row in rows] == pytest.approx(2 * plan.max_time / stats.chi2.ppf(0.9, 2 * counts + 2))
    assert [row.mtbf_upper for row in rows[1:]] == pytest.approx(
        2 * plan.max_time / stats.chi2.ppf(0.1, 2 * counts[1:])
    )
    assert rows[0].mtbf_upper is None


def test_a_tiny_risk_keeps_its_digits():
    plan = fixed_plan(**TEN_TEN | {"producer_risk": 1e-12})
    expected = stats.poisson.sf(plan.reject_at - 1, plan.max_time / 8000)
    assert plan.true_producer_risk == pytest.approx(expected, rel=1e-9, abs=0)


def test_expected_time_at_extreme_mtbfs():
    hopeless, perfect = LOCALIZER.operating([1e-6, 1e18])
    assert hopeless.expected_time == pytest.approx(3e-6)
    assert perfect.expected_time == pytest.approx(8760)


def test_one_sided_limits_put_the_whole_tail_on_their_side():
    both = LOCALIZER.rows(confidence=0.8)[3]
    lower, upper = (LOCALIZER.rows(confidence=0.9, sides=sides)[3] for sides in ("lower", "upper"))
    assert (lower.mtbf_lower, lower.mtbf_upper) == (pytest.approx(both.mtbf_lower), None)
    assert (upper.mtbf_lower, upper.mtbf_upper) == (None, pytest.approx(both.mtbf_upper))


def test_the_lower_limit_at_the_stated_confidence_is_the_target():
    for row in LOCALIZER.rows()[:-1]:
        rows = LOCALIZER.rows(confidence=row.confidence_above_target, sides="lower")
        assert rows[row.failures].mtbf_lower == pytest.approx(4000)


def test_warns_of_each_risk_that_is_exceeded():
    assert [advice.code for advice in PLANS["wald"].warnings] == ["producer_risk_exceeded", "consumer_risk_exceeded"]
    assert [advice.code for advice in LOCALIZER.warnings] == ["producer_risk_exceeded"]
    assert PLANS["fixed"].warnings == ()


def test_rows_that_no_test_reaches_prove_nothing():
    plan = PLANS["lines meet"]
    reached = simulate(plan, 4000, 100_000)
    assert "truncation_not_reached" in [advice.code for advice in plan.warnings]
    assert {row.failures for row in plan.rows() if row.mtbf_lower} == set(reached.failures[reached.accepted])


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    gaps=st.lists(st.tuples(st.sampled_from([0, 1e-6, 0.3, 1, 40]), st.floats(0.01, 0.99)), min_size=1, max_size=30),
    unit=st.sampled_from([1e-9, 1, 1e9]),
    confidence=st.sampled_from([0.01, 0.9, 0.999999]),
)
def test_any_table_sums_to_one_and_orders_its_limits(gaps, unit, confidence):
    steps, shares = np.transpose(gaps)
    accept = (0.5 + np.cumsum(steps)) * unit
    reject = np.append(0, np.maximum.accumulate(accept * shares)[:-1])
    plan = table_plan(target_mtbf=unit, discrimination_ratio=2, accept_times=accept, reject_times=reject)
    points = plan.operating(unit * np.geomspace(0.01, 100, 9))
    assert [point.accept_probability + point.reject_probability for point in points] == pytest.approx([1] * 9)
    assert np.all(np.diff([point.accept_probability for point in points]) > -1e-12)
    rows = plan.rows(confidence=confidence)[:-1]
    lower, upper = np.array([(row.mtbf_lower, row.mtbf_upper or np.inf) for row in rows]).T
    assert np.all(lower[1:] <= lower[:-1] * (1 + 1e-8)) and np.all(lower < upper)
    assert plan.operating([lower[-1]])[0].accept_probability == pytest.approx((1 - confidence) / 2)


@pytest.mark.parametrize("mtbf", [0, -1, np.nan, np.inf])
def test_refuses_a_true_mtbf_that_is_no_time(mtbf):
    with pytest.raises(InputError) as refusal:
        LOCALIZER.operating([mtbf])
    assert refusal.value.field == "true_mtbfs"
