from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifebound.fleet.borrowing import fleet_prior, totals_by_group
from lifebound.fleet.counts import Moments, at_most, count_quantiles
from lifebound.fleet.outlook import Forecasts, Timing, outlook, together
from lifebound.fleet.service import Replay, Service, past_dates
from tests.benchmarks.simulated_fleets import LEVELS, OTHERS, RENEWING, Fleet, forecast_of


def cut_at(service, date):
    """The record as a log that ended at this date would give it."""
    kept = service.start < date
    columns = {name: getattr(service, name)[kept] for name in Service.__dataclass_fields__}
    running, end = columns["end"] >= date, np.minimum(columns["end"], date)
    changes = {"end": end, "operating": end - columns["start"], "failures": columns["failures"] * ~running}
    return Service(
        **columns | changes | {"in_service": running, "unit": np.unique(columns["unit"], return_inverse=True)[1]}
    )


def seen(service, now, **options):
    return outlook(service, Timing(1, 1, past_dates(now, 1, service.units), 4), LEVELS, **options)


@pytest.mark.parametrize("law", [stats.poisson(3.2), stats.nbinom(2.5, 0.2), stats.binom(40, 0.3)])
def test_a_count_is_known_by_its_moments(law):
    moments, counts = Moments(law.mean(), law.var()), np.arange(-1.0, 45)
    assert at_most(counts, moments) == pytest.approx(law.cdf(counts), abs=1e-5)
    assert count_quantiles(moments, LEVELS).tolist() == law.ppf(LEVELS).tolist()


def test_a_replay_counts_the_failures_of_the_units_then_in_service():
    service, _ = RENEWING["A growing fleet"].history(np.random.default_rng(1))
    dates = past_dates(20, 1, service.units)
    came, used = Replay(service, dates).outcomes()
    installed = np.minimum.reduceat(service.start, np.searchsorted(service.unit, np.arange(service.units)))
    for index, date in enumerate(dates[:-3]):
        present = installed < date
        within = present[service.unit] & (service.end >= date) & (service.end < date + 1)
        assert (came[index], used[index]) == pytest.approx((service.failures[within].sum(), present.sum()))


@pytest.mark.parametrize(("name", "model"), [("Wear-out, 200 units", "renewal"), ("A drifting rate", "power_law")])
def test_a_past_interval_is_the_one_that_a_log_cut_there_would_have_got(name, model):
    fleet = (RENEWING | OTHERS)[name]
    service, _ = fleet.history(np.random.default_rng(2))
    whole = seen(service, fleet.watched, model=model, imposed=True).limits
    for back in (1, 4, 9):
        then = seen(cut_at(service, fleet.watched - back), fleet.watched - back, model=model, imposed=True).limits
        assert then.estimate[-1] == pytest.approx(whole.estimate[-1 - back], rel=0.005)
        assert (then.lower[-1], then.upper[-1]) == (whole.lower[-1 - back], whole.upper[-1 - back])


@pytest.mark.parametrize("name", ["Several lives in a horizon", "Replaced at a fixed age"])
def test_a_renewing_fleet_gets_about_the_true_laws_interval(name):
    rng, fleet, ours, true = np.random.default_rng(1), RENEWING[name], [], []
    for _ in range(12):
        service, _ = fleet.history(rng)
        ours.append(forecast_of(fleet, service)[1].present[:2])
        true.append(fleet.true_interval(rng, service, 300))
    assert np.mean(ours) == pytest.approx(np.mean(true), rel=0.06)
    assert 0.9 < np.diff(ours).sum() / np.diff(true).sum() < 1.2


def test_bursts_widen_the_interval_until_it_holds():
    rng, fleet, held, trust = np.random.default_rng(1), OTHERS["Bursts"], [], []
    for _ in range(8):
        limits = forecast_of(fleet, fleet.history(rng)[0])[1]
        held += ((limits.lower <= limits.came) & (limits.came <= limits.upper))[:-1].tolist()
        trust.append(limits.trust)
    assert max(trust) < 0.1
    assert 0.83 < np.mean(held) < 0.97


def test_seasons_are_followed():
    fleet = replace(OTHERS["Seasons"], units=200)
    limits = forecast_of(fleet, fleet.history(np.random.default_rng(1))[0])[1]
    assert np.corrcoef(limits.estimate[:-1], limits.came[:-1])[0, 1] > 0.9


def test_an_age_limit_cuts_the_failures_of_parts_that_wear_out():
    service, _ = Fleet(300, 3, 2, 12, 4).history(np.random.default_rng(1))
    usual, limited = (seen(service, 12, model="renewal", age_limit=limit) for limit in (None, 0.5))
    # Each place then goes through two lives of half a horizon.
    assert limited.limits.estimate[-1] == pytest.approx(300 * 2 * (0.5 / 2) ** 3, rel=0.2)
    assert limited.limits.estimate[-1] < usual.limits.estimate[-1] / 10
    assert limited.planned > 600


def test_groups_that_err_together_widen_the_fleets_interval():
    rng, mean, seasoned = np.random.default_rng(1), np.full(91, 400.0), np.arange(91) < 88
    apart, alike = (
        together(Forecasts(mean, mean, rng.poisson(mean * rng.lognormal(0, shared, 91)), seasoned), LEVELS)
        for shared in (0, 0.2)
    )
    assert apart.present[:2].tolist() == stats.poisson(400).ppf(LEVELS[:2]).tolist()
    assert np.diff(alike.present[:2]) == pytest.approx(2 * 1.645 * np.hypot(20, 80), rel=0.25)


@pytest.mark.parametrize("shape", [0.7, 3])
def test_the_fleets_prior_recovers_the_law_of_the_groups_rates(shape):
    rng = np.random.default_rng(1)
    operating = rng.lognormal(1, 1, (3000, 1))
    prior = fleet_prior(rng.poisson(rng.gamma(shape, 2 / shape, (3000, 1)) * operating), operating)
    assert (prior.failures[0], prior.failures[0] / prior.operating[0]) == pytest.approx((shape, 2), rel=0.12)


def test_totals_by_group_add_up_to_the_records():
    service, _ = RENEWING["A growing fleet"].history(np.random.default_rng(1))
    dates = past_dates(20, 1, service.units)
    assert np.sum(totals_by_group(service, service.unit % 3, dates), axis=1) == pytest.approx(
        np.array(service.totals(dates))
    )
