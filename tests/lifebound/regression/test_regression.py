import pickle

import numpy as np
import pytest
from scipy import special, stats

from lifebound import InputError, Term, fit_regression
from tests.lifebound.regression.oracles import DEVICE_A, LAWS, as_given, greatest, log_likelihood, mixed_sample

ARRHENIUS = [Term("celsius", "arrhenius")]
MIXED_TERMS = [Term("load", "log"), Term("maker", "category")]


def device_a(data=DEVICE_A, **options):
    options = {"distribution": "lognormal", "bounds": "likelihood_ratio", "at": [{"celsius": 10}]} | options
    return fit_regression(data, ARRHENIUS, **options)


def codes(fit):
    return [warning.code for warning in fit.warnings]


def test_device_a_agrees_with_survreg():
    """R 4.2 and survival 3.5: estimates, standard errors, and the deviance of anova."""
    fit = device_a(bounds="fisher", confidence=2 * stats.norm.cdf(1) - 1)
    assert fit.log_likelihood == pytest.approx(-321.702778, abs=1e-6)
    assert [each.estimate for each in fit.coefficients] == pytest.approx([-13.4686498, 0.627879039], rel=1e-6)
    assert [each.upper - each.estimate for each in fit.coefficients] == pytest.approx([2.887, 0.08284], rel=1e-3)
    assert fit.parameters.sigma.estimate == pytest.approx(0.977823304, rel=1e-6)
    assert fit.predictions[0].b_lives[0].estimate == pytest.approx(60535.71, rel=1e-6)
    assert fit.effects[0].test.statistic == pytest.approx(80.714, abs=1e-3)
    assert fit.effects[0].activation_energy.lower == fit.coefficients[1].lower


def test_acceleration_factors_and_extrapolation_follow_from_the_arrhenius_law():
    fit = device_a(at=[{"celsius": 10}, {"Celsius": "50"}])
    energy, (cool, warm) = fit.coefficients[1], fit.predictions
    gap = (1 / 283.15 - 1 / 353.15) / 8.617333262e-5
    factor = cool.acceleration_factors[-1]
    assert factor.conditions == {"celsius": 80}
    assert np.log([factor.lower, factor.upper]) == pytest.approx([energy.lower * gap, energy.upper * gap])
    (outside,) = cool.extrapolation.outside
    assert (outside.lowest, outside.highest, outside.tested) == (40, 80, True)
    assert outside.widths == pytest.approx((1 / 283.15 - 1 / 313.15) / (1 / 313.15 - 1 / 353.15))
    assert warm.extrapolation.outside == () and codes(fit) == ["extrapolation"]


@pytest.mark.parametrize("distribution", LAWS)
def test_every_kind_of_row_agrees_with_a_likelihood_written_in_scipy(distribution):
    table, z = mixed_sample(1), LAWS[distribution].ppf(0.1)
    options = {"distribution": distribution, "bounds": "likelihood_ratio", "at": [{"load": 1, "maker": "A"}]}
    fit = fit_regression(as_given(table), MIXED_TERMS, times=[30], **options)
    columns = np.column_stack([np.log(table["load"]), table["maker"] == "B"])

    def sigma_of(point):
        return 1.0 if distribution == "exponential" else np.exp(point[-1])

    def at(intercept, point):
        return log_likelihood(table, intercept + columns @ point[:2], sigma_of(point), distribution)

    intercept, *slopes = (each.estimate for each in fit.coefficients)
    sigma = fit.parameters.sigma.estimate if fit.parameters.sigma else 1 / fit.parameters.shape.estimate
    start, edge = np.array([*slopes, np.log(sigma)]), fit.log_likelihood - stats.norm.ppf(0.95) ** 2 / 2
    assert at(intercept, start) == pytest.approx(fit.log_likelihood, abs=1e-8)
    assert greatest(lambda point: at(point[0], point[1:]), [intercept, *start]) < fit.log_likelihood + 1e-6
    (life,), (share,), mean = (getattr(fit.predictions[0], name) for name in ("b_lives", "reliability", "mean_life"))
    log_means = {"lognormal": lambda s: s * s / 2, "loglogistic": lambda s: -np.log(np.sinc(s))}
    log_mean = log_means.get(distribution, lambda s: special.gammaln(1 + s))
    intercepts = [
        lambda s: np.log(life.lower) - z * s,
        lambda s: np.log(30) - LAWS[distribution].isf(share.upper) * s,
        lambda s: np.log(mean.upper) - log_mean(s),
    ]
    for held in intercepts:
        assert greatest(lambda point, held=held: at(held(sigma_of(point)), point), start) == pytest.approx(
            edge, abs=1e-3
        )


def test_calibrated_bounds_on_complete_lognormal_lives_are_students():
    generator = np.random.default_rng(4)
    x, y = np.repeat([0.0, 1, 2], 2), generator.normal(size=6)
    fit = fit_regression({"time": np.exp(y), "failed": [1] * 6, "x": x}, [Term("x")], distribution="lognormal", seed=1)
    line, slope, sigma = stats.linregress(x, y), fit.coefficients[1], fit.parameters.sigma
    assert [slope.lower, slope.upper] == pytest.approx(
        stats.t.interval(0.9, 4, line.slope, line.stderr), abs=4 * slope.lower_error
    )
    assert slope.lower_error < 0.05 * line.stderr
    assert [sigma.upper, sigma.lower] == pytest.approx(
        sigma.estimate * np.sqrt(6 / np.array(stats.chi2.interval(0.9, 4))), rel=0.04
    )
    assert fit.effects[0].test.p_value == pytest.approx(line.pvalue, abs=0.01)


