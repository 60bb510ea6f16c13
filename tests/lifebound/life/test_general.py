"""Lives under the general engine: against scipy.stats, and against the fast paths."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lifebound import LifeData, compare_models, fit_life
from lifebound.compiled.streams import stream_key
from lifebound.distributions.registry import NAMES, distribution
from lifebound.fleet.replacement import cheapest_age
from lifebound.life.bounds.calibrated import Calibrating
from lifebound.life.bounds.profile import Section
from lifebound.life.estimate import estimate, lives_table
from lifebound.life.fit import law_of
from lifebound.life.fitter import log_likelihood
from lifebound.life.general.likelihood import Likelihood
from lifebound.life.law import Law, Quantity
from lifebound.life.options import FitOptions
from tests.lifebound.life import oracle
from tests.lifebound.life.published import VALVES

GENERAL = ["loglogistic", "normal", "gumbel", "gamma"]
KEY = stream_key(1)
MIXED = LifeData.from_columns(
    time=[400, 900, 1100, 1300, 1500, 1600, 2600, 700, 1200],
    failed=[1, 0, 1, 1, 0, 1, 1, 1, 1],
    count=[1, 3, 1, 2, 4, 1, 1, 2, 1],
    lower=[None] * 7 + [0, 1000],
    upper=[None] * 7 + [700, 1200],
    entry=[0, 0, 500, 0, 700, 500, 1000, 0, 300],
)
CENSORED = {
    "complete": LifeData([0.2, 0.5, 0.9, 1.4]),
    "fixed end": LifeData([0.03, 0.05, 0.1], [0.15], suspension_counts=[37]),
    "stop at failure": LifeData([10, 30, 70], [70], suspension_counts=[17]),
    "staggered": VALVES,
    "late entry": LifeData.from_columns(
        time=[0.4, 0.6, 0.9, 1.1, 1.3, 1.6, 2], failed=[1, 0, 1, 1, 0, 1, 1], entry=[0, 0, 0.5, 0, 0.7, 0.5, 1]
    ),
}


def extremes(data, law, quantities, fall):
    """The least and greatest of each quantity over the likelihood region, found along rays from its centre."""
    spread = 1 / law.distribution.steepness(law.shape)
    angles, inside, outside = np.linspace(0, 2 * np.pi, 360)[:, None], 0.0, 4.0

    def laws(distance):
        shape = law.shape * np.exp(distance * np.sin(angles))
        along = 0 if law.distribution.location_scale else np.log(law.shape / shape)
        return replace(law, location=law.location + along + spread * distance * np.cos(angles), shape=shape)

    for _ in range(18):
        middle = (inside + outside) / 2
        within = oracle.by_scipy(data, laws(middle))[:, None] >= oracle.by_scipy(data, law) - fall
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return [(laws(inside).value(each).min(), laws(inside).value(each).max()) for each in quantities]


@pytest.mark.parametrize("name", GENERAL)
def test_the_fit_and_its_profile_bounds_are_those_of_scipys_likelihood(name):
    fit = fit_life(MIXED, distribution=name, bounds="likelihood_ratio", times=[800])
    law, quantities = law_of(fit), FitOptions(distribution=name, times=[800]).quantities
    assert fit.log_likelihood == pytest.approx(oracle.by_scipy(MIXED, law), abs=1e-8)
    assert fit.log_likelihood == pytest.approx(log_likelihood(lives_table(MIXED), law), abs=1e-8)
    found = [*(getattr(fit.parameters, each.name) for each in quantities[:2]), fit.mean_life]
    found += [fit.b_life(0.1), fit.reliability(800)]
    expected = extremes(MIXED, law, quantities, stats.chi2.ppf(0.9, 1) / 2)
    assert_allclose([(each.lower, each.upper) for each in found], expected, rtol=2e-3)


@pytest.mark.parametrize("shape", [0.05, 1, 40, 5000])
def test_the_gamma_likelihood_holds_in_both_tails_and_at_any_shape(shape):
    law = Law(0.0, shape, distribution=distribution("gamma"))
    ages = law.quantile([1e-14, 1e-4, 0.2, 0.6, 0.999, 1 - 1e-13])
    data = LifeData(ages, ages, intervals=np.column_stack([ages[:-1], ages[1:]]))
    assert log_likelihood(lives_table(data), law) == pytest.approx(oracle.by_scipy(data, law), rel=1e-7)
    fitted = estimate(data, FitOptions(distribution="gamma"))

    def nearby(shift, stretch):
        shape = fitted.law.shape * np.exp(stretch)
        return oracle.by_scipy(data, replace(law, location=fitted.law.location + shift - stretch, shape=shape))

    steps = np.array([-1e-2, 0, 1e-2])
    shifts, stretches = np.meshgrid(steps / distribution("gamma").steepness(fitted.law.shape), steps)
    assert nearby(shifts.reshape(-1, 1), stretches.reshape(-1, 1)).argmax() == 4


def test_a_complete_normal_sample_gets_students_and_the_chi_square_bounds():
    lives = np.array([1012.0, 1030, 1047, 1051, 1090])
    found = fit_life(LifeData(lives), distribution="normal", replicates=20_000, seed=1).parameters
    mu = stats.t.interval(0.9, 4, lives.mean(), stats.sem(lives))
    sigma = np.sqrt(5 * lives.var() / stats.chi2.ppf([0.95, 0.05], 4))
    for each, expected in ((found.mu, mu), (found.sigma, sigma)):
        assert each.lower == pytest.approx(expected[0], abs=3 * each.lower_error)
        assert each.upper == pytest.approx(expected[1], abs=3 * each.upper_error)


@pytest.mark.parametrize("bounds", ["calibrated", "fisher", "bca"])
@pytest.mark.parametrize(("plain", "logarithmic"), [("normal", "lognormal"), ("gumbel", "weibull")])
def test_a_fit_on_plain_time_is_that_of_its_exponentials_on_log_time(plain, logarithmic, bounds):
    options = {"bounds": bounds, "replicates": 400, "seed": 1}
    raised = LifeData.from_columns(time=np.exp(VALVES.lower / 1000), failed=VALVES.failed)
    ours, theirs = (
        fit_life(VALVES, distribution=plain, **options),
        fit_life(raised, distribution=logarithmic, **options),
    )
    life, expected = ours.b_life(0.3), theirs.b_life(0.3)
    logs = 1000 * np.log([expected.estimate, expected.lower, expected.upper])
    assert_allclose([life.estimate, life.lower, life.upper], logs, rtol=0.02 if bounds == "bca" else 1e-3)
    assert_allclose(ours.band([900]).lower, theirs.band([np.exp(0.9)]).lower, atol=0.005)


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
@pytest.mark.parametrize("censoring", CENSORED)
def test_the_fast_paths_agree_with_the_engine(censoring, name):
    data = CENSORED[censoring]
    options = FitOptions(distribution=name, times=[data.longest / 2])
    point, quantities = estimate(data, options), options.quantities
    general, roots = Likelihood(point.lives, point.law), np.tile([-1.645, 1.0], len(quantities))
    doubled = [each for each in quantities for _ in range(2)]
    assert_allclose(Section.of(point).limits(doubled, roots), general.limits(doubled, roots), rtol=1e-5)
    fast = Calibrating(data, options, point, KEY, band=False).calibration_of(quantities)
    slow = general.calibration(quantities, options.tail, KEY)
    fast_parts, slow_parts = [fast.run(0, 500)], [slow.run(0, 123), slow.run(123, 500)]
    assert fast.sparse_share(fast_parts) == slow.sparse_share(slow_parts)
    assert_allclose(fast.critical_values(fast_parts)[:, :2], slow.critical_values(slow_parts)[:, :2], atol=0.01)


def test_many_censoring_times_are_merged_without_moving_the_critical_values():
    random = np.random.default_rng(1)
    lives, ends = random.weibull(2, 1500), random.uniform(0, 0.15, 1500)
    data, options = LifeData.from_columns(time=np.minimum(lives, ends), failed=lives < ends), FitOptions()
    point = estimate(data, options)
    whole = Calibrating(data, options, point, KEY, band=False).calibration_of([Quantity("shape")])
    merged = Likelihood(point.lives, point.law).calibration([Quantity("shape")], 0.05, KEY)
    assert merged.roots(0, 2000)[1].mean() == pytest.approx(data.failure_count, rel=0.03)
    expected, found = (each.critical_values([each.run(0, 2000)])[0] for each in (whole, merged))
    assert (abs(found - expected)[:2] < 3 * np.hypot(found, expected)[2:]).all()


def test_only_a_weibull_or_gamma_shape_above_one_is_wear_out():
    ageing = {name: fit_life(VALVES, distribution=name, bounds="fisher").ageing for name in ["weibull", *GENERAL]}
    assert ageing == {"weibull": "wear_out", "gamma": "wear_out", "loglogistic": None, "normal": None, "gumbel": None}


def test_a_loglogistic_mean_has_no_upper_bound_while_the_shape_may_be_one():
    def fitted(power):
        data = LifeData(np.array([0.2, 0.5, 0.8, 1.1, 2, 4]) ** power)
        return fit_life(data, distribution="loglogistic", replicates=500, seed=1)

    narrow, wide, wider = fitted(0.3), fitted(1.4), fitted(4)
    assert narrow.parameters.shape.lower > 1 > wide.parameters.shape.lower
    assert narrow.mean_life.upper > narrow.mean_life.estimate
    assert wide.mean_life.upper is None
    assert wide.mean_life.lower < wide.mean_life.estimate
    assert wider.mean_life.estimate is None
    assert "infinite_mean" in {each.code for each in wider.warnings}


def test_a_point_past_a_z_of_six_is_calibrated_where_it_lies():
    """On complete data, the root for a far quantile of a symmetric law is the mirror image of its opposite's."""
    point = estimate(CENSORED["complete"], FitOptions(distribution="loglogistic"))
    far = [Quantity("b_life", share) for share in (1e-6, 1 - 1e-6)]
    early, late = Likelihood(point.lives, point.law).calibration(far, 0.05, KEY).targets
    assert late.arguments[0] == pytest.approx(-early.arguments[0]) == pytest.approx(stats.logistic.ppf(1 - 1e-6))


