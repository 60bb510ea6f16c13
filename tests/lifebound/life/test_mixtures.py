import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from lifebound import InputError, LifeData, burn_in_time, fit_life
from lifebound.compiled.streams import stream_key
from lifebound.life.law import Quantity
from lifebound.life.mixtures.estimate import estimate_mixture
from lifebound.life.mixtures.likelihood import log_likelihood
from lifebound.life.mixtures.populations import PopulationTest
from lifebound.life.mixtures.profiles import Profiles
from lifebound.life.mixtures.region import likelihood_edge
from lifebound.life.mixtures.samples import Sampler
from tests.benchmarks.mixture_coverage import BATHTUB, DEFECTS

BOTH = pytest.mark.parametrize("mixed", [True, False], ids=["mixture", "competing"])


def sample(law, units=80, seed=3):
    """Exact failures, suspensions, intervals and late entries."""
    random = np.random.default_rng(seed)
    lives, entry = law.quantile(random.random(units)), np.where(np.arange(units) % 4, 0, 40.0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    failed = lives < 380
    found = failed & (np.arange(len(lives)) % 5 == 1) & (entry == 0)
    lower, upper = np.where(found, 50 * (lives // 50), np.nan), np.where(found, 50 * (lives // 50 + 1), np.nan)
    time = np.where(found, np.nan, np.minimum(lives, 380))
    return LifeData.from_columns(time=time, failed=failed, lower=lower, upper=upper, entry=entry)


def survival(theta, age):
    """``theta`` is two shapes and scales in logarithms, and for a mixture the first share."""
    one, two = (np.exp(-((age / math.exp(scale)) ** math.exp(shape))) for shape, scale in (theta[:2], theta[2:4]))
    return one * two if len(theta) == 4 else theta[4] * one + (1 - theta[4]) * two


@np.errstate(over="ignore")
def height(theta, data):
    exact = data.lower == data.upper
    low, high = data.lower * np.where(exact, 1 - 1e-5, 1), data.upper * np.where(exact, 1 + 1e-5, 1)
    chance = (survival(theta, low) - survival(theta, high)) / np.where(exact, 2e-5 * data.upper, 1)
    return data.count @ np.log(np.maximum(chance, 1e-300) / np.maximum(survival(theta, data.entry), 1e-30))


def theta_of(law):
    logs = [value for each in law.components for value in (math.log(each.shape), each.location)]
    return np.array(logs + [law.share] * (law.share is not None))


def mean(theta):
    return integrate.fixed_quad(lambda root: survival(theta, root**3) * 3 * root**2, 0, 16, n=400)[0]


@BOTH
def test_the_derivatives_are_those_of_the_value(mixed):
    model = estimate_mixture(sample(DEFECTS), mixed=mixed).model

    def expand(point):
        gradient, hessian = np.zeros(model.size), np.zeros((model.size, model.size))
        return log_likelihood(model.sample, point, gradient, hessian), gradient, hessian

    point = np.array([0.3, 0.8, 2.5, 4.0, -0.7])[: model.size]
    assert expand(point)[1] == pytest.approx(
        optimize.approx_fprime(point, lambda at: expand(at)[0]), rel=1e-4, abs=1e-4
    )
    curvature = optimize.approx_fprime(point, lambda at: expand(at)[1])
    assert expand(point)[2] == pytest.approx(np.tril(curvature), rel=1e-4, abs=1e-4)


@BOTH
def test_the_peak_and_its_limits_against_a_general_optimiser(mixed):
    truth = DEFECTS if mixed else BATHTUB
    data = sample(truth, 200)
    estimate = estimate_mixture(data, mixed=mixed)

    def best(start, *constraints):
        return optimize.minimize(
            lambda at: -height(at, data),
            start,
            method="SLSQP",
            constraints=constraints,
            tol=1e-9,
            options={"eps": 1e-6},
            bounds=[(-2, 3), (2, 12), (-2, 3), (2, 12), (0.01, 0.99)][: len(start)],
        )

    peak = best(theta_of(truth))
    assert estimate.log_likelihood == pytest.approx(-peak.fun, abs=1e-4)
    assert theta_of(estimate.law) == pytest.approx(peak.x, abs=5e-3)
    assert estimate.law.mean() == pytest.approx(mean(theta_of(estimate.law)), rel=1e-5)
    claims = {
        Quantity("b_life", 0.1): lambda at, limit: survival(at, limit) - 0.9,
        Quantity("reliability", 200): lambda at, limit: survival(at, 200) - limit,
        Quantity("shape", 1): lambda at, limit: at[2] - math.log(limit),
        Quantity("scale", 0): lambda at, limit: at[1] - math.log(limit),
        Quantity("mean_life"): lambda at, limit: mean(at) / limit - 1,
    } | ({Quantity("fraction", 1): lambda at, limit: 1 - at[4] - limit} if mixed else {})
    for root, (quantity, claim) in zip([-1.5, 1.5] * 3, claims.items(), strict=False):
        [limit] = Profiles(estimate).limits([quantity], np.array([root]))
        assert np.sign(limit - estimate.law.value(quantity)) == np.sign(root)
        held = best(peak.x, {"type": "eq", "fun": claim, "args": (limit,)})
        assert held.fun - peak.fun == pytest.approx(root**2 / 2, abs=5e-3), quantity


@BOTH
def test_the_region_s_edge_nearly_reaches_the_profile_s_limits(mixed):
    estimate = estimate_mixture(sample(DEFECTS), mixed=mixed)
    limits = Profiles(estimate).limits([Quantity("reliability", 120)] * 2, np.array([-2.0, 2.0]))
    reached = likelihood_edge(estimate, 2.0).survival(120)
    assert [reached.min(), reached.max()] == pytest.approx(limits, abs=0.01)


def test_simulated_samples_give_the_law_back():
    data = sample(DEFECTS)
    axis = estimate_mixture(data, mixed=True).axis
    table = Sampler(data, axis, DEFECTS)(stream_key(1), 0, 100).table
    entered = table[:, 2] < 0
    assert axis.age(table[entered, 0]) == pytest.approx(40)
    early = table[table[:, 1] < axis.x(40.0), 2].sum() / table[:, 2].sum()
    assert early == pytest.approx(DEFECTS.failed_by(40), abs=0.015)


def test_a_spike_on_close_failures_is_not_the_answer():
    lives = DEFECTS.quantile((np.arange(40) + 0.5) / 40)
    data = LifeData([*lives, 150, 150.001, 150.002])
    estimate = estimate_mixture(data, mixed=True)
    spike = np.array([math.log(1e4), math.log(150.001), math.log(1.2), math.log(250), 0.07])
    assert height(spike, data) > estimate.log_likelihood
    assert max(each.shape for each in estimate.law.components) < 6


def test_one_early_failure_is_no_population():
    with pytest.raises(InputError, match="single failure") as refusal:
        fit_life(
            LifeData([0.01, *stats.weibull_min(5, scale=100).ppf(np.arange(1, 30) / 30)]),
            distribution="weibull_competing",
        )
    assert refusal.value.field == "distribution"


def test_the_gain_over_one_weibull_is_not_chi_square():
    data = LifeData(DEFECTS.quantile((np.arange(40) + 0.5) / 40))
    statistics = PopulationTest(data, estimate_mixture(data, mixed=False), stream_key(1)).run(0, 100)
    assert 0.3 < (statistics == 0).mean() < 0.8
    assert np.quantile(statistics, 0.9) < stats.chi2(2).ppf(0.9)


def test_a_mixture_of_one_weibull_says_so_and_bounds_no_component():
    data = LifeData(100 * np.random.default_rng(4).weibull(2, 30))
    fit = fit_life(data, distribution="weibull_mixture", replicates=39, seed=1)
    assert (fit.populations.shown, fit.warnings[0].code) == (False, "second_component_not_shown")
    assert {(each.shape.lower, each.shape.upper) for each in fit.components} == {(0, None)}
    plain = fit_life(data, bounds="likelihood_ratio").b_lives[0][1]
    assert fit.b_lives[0][1].lower <= plain.lower * 1.001 < plain.upper * 0.999 <= fit.b_lives[0][1].upper


def test_calibration_lowers_the_bound_on_a_small_component_s_shape():
    data = LifeData(DEFECTS.quantile((np.arange(30) + 0.5) / 30))
    fit = fit_life(data, distribution="weibull_mixture", replicates=199, seed=1)
    plain = Profiles(estimate_mixture(data, mixed=True)).limits([Quantity("shape", 0)], stats.norm.ppf([0.025]))
    assert fit.populations.shown
    assert fit.components[0].shape.lower < 0.95 * plain[0]
    assert fit.components[0].share.lower == pytest.approx(1 - fit.components[1].share.upper)


def test_a_burn_in_is_found_between_early_failures_and_wear_out():
    data = LifeData(BATHTUB.quantile((np.arange(300) + 0.5) / 300))
    found = burn_in_time(data, mission=20, reliability=0.96, distribution="weibull_competing").time
    exact = optimize.brentq(lambda time: BATHTUB.survival(time + 20) / BATHTUB.survival(time) - 0.96, 0, 80)
    assert found.estimate == pytest.approx(exact, rel=0.05)
    assert found.lower < exact < (found.upper or math.inf)


def test_billions_of_units_are_not_simulated_one_by_one():
    lives = DEFECTS.quantile((np.arange(40) + 0.5) / 40)
    data = LifeData(lives, [300], failure_counts=[10**8] * 40, suspension_counts=[10**8])
    fit = fit_life(data, distribution="weibull_mixture", replicates=20, seed=1)
    assert (fit.bounds, fit.populations.shown) == ("likelihood_ratio", True)
    assert fit.components[0].share.estimate == pytest.approx(0.25, abs=0.03)
