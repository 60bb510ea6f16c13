import numpy as np
import pytest
from scipy import stats

from lifebound import InputError, fit_recurrent
from tests.benchmarks.recurrent_coverage import mean_row


def by_definition(amounts, entries, ends, age):
    """Cook and Lawless (2007), section 3.6, one age and one asset at a time. ``amounts`` map ages to amounts."""
    mean, residuals = 0, np.zeros(len(ends))
    for moment in sorted({moment for each in amounts for moment in each if moment <= age}):
        observed = (entries < moment) & (moment <= ends)
        now = np.array([each.get(moment, 0) for each in amounts])
        mean += now.sum() / observed.sum()
        residuals += observed * (now - now.sum() / observed.sum()) / observed.sum()
    return mean, np.sqrt(residuals @ residuals)


@pytest.mark.parametrize("seed", range(4))
def test_means_and_errors_are_those_of_the_definition_with_ties_and_late_entry(seed):
    rng = np.random.default_rng(seed)
    entries, ends = rng.choice([0, 0, 3, 6], 12), rng.integers(8, 20, 12)
    ages = [rng.integers(entry + 1, end + 1, rng.poisson(3)) for entry, end in zip(entries, ends, strict=True)]
    costs = [rng.lognormal(size=len(each)) for each in ages]
    fit = fit_recurrent(failures=ages, ends=ends, entries=entries, costs=costs, times=[5, 12])
    for means, weights in ((fit.mean_failures, map(np.ones_like, costs)), (fit.mean_cost, costs)):
        amounts = [{age: cost[own == age].sum() for age in own} for own, cost in zip(ages, weights, strict=True)]
        for mean in means:
            assert (mean.estimate, mean.standard_error) == pytest.approx(
                by_definition(amounts, entries, ends, mean.time)
            )
            assert mean.lower < mean.estimate < mean.upper


def test_one_asset_gets_poissons_exact_bounds():
    fit = fit_recurrent(failures=[[1, 4, 5, 9]], ends=[10], times=[10])
    mean = fit.mean_failures[0]
    assert (mean.lower, mean.upper) == pytest.approx(stats.chi2.ppf([0.05, 0.95], [8, 10]) / 2)
    assert [warning.code for warning in fit.warnings] == ["single_asset"]


def test_no_failure_gives_the_zero_failure_bound_and_nothing_beyond_the_record():
    within, beyond = fit_recurrent(failures=[[]] * 4, ends=[10] * 4, times=[10, 11], sides="upper").mean_failures
    assert (within.estimate, within.lower, within.upper) == (0, None, pytest.approx(-np.log(0.1) / 4))
    assert (beyond.estimate, beyond.upper, beyond.observed) == (None, None, 0)


def test_ages_that_nobody_observed_are_named():
    fit = fit_recurrent(failures=[[2], [8]], entries=[0, 6], ends=[3, 9], times=[9])
    assert "from 3 to 6" in fit.warnings[0].message


def test_bounds_hold_on_five_unequal_assets_where_the_normal_ones_do_not():
    found = mean_row("Unequal assets", 20, 5, 300)
    assert found[:2].sum() <= 0.1 < 0.17 < found[2:4].sum()


@pytest.mark.parametrize(("shape", "trend"), [(2, "rising"), (0.5, "falling"), (1, "not_shown")])
def test_the_trend_is_read_without_a_model(shape, trend):
    ages = np.random.default_rng(3).random((12, 10)) ** (1 / shape)
    assert fit_recurrent(failures=ages, ends=[1] * 12).trend == trend


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"failures": [1, 2]}, "failures"),
        ({"failures": [[11], []]}, "failures"),
        ({"failures": [[np.nan], []]}, "failures"),
        ({"ends": [10, 0]}, "ends"),
        ({"entries": [0]}, "entries"),
        ({"costs": [[], []]}, "costs"),
        ({"model": "kijima"}, "model"),
        ({"model": "power_law"}, "model"),
        ({"times": [-1]}, "times"),
    ],
)
def test_bad_input_is_refused_by_name(changes, field):
    with pytest.raises(InputError) as refusal:
        fit_recurrent(**{"failures": [[5], []], "ends": [10, 10]} | changes)
    assert refusal.value.field == field
