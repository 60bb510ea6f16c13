import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lifebound.errors import InputError
from lifebound.rates.survival import LAWS, Component, in_series, varying_rate

MEAN, SD = 1e-4, 5e-5
DENSITIES = {
    "gamma": stats.gamma(4, scale=MEAN / 4),
    "truncated_normal": stats.truncnorm(-MEAN / SD, np.inf, MEAN, SD),
}


@pytest.mark.parametrize("law", DENSITIES)
@pytest.mark.parametrize("time", [100, 2e4, 1e6, 1e7])
def test_survival_and_hazard_match_numerical_integration(law, time):
    def moment(power):
        def term(rate):
            return rate**power * math.exp(-rate * time) * DENSITIES[law].pdf(rate)

        return integrate.fixed_quad(np.vectorize(term), 0, min(15 * MEAN, 50 / time), n=60)[0]

    rate = varying_rate(mean=MEAN, sd=SD)
    assert rate.survival(time, law=law) == pytest.approx(moment(0), rel=1e-8)
    assert rate.hazard(time, law=law) == pytest.approx(moment(1) / moment(0), rel=1e-8)


def test_the_normal_law_ends_where_it_would_rise():
    rate = varying_rate(mean=MEAN, sd=SD)
    assert rate.normal_valid_until == pytest.approx(40_000)
    early, last, past = rate.survival([20_000, 40_000, 40_001], law="normal")
    assert (early, last) == pytest.approx((math.exp(-1.5), math.exp(-2)))
    assert math.isnan(past)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-30, 30), st.floats(-14, 5))
def test_survival_falls_from_one_at_any_time_and_scale(log_mean, log_spread):
    rate = varying_rate(mean=10**log_mean, sd=10 ** (log_mean + log_spread))
    times = np.concatenate([[0], np.logspace(-300, 300, 301)])
    for law in ("constant", "truncated_normal", "gamma"):
        survival, hazard = rate.survival(times, law=law), rate.hazard(times, law=law)
        assert survival[0] == pytest.approx(1)
        assert (np.diff(survival) <= 1e-12).all()
        assert (hazard >= 0).all()


@pytest.mark.parametrize("law", LAWS)
def test_no_spread_is_the_constant_rate(law):
    assert varying_rate(mean=2, sd=0).survival(3, law=law) == pytest.approx(math.exp(-6))


def test_a_series_matches_simulation():
    system = in_series([Component(mean=1, sd=1), Component(mean=0.5, sd=0.25, count=3)])
    rng = np.random.default_rng(1)
    rates = rng.gamma(1, 1, 200_000) + rng.gamma(4, 0.125, (3, 200_000)).sum(axis=0)
    assert (system.mean, system.sd) == pytest.approx((rates.mean(), rates.std()), rel=0.01)
    assert system.survival(1) == pytest.approx(np.exp(-rates).mean(), rel=0.01)
    assert system.normal_valid_until == 1


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("mean", lambda: varying_rate(mean=0, sd=1)),
        ("sd", lambda: varying_rate(mean=1, sd=math.nan)),
        ("count", lambda: Component(mean=1, sd=1, count=1.5)),
        ("components", lambda: in_series([])),
        ("times", lambda: varying_rate(mean=1, sd=1).survival([-1])),
        ("law", lambda: varying_rate(mean=1, sd=1).survival([1], law="beta")),
    ],
)
def test_bad_input_names_its_field(field, call):
    with pytest.raises(InputError) as refusal:
        call()
    assert refusal.value.field == field