def test_order_counts_and_the_unit_of_time_change_nothing():
    repeated = {
        name: np.repeat(column, DEVICE_A["count"])[::-1] for name, column in DEVICE_A.items() if name != "count"
    }
    repeated["time"] = repeated["time"] * 1e12
    one, other = (device_a(data, bounds=None, replicates=300, seed=3) for data in (DEVICE_A, repeated))
    assert other.predictions[0].b_lives[0].lower == pytest.approx(1e12 * one.predictions[0].b_lives[0].lower, rel=1e-3)


def test_a_later_prediction_is_the_one_that_would_have_been_asked_for():
    asked, later = (device_a(bounds=None, replicates=300, seed=3, at=at) for at in ([{"celsius": 10}], []))
    assert pickle.loads(pickle.dumps(later)).predict({"celsius": 10}) == asked.predictions[0]


def test_one_side_is_the_same_side_of_a_wider_interval():
    both, lower = device_a(times=[3e4], confidence=0.8), device_a(times=[3e4], sides="lower")
    for name in ("b_lives", "reliability"):
        (two,), (one,) = (getattr(fit.predictions[0], name) for fit in (both, lower))
        assert (one.lower, one.upper) == (pytest.approx(two.lower), None) and two.lower < two.estimate < two.upper
    assert lower.parameters.sigma.lower == pytest.approx(both.parameters.sigma.lower)


def test_inspections_are_simulated_only_where_units_shared_them():
    volts = np.repeat([10, 20], 4)
    table = {"lower": [0, 1, 2, 3] * 2, "upper": [1, 2, 3, None] * 2, "count": [1, 3, 4, 9, 5, 7, 3, 2], "volts": volts}
    shared, plain = (fit_regression(table, [Term("volts")], bounds=name, seed=1) for name in (None, "likelihood_ratio"))
    assert shared.bounds == "calibrated"
    assert shared.coefficients[1].lower == pytest.approx(plain.coefficients[1].lower, rel=0.05)
    apart = fit_regression(as_given(mixed_sample(1)), MIXED_TERMS)
    assert apart.bounds == "likelihood_ratio" and "bounds_fallback" in codes(apart)


@pytest.mark.parametrize("levels", [4, 200])
def test_the_checks_find_a_bent_law_and_a_changing_shape(levels):
    generator = np.random.default_rng(2)
    x, z = np.resize(np.linspace(-1, 1, levels), 200), np.log(generator.exponential(size=200))

    def found(log_life, terms=(Term("x"),)):  # noqa: B008
        return codes(fit_regression({"time": np.exp(log_life), "failed": [1] * 200, "x": x}, terms, bounds="fisher"))

    assert found(x + z / 2) == []
    assert found(x + x**2 + z / 2)[0] == "poor_stress_law"
    assert found(x + x**2 + z / 2, [Term("x"), Term("x", power=2)]) == []
    assert "shapes_differ" in found(2 * x + z * np.exp(x) / 2)


def test_a_large_table_reaches_the_same_peak_as_its_merged_rows():
    generator = np.random.default_rng(3)
    x = generator.normal(size=3000)
    table = {"time": np.exp(x) * generator.weibull(2, 3000), "failed": generator.random(3000) < 0.8, "x": x}
    doubled = {name: np.tile(column, 2) for name, column in table.items()}
    one, other = (
        fit_regression(each, [Term("x")], bounds="fisher") for each in (table | {"count": [2] * 3000}, doubled)
    )
    assert other.log_likelihood == pytest.approx(one.log_likelihood, abs=1e-5)
    assert other.coefficients[1].lower == pytest.approx(one.coefficients[1].lower, abs=1e-5)


def test_lives_that_share_an_asset_count_for_less():
    """Each asset's eight lives are all but equal, so they tell about as much as one."""
    generator = np.random.default_rng(5)
    table = {"time": np.exp(generator.normal(size=40)), "failed": [1] * 40, "x": np.arange(40) % 2, "asset": range(40)}
    repeated = {name: np.repeat(column, 8) for name, column in table.items()}
    repeated["time"] = repeated["time"] * generator.uniform(0.99, 1.01, 320)
    single, shared = (
        fit_regression(each, [Term("x")], distribution="lognormal", replicates=1000, seed=1)
        for each in (table, repeated)
    )
    assert shared.coefficients[1].lower == pytest.approx(single.coefficients[1].lower, abs=0.06)
    assert shared.effects[0].test.p_value == pytest.approx(single.effects[0].test.p_value, rel=0.25)
    assert "lives_alike_on_asset" in codes(shared) and "lives_alike_on_asset" not in codes(single)


@pytest.mark.parametrize(
    ("at", "code"),
    [
        ({"load": 2}, "missing_covariate"),
        ({"load": 2, "maker": "C"}, "unknown_level"),
        ({"load": 0, "maker": "A"}, "outside_transform_range"),
        ({"load": 2, "maker": "A", "volts": 3}, "unknown_field"),
    ],
)
def test_bad_conditions_are_refused_by_their_place(at, code):
    with pytest.raises(InputError) as caught:
        fit_regression(as_given(mixed_sample(1)), MIXED_TERMS, at=[{"load": 1, "maker": "a"}, at])
    assert (caught.value.code, caught.value.field) == (code, "at.1")


def test_a_table_with_no_status_is_not_taken_for_all_failures():
    with pytest.raises(InputError, match="needs a column"):
        fit_regression({"time": [1, 2, 3], "event": [1, 0, 1], "x": [1, 2, 3]}, [Term("x")])
