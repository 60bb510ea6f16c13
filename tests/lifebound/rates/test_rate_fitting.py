import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lifebound.errors import InputError
from lifebound.rates.fitting import fit_rates
from lifebound.rates.survival import varying_rate
from tests.benchmarks.fleet_coverage import rate_misses

# Gaver and O'Muircheartaigh (1987), Technometrics 29.
FAILURES = np.array([5, 1, 5, 14, 3, 19, 1, 1, 4, 22])
EXPOSURES = np.array([94.32, 15.72, 62.88, 125.76, 5.24, 31.44, 1.048, 1.048, 2.096, 10.48])


def test_the_law_maximises_scipys_negative_binomial():
    def loss(logs):
        shape, rate = np.exp(logs)
        return -stats.nbinom.logpmf(FAILURES, shape, rate / (rate + EXPOSURES)).sum()

    shape, rate = np.exp(optimize.minimize(loss, [0, 0], method="Nelder-Mead", tol=1e-10).x)
    fit = fit_rates(failures=FAILURES, exposures=EXPOSURES)
    assert (fit.gamma.shape, fit.gamma.rate) == pytest.approx((shape, rate), rel=1e-6)
    assert [asset.rate.estimate for asset in fit.assets] == pytest.approx((shape + FAILURES) / (rate + EXPOSURES))
    assert fit.rates_differ
    assert fit.bad_actors == ("10", "6", "9")


def test_a_bad_actor_is_holms_rejection_of_the_binomial_test():
    worst = fit_rates(failures=[9, 2, 1, 2], exposures=[1, 1, 1, 1]).assets[0]
    assert worst.p_value == pytest.approx(4 * stats.binomtest(9, 14, 0.25, alternative="greater").pvalue)
    assert (worst.own_rate.lower, worst.own_rate.upper) == pytest.approx(stats.chi2.ppf([0.05, 0.95], [18, 20]) / 2)


def test_the_unit_of_time_changes_nothing():
    usual, tiny = (fit_rates(failures=FAILURES, exposures=EXPOSURES * unit) for unit in (1, 1e-40))
    assert tiny.gamma.shape == pytest.approx(usual.gamma.shape, rel=1e-6)
    assert tiny.assets[3].rate.upper * 1e-40 == pytest.approx(usual.assets[3].rate.upper, rel=1e-5)


def test_with_no_spread_the_shape_is_infinite_but_the_bounds_keep_their_width():
    fit = fit_rates(failures=[10, 20, 30], exposures=[1, 2, 3])
    assert (fit.gamma.shape, fit.gamma.rate, fit.gamma.sd, fit.rates_differ) == (None, None, 0, False)
    assert "no_spread" in {warning.code for warning in fit.warnings}
    rate = fit.assets[0].rate
    assert rate.lower < fit.pooled_rate.lower < rate.estimate == pytest.approx(10)
    assert rate.upper > fit.pooled_rate.upper


def test_with_no_failure_there_are_upper_bounds():
    fit = fit_rates(failures=[0, 0], exposures=[1, 3], sides="upper")
    assert fit.gamma is None
    assert (fit.pooled_rate.lower, fit.pooled_rate.upper) == (None, pytest.approx(math.log(10) / 4))


def test_a_known_law_gives_its_conjugate_posterior():
    (asset,) = fit_rates(failures=[3], exposures=[5], prior=varying_rate(mean=1, sd=0.5)).assets
    assert (asset.rate.lower, asset.rate.upper) == pytest.approx(stats.gamma(7, scale=1 / 9).interval(0.9))


@pytest.mark.parametrize(("assets", "failures_each", "shape"), [(3, 10, 1), (12, 5, 4), (12, 20, math.inf)])
def test_bounds_and_names_hold_their_confidence_in_simulation(assets, failures_each, shape):
    misses, wrongly_named, differ = rate_misses(assets, failures_each, shape, 150)
    assert misses.max() < 0.07
    assert wrongly_named < 0.12
    assert differ < 0.12 if shape == math.inf else misses.sum() > 0.04


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.sampled_from([0, 0, 1, 3, 50, 10**4, 10**9]), st.floats(-6, 6)), min_size=1, max_size=8))
def test_any_counts_give_ordered_finite_bounds(assets):
    fit = fit_rates(failures=[count for count, _ in assets], exposures=[10**power for _, power in assets])
    assert all(0 <= each.rate.lower <= each.rate.estimate <= each.rate.upper < math.inf for each in fit.assets)


@pytest.mark.parametrize(
    ("failures", "exposures", "field", "row"),
    [([1, 1.5], [1, 1], "failures", 2), ([1, 2], [0, 1], "exposures", 1), ([1], [1, 2], "exposures", None)],
)
def test_bad_counts_name_their_place(failures, exposures, field, row):
    with pytest.raises(InputError) as refusal:
        fit_rates(failures=failures, exposures=exposures)
    assert (refusal.value.field, refusal.value.row) == (field, row)
