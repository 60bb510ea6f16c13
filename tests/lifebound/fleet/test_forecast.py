import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from lifebound.fleet.competing import Competing, Plausible, jointly
from lifebound.fleet.forecast import Forecaster
from lifebound.fleet.outlook import levels_of
from lifebound.fleet.plausible import plausible_laws
from lifebound.fleet.replacement import cheapest_age
from lifebound.life.data import LifeData
from lifebound.life.estimate import estimate
from lifebound.life.fitting import fit_life
from lifebound.life.law import Law
from lifebound.life.options import FitOptions
from tests.benchmarks.fleet_coverage import forecast_misses

LEVELS = levels_of(0.9, "two")


def with_known_law(shape, ages, horizon, age_limit=None):
    certain = Plausible(Law(np.zeros(1), shape), np.ones((1, 1)))
    return Forecaster(
        Law(0, shape), certain, np.array(ages, dtype=float), np.ones(len(ages)), horizon, LEVELS, age_limit
    )


def fitted(data, horizon, **chosen):
    options = FitOptions(**chosen)
    law, running = estimate(data, options).law, ~data.failed
    plausible = jointly([plausible_laws(data, law, options)])
    found = Forecaster(law, plausible, data.lower[running], data.count[running], horizon, LEVELS).first_failures
    return SimpleNamespace(
        estimate=found.estimate, **dict(zip(("lower", "upper", "spares"), found.limits, strict=True))
    )


def test_a_known_law_gives_the_poisson_binomial_quantiles():
    ages = np.linspace(0, 2, 60)
    chances = 1 - np.exp(ages**3 - (ages + 0.2) ** 3)
    at_most = stats.poisson_binom(chances).cdf(np.arange(61))
    found = with_known_law(3, ages, 0.2).first_failures
    assert found.estimate == pytest.approx(chances.sum())
    assert found.limits.tolist() == at_most.searchsorted(LEVELS).tolist()


def test_an_exponential_fit_gives_the_negative_binomial_quantiles():
    data = LifeData([0.5] * 4, [1], suspension_counts=[10**7])
    found = fitted(data, 25, distribution="exponential")
    # As in the exact limits for a Poisson mean, the upper one allows for one more failure.
    assert (found.lower, found.upper) == pytest.approx(stats.nbinom([4, 5], 1 / 26).ppf([0.05, 0.95]), abs=2)


def test_a_rank_fit_has_the_same_interval():
    lives = np.random.default_rng(1).weibull(2, 300)
    data = LifeData(lives[lives < 0.5], [0.5], suspension_counts=[(lives >= 0.5).sum()])
    by_ranks, by_likelihood = fitted(data, 0.3, fit="rank_y_on_x"), fitted(data, 0.3)
    assert (by_ranks.lower, by_ranks.upper) == pytest.approx((by_likelihood.lower, by_likelihood.upper), abs=1)


def test_narrow_intervals_and_late_entry_are_in_the_likelihood():
    lives = np.random.default_rng(1).weibull(2, 400)
    lives = lives[lives > 0.3]
    time, failed = np.minimum(lives, 0.7), lives < 0.7
    late = {"failed": failed, "entry": np.full(len(time), 0.3)}
    exact = fitted(LifeData.from_columns(time=time, **late), 0.3)
    bracketed = LifeData.from_columns(lower=time, upper=np.where(failed, time + 1e-6, np.nan), **late)
    found = fitted(bracketed, 0.3)
    assert (found.lower, found.upper) == (exact.lower, exact.upper)
    assert exact.lower < 0.95 * exact.estimate < 1.05 * exact.estimate < exact.upper


@pytest.mark.parametrize("horizon", [0.5, 5, 500])
def test_at_a_constant_rate_all_failures_are_poisson(horizon):
    forecaster = with_known_law(1, [0, 1, 2], horizon)
    assert forecaster.first_failures.estimate == pytest.approx(3 * -math.expm1(-horizon))
    found = forecaster.all_failures()
    assert found.moments == pytest.approx((3 * horizon, 3 * horizon), rel=0.04)
    assert found.limits == pytest.approx(stats.poisson(3 * horizon).ppf(LEVELS), rel=0.01, abs=1)


@pytest.mark.parametrize(
    ("shape", "horizon", "age_limit"), [(3, 0.4, None), (3, 2.5, None), (0.7, 2, None), (2, 20, None), (3, 2, 0.6)]
)
def test_all_failures_agree_with_simulated_renewals(shape, horizon, age_limit):
    rng, ages, samples = np.random.default_rng(1), np.linspace(0, 1.2, 30), 4000
    limit = age_limit or math.inf
    age, left = np.tile(np.where(ages < limit, ages, 0), (samples, 1)), np.full((samples, len(ages)), float(horizon))
    failures, planned = np.zeros(samples), np.full(samples, np.sum(ages >= limit))
    while (left > 0).any():
        life = (age**shape + rng.exponential(size=age.shape)) ** (1 / shape)
        left -= np.minimum(life, limit) - age
        failures += ((left > 0) & (life < limit)).sum(axis=1)
        planned += ((left > 0) & (life >= limit)).sum(axis=1)
        age = np.zeros_like(age)
    found = with_known_law(shape, ages, horizon, age_limit).all_failures()
    assert (found.estimate, found.planned) == pytest.approx((failures.mean(), planned.mean()), rel=0.025)
    assert found.limits == pytest.approx(np.quantile(failures, LEVELS), rel=0.01, abs=1)


def test_two_like_modes_are_one_weibull_law():
    both, one = Competing((Law(0.0, 2.5), Law(0.0, 2.5))), Law(-math.log(2) / 2.5, 2.5)
    ages = [cheapest_age(law, preventive_cost=1, failure_cost=5).age for law in (both, one)]
    assert (ages[0], both.mean()) == pytest.approx((ages[1], one.mean()), rel=1e-4)


@pytest.mark.parametrize("case", [("weibull", 30, 2, 0.5, False, 0.5), ("weibull", 1000, 2, 0.07, False, 0.2)])
def test_the_interval_holds_its_confidence_in_simulation(case):
    low, high, out_of_spares, _ = forecast_misses(*case, 300)
    assert max(low, high) < 0.08
    assert 0.04 < out_of_spares < 0.14


def test_no_failure_and_a_known_shape_give_the_geometric_quantiles():
    found = fitted(LifeData(suspensions=[1], suspension_counts=[10**6]), 2, known_shape=2)
    # The hazard to come is 3² − 1 times that met so far.
    upper, spares = stats.nbinom(1, 1 / 9).ppf([0.95, 0.9])
    assert (found.estimate, found.lower, found.upper) == (None, 0, upper)
    assert found.spares == spares


def test_plausible_laws_surround_the_fit_when_a_first_inspection_meets_a_negative_threshold():
    spans = [(0, 2), (2, 4), (4, 6), (6, 8), (8, 10)]
    data = LifeData(suspensions=[10], suspension_counts=[40], intervals=spans, interval_counts=[40, 45, 60, 60, 45])
    options = FitOptions(distribution="weibull3")
    law = estimate(data, options).law
    limits = fit_life(data, distribution="weibull3", bounds="likelihood_ratio").reliability(5)
    around = plausible_laws(data, law, options).laws.survival(5)
    assert law.threshold < 0
    assert (around.min(), around.max()) == pytest.approx((limits.lower, limits.upper), abs=0.003)
