import math

import numpy as np
import pytest
from scipy import stats

from lifebound.fleet.forecast import forecast
from lifebound.fleet.plausible import PlausibleLaws, plausible_laws
from lifebound.life.data import LifeData
from lifebound.life.estimate import estimate
from lifebound.life.fitting import fit_life
from lifebound.life.law import Law
from lifebound.life.options import FitOptions
from tests.benchmarks.fleet_coverage import forecast_misses


def with_known_law(shape, ages, horizon, sides="two"):
    certain = PlausibleLaws(Law(np.zeros(1), shape), np.ones((1, 1)))
    running = {"ages": np.array(ages, dtype=float), "counts": np.ones(len(ages))}
    return forecast(Law(0, shape), certain, **running, horizon=horizon, confidence=0.9, sides=sides)


def fitted(data, horizon, **chosen):
    options = FitOptions(**chosen)
    law = estimate(data, options).law
    running = {"ages": data.lower[~data.failed], "counts": data.count[~data.failed]}
    return forecast(law, plausible_laws(data, law, options), **running, horizon=horizon, confidence=0.9, sides="two")


def test_a_known_law_gives_the_poisson_binomial_quantiles():
    ages = np.linspace(0, 2, 60)
    chances = 1 - np.exp(ages**3 - (ages + 0.2) ** 3)
    at_most = stats.poisson_binom(chances).cdf(np.arange(61))
    found = with_known_law(3, ages, 0.2)
    assert found.failures.estimate == pytest.approx(chances.sum())
    assert [found.failures.lower, found.spares, found.failures.upper] == at_most.searchsorted(
        [0.05, 0.9, 0.95]
    ).tolist()


def test_an_exponential_fit_gives_the_negative_binomial_quantiles():
    data = LifeData([0.5] * 4, [1], suspension_counts=[10**7])
    found = fitted(data, 25, distribution="exponential").failures
    # As in the exact limits for a Poisson mean, the upper one allows for one more failure.
    assert (found.lower, found.upper) == pytest.approx(stats.nbinom([4, 5], 1 / 26).ppf([0.05, 0.95]), abs=2)


def test_a_rank_fit_has_the_same_interval():
    lives = np.random.default_rng(1).weibull(2, 300)
    data = LifeData(lives[lives < 0.5], [0.5], suspension_counts=[(lives >= 0.5).sum()])
    by_ranks, by_likelihood = fitted(data, 0.3, fit="rank_y_on_x").failures, fitted(data, 0.3).failures
    assert (by_ranks.lower, by_ranks.upper) == pytest.approx((by_likelihood.lower, by_likelihood.upper), abs=1)


def test_narrow_intervals_and_late_entry_are_in_the_likelihood():
    lives = np.random.default_rng(1).weibull(2, 400)
    lives = lives[lives > 0.3]
    time, failed = np.minimum(lives, 0.7), lives < 0.7
    late = {"failed": failed, "entry": np.full(len(time), 0.3)}
    exact = fitted(LifeData.from_columns(time=time, **late), 0.3).failures
    bracketed = LifeData.from_columns(lower=time, upper=np.where(failed, time + 1e-6, np.nan), **late)
    found = fitted(bracketed, 0.3).failures
    assert (found.lower, found.upper) == (exact.lower, exact.upper)
    assert exact.lower < 0.95 * exact.estimate < 1.05 * exact.estimate < exact.upper


@pytest.mark.parametrize("horizon", [0.5, 5, 500])
def test_with_replacements_a_constant_rate_gives_rate_times_time(horizon):
    found = with_known_law(1, [0, 1, 2], horizon)
    assert found.failures.estimate == pytest.approx(3 * -math.expm1(-horizon))
    assert found.failures_with_replacements == pytest.approx(3 * horizon, rel=0.02)
    assert [warning.code for warning in found.warnings] == ["second_failures"]


def test_a_short_horizon_has_no_warning_and_one_side_is_the_spares():
    found = with_known_law(3, np.ones(100), 0.1, sides="upper")
    assert (found.warnings, found.failures.lower, found.failures.upper) == ((), None, found.spares)


def test_nothing_in_service_is_said():
    assert with_known_law(2, [], 1).warnings[0].code == "nothing_in_service"


@pytest.mark.parametrize("case", [("weibull", 30, 2, 0.5, False, 0.5), ("weibull", 1000, 2, 0.07, False, 0.2)])
def test_the_interval_holds_its_confidence_in_simulation(case):
    low, high, out_of_spares, _ = forecast_misses(*case, 300)
    assert max(low, high) < 0.08
    assert 0.04 < out_of_spares < 0.14


def test_no_failure_and_a_known_shape_give_the_geometric_quantiles():
    found = fitted(LifeData(suspensions=[1], suspension_counts=[10**6]), 2, known_shape=2)
    # The hazard to come is 3² − 1 times that met so far.
    upper, spares = stats.nbinom(1, 1 / 9).ppf([0.95, 0.9])
    assert (found.failures.estimate, found.failures.lower, found.failures.upper) == (None, 0, upper)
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
