from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from lifebound.fleet.choice import choose
from lifebound.fleet.intensity import Factors, fit_intensity
from lifebound.fleet.outlook import Timing
from lifebound.fleet.overhaul import cheapest_overhaul
from lifebound.fleet.risks import rank
from lifebound.fleet.service import past_dates
from tests.benchmarks.simulated_fleets import OTHERS, RENEWING, Fleet, forecast_of

AGEING = Fleet(1500, 1.8, 12, 12, 6, renews=False, spread=1.0)


def with_a_factor(fleet, effect):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(fleet.units, 1))
    service, came = fleet.history(rng, np.exp(effect * values[:, 0]))
    return service, came, Factors(values, np.eye(1), np.zeros(1))


def test_the_shape_the_factor_and_the_spread_are_recovered():
    service, _, factors = with_a_factor(AGEING, 0.7)
    fit = fit_intensity(service, "power_law", factors)
    assert (fit.shape, fit.point[2]) == pytest.approx((1.8, 0.7), abs=0.1)
    assert fit.spread == pytest.approx(1, rel=0.25)


def test_a_ranking_with_a_factor_beats_counting_and_its_record_says_so():
    service, came, factors = with_a_factor(AGEING, 1.0)
    timing = Timing(1, 1, past_dates(12, 1, service.units), None)
    risks, record = rank(fit_intensity(service, "power_law", factors), factors, timing, None)
    top = np.argsort(-risks.hazard)[:75]
    assert risks.hazard[top].sum() == pytest.approx(came[top].sum(), rel=0.2)
    assert (record.windows, record.share_of_units) == (6, pytest.approx(0.05, abs=0.001))
    assert record.caught > record.caught_by_counting > 0.2


def test_a_past_ranking_cannot_see_the_failures_that_it_is_judged_by():
    service, _ = Fleet(400, 1, 40, 6).history(np.random.default_rng(1))
    came_lately = service.by_unit(service.failures * np.where(service.end > 5, 1, -9)) > 0
    # A factor that marks the last horizon's failures would catch them all, if the fit could see them.
    factors, timing = (
        Factors(came_lately[:, None] * 1.0, np.eye(1), np.zeros(1)),
        Timing(1, 1, 5 + np.arange(4) / 3, None),
    )
    fit = fit_intensity(service, "power_law", factors)
    assert fit.point[2] > 1
    assert rank(fit, factors, timing, None)[1].caught < 0.3


@pytest.mark.parametrize(
    ("name", "model", "reason"),
    [
        ("Wear-out, ten units", "renewal", "repairs_restore"),
        ("Early failures", "renewal", "nothing_against"),
        ("Repairs leave it as old", "power_law", "age_matters"),
        ("Unequal units", "power_law", "assets_differ"),
        ("Seasons", "power_law", "rate_swings"),
    ],
)
def test_each_fleet_gets_the_model_that_made_it(name, model, reason):
    rng, fleet = np.random.default_rng(1), (RENEWING | OTHERS)[name]
    choices = [forecast_of(fleet, fleet.history(rng)[0])[0] for _ in range(5)]
    assert sum((each.model, each.reason) == (model, reason) for each in choices) >= 4


def test_gaps_as_short_as_the_dates_step_cannot_show_renewal():
    service, _ = RENEWING["Constant rate"].history(np.random.default_rng(1))
    reasons = [choose(service, None, gaps_drift=False, has_life=True, resolution=step).reason for step in (0.01, 1)]
    assert reasons == ["nothing_against", "finer_than_dates"]


def test_the_overhaul_age_minimises_the_cost_of_minimal_repair():
    service, _ = replace(AGEING, spread=0, shape=2.5).history(np.random.default_rng(1))
    found = cheapest_overhaul(fit_intensity(service, "power_law"), rising=True, overhaul_cost=1, repair_cost=3)
    best = minimize_scalar(lambda age: (1 + 3 * (age / 12) ** 2.5) / age, bounds=(0.1, 50))
    assert (found.age, found.cost_rate) == pytest.approx((best.x, best.fun), rel=0.06)
    assert 0 < found.saving < 1