def test_lives_below_zero_are_warned_of_and_count_as_zero_in_a_cost():
    fit = fit_life(LifeData([5, 20, 90, 300, 700]), distribution="normal", bounds="likelihood_ratio")
    assert "negative_lives" in {each.code for each in fit.warnings}
    assert fit.b_life(0.1).lower == 0 < fit.b_life(0.1).upper
    law = oracle.frozen(law_of(fit))
    costs = cheapest_age(law_of(fit), preventive_cost=1, failure_cost=10)
    assert costs.run_to_failure_cost_rate == pytest.approx(10 / law.expect(lb=0), rel=1e-5)


def test_a_comparison_ranks_five_distributions_unless_asked_for_all():
    def ranked(**options):
        return compare_models(VALVES, replicates=60, seed=1, **options).candidates

    assert {each.distribution for each in ranked()} == set(NAMES[:5])
    tested = {each.distribution: each.p_value for each in ranked(distributions="all")}
    assert tested.keys() == set(NAMES)
    assert all(tested[name] > 0.05 for name in GENERAL)


def test_a_test_of_fit_rejects_the_wrong_distribution():
    data = LifeData(stats.lognorm(1.2).ppf((np.arange(80) + 0.5) / 80))
    found = compare_models(data, distributions=GENERAL, replicates=99, seed=1).candidates
    assert {each.distribution for each in found if each.p_value > 0.05} == {"loglogistic"}


def test_a_pickled_fit_answers_in_another_process():
    fits = [fit_life(VALVES, distribution=name, replicates=200, seed=1) for name in ("lognormal", "gamma")]
    script = "import pickle, sys; print([fit.b_life(0.2).lower for fit in pickle.load(sys.stdin.buffer)])"
    answer = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(fits), capture_output=True, check=True)
    assert answer.stdout.decode().strip() == str([fit.b_life(0.2).lower for fit in fits])
