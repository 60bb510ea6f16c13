import math
import pickle

import numpy as np
import pytest
from scipy import stats

from lifebound import InputError, LifeData, fit_life
from lifebound.life.fit import law_of
from lifebound.life.fitting import Analysis
from lifebound.life.options import FitOptions
from lifebound.life.precision import worst_error
from tests.lifebound.life import oracle
from tests.lifebound.life.published import (
    ALLOY,
    BEARING_CAGES,
    CIRCUITS,
    SHOCK_ABSORBERS,
    TURBINE_CRACKS,
    VALVE_FAILURES,
    VALVE_SUSPENSIONS,
    VALVES,
)


def estimates(fit):
    return [each.estimate for each in vars(fit.parameters).values() if each]


def ends(estimate):
    return estimate.lower, estimate.upper


def codes(fit):
    return {warning.code for warning in fit.warnings}


def test_valves_agree_with_compere():
    fit = fit_life(VALVES, fit="rank_y_on_x", replicates=50_000, seed=1)
    assert [*estimates(fit), fit.correlation] == pytest.approx([2.822, 1553, 0.988], rel=4e-4)
    assert fit.bounds == "percentile"
    assert ends(fit.parameters.scale) == pytest.approx((1267, 1873), rel=0.015)
    assert fit.parameter_correlations[0].value == pytest.approx(-0.26, abs=0.02)
    shortest = fit_life(VALVES, fit="rank_y_on_x", bounds="shortest", replicates=50_000, seed=1)
    assert ends(shortest.parameters.shape) == pytest.approx((2.18, 3.893), rel=0.05)


def test_valves_threshold_agrees_with_compere():
    fit = fit_life(VALVES, distribution="weibull3", fit="rank_y_on_x", bounds="shortest", replicates=20_000, seed=1)
    assert [*estimates(fit), fit.correlation] == pytest.approx([1.658, 1135, 416, 0.9981], rel=3e-4)
    assert ends(fit.parameters.threshold) == pytest.approx((-440, 900), abs=150)
    assert [each.value for each in fit.parameter_correlations] == pytest.approx([0.80, -0.92, -0.89], abs=0.03)
    assert 0.01 < fit.at_floor / fit.replicates < 0.06
    assert fit.third_parameter.correlation_gain == pytest.approx(0.0099, abs=2e-4)
    assert "threshold_not_needed" in codes(fit)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_rank_regressions_are_least_squares_lines(distribution):
    times = np.array([3.0, 7, 7, 7, 12, 30])
    shares = (np.arange(1, 7) - 0.3) / 6.4
    y = (stats.norm if distribution == "lognormal" else stats.gumbel_l).ppf(shares)
    y_on_x, x_on_y = (
        law_of(fit_life(LifeData(times), distribution=distribution, fit=fit, replicates=20))
        for fit in ("rank_y_on_x", "rank_x_on_y")
    )
    assert [y_on_x.shape, -y_on_x.shape * y_on_x.location] == pytest.approx(np.polyfit(np.log(times), y, 1))
    assert [1 / x_on_y.shape, x_on_y.location] == pytest.approx(np.polyfit(y, np.log(times), 1))


@pytest.mark.parametrize(
    ("data", "distribution", "expected"),
    [
        (SHOCK_ABSORBERS, "weibull", [3.16047026, 27718.7184]),
        (SHOCK_ABSORBERS, "lognormal", [10.1447707, 0.53006803]),
        (BEARING_CAGES, "weibull", [2.03531862, 11792.1777]),
        (TURBINE_CRACKS, "weibull", [1.48476752, 2182.00414]),
        (CIRCUITS, "weibull", [0.200165964, 9.47570e13]),
    ],
)
def test_likelihood_fits_agree_with_survreg(data, distribution, expected):
    fit = fit_life(data, distribution=distribution, bounds="fisher")
    assert estimates(fit) == pytest.approx(expected, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(oracle.of_law(data, law_of(fit)))


def test_fisher_bounds_agree_with_survreg():
    parameters = fit_life(SHOCK_ABSORBERS, bounds="fisher").parameters
    assert [parameters.shape.lower, parameters.scale.upper] == pytest.approx([2.16056444, 33210.3547], rel=1e-6)


def test_the_alloys_threshold_agrees_with_sas():
    fit = fit_life(ALLOY, distribution="weibull3")
    assert estimates(fit) == pytest.approx([1.3202, 93.2642, 92.9928], abs=2e-4)
    assert fit.third_parameter.earns_place


def test_the_circuits_weak_fraction_agrees_with_meeker():
    fit = fit_life(CIRCUITS, distribution="weibull_limited")
    assert estimates(fit) == pytest.approx([0.495976, 28.3672, 0.00674445], rel=1e-5)
    assert fit.third_parameter.earns_place
    assert fit.b_life(0.1).estimate is fit.mean_life.estimate is None
    assert fit.b_life(0.001).lower > 0


def test_a_fraction_of_one_is_the_plain_weibull():
    fit = fit_life(SHOCK_ABSORBERS, distribution="weibull_limited", bounds="fisher")
    assert estimates(fit) == pytest.approx([3.16047026, 27718.7184, 1], rel=1e-5)
    assert fit.bounds == "likelihood_ratio"
    assert {"fraction_not_needed", "bounds_fallback"} <= codes(fit)


@pytest.mark.parametrize("unit", [1e-250, 1e-9, 1e250])
@pytest.mark.parametrize(
    "options", [{}, {"fit": "rank_x_on_y", "bounds": "bca"}, {"distribution": "weibull3"}, {"bounds": "fisher"}]
)
def test_the_unit_of_time_changes_nothing(unit, options):
    scaled = LifeData(np.multiply(VALVE_FAILURES, unit), np.multiply(VALVE_SUSPENSIONS, unit))
    plain, other = (fit_life(data, replicates=400, seed=3, **options) for data in (VALVES, scaled))
    assert other.parameters.shape.lower == pytest.approx(plain.parameters.shape.lower, rel=1e-4)
    assert np.divide(ends(other.b_life(0.1)), unit) == pytest.approx(ends(plain.b_life(0.1)), rel=1e-4)


def test_zero_failures_give_the_weibayes_bound():
    fit = fit_life(LifeData(suspensions=[1500], suspension_counts=[10]), known_shape=2, sides="lower")
    assert fit.parameters.scale.estimate is fit.parameters.scale.upper is None
    assert fit.parameters.scale.lower == pytest.approx(1500 * math.sqrt(10 / math.log(10)))
    # The success run: ten survivors show R with R^10 = 1 − confidence, whatever the shape.
    assert fit.reliability(1500).lower == pytest.approx(0.1**0.1)
    assert "no_failures" in codes(fit)


def test_a_known_shape_gives_chi_square_bounds_on_the_exposure():
    data = LifeData.from_columns(time=[10, 20, 30], failed=[1, 1, 0], entry=[0, 5, 0])
    exposure = 100 + 400 - 25 + 900
    scale = fit_life(data, known_shape=2).parameters.scale
    expected = exposure / 2, 2 * exposure / stats.chi2.ppf(0.95, 6), 2 * exposure / stats.chi2.ppf(0.05, 4)
    assert np.square([scale.estimate, scale.lower, scale.upper]) == pytest.approx(expected)


def test_calibrated_bounds_on_a_complete_exponential_sample_are_the_exact_ones():
    fit = fit_life(LifeData([3, 11, 25, 61]), distribution="exponential", replicates=40_000, seed=1)
    assert ends(fit.mean_life) == pytest.approx(200 / stats.chi2.ppf([0.95, 0.05], 8), rel=0.02)


def test_calibrated_bounds_on_a_complete_lognormal_sample_are_students():
    logs = np.array([0.3, 1.1, 1.4, 2.0, 3.1])
    fit = fit_life(LifeData(np.exp(logs)), distribution="lognormal", replicates=40_000, seed=1)
    assert ends(fit.parameters.mu) == pytest.approx(stats.t.interval(0.9, 4, logs.mean(), stats.sem(logs)), abs=0.03)
    exact = np.sqrt(5 * logs.var() / stats.chi2.ppf([0.95, 0.05], 4))
    assert ends(fit.parameters.sigma) == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("bounds", ["calibrated", "percentile", "bca", "likelihood_ratio", "fisher"])
def test_one_side_is_a_side_of_the_wider_interval(bounds):
    both, lower, upper = (
        fit_life(VALVES, bounds=bounds, confidence=confidence, sides=sides, replicates=500, seed=2).b_life(0.1)
        for confidence, sides in ((0.8, "two"), (0.9, "lower"), (0.9, "upper"))
    )
    assert (lower.lower, upper.upper) == pytest.approx(ends(both))
    assert lower.upper is upper.lower is None


@pytest.mark.parametrize("bounds", ["calibrated", "shortest"])
def test_asking_later_gives_what_asking_beforehand_does(bounds):
    before = fit_life(VALVES, bounds=bounds, replicates=500, seed=4, b_lives=[0.5, 0.01], times=[333])
    after = pickle.loads(pickle.dumps(fit_life(VALVES, bounds=bounds, replicates=500, seed=4)))
    assert before.b_lives == ((0.5, after.b_life(0.5)), (0.01, after.b_life(0.01)))
    assert before.reliabilities == ((333, after.reliability(333)),)


@pytest.mark.parametrize("bounds", ["calibrated", "percentile", "likelihood_ratio", "fisher"])
def test_the_band_follows_the_bounds_on_reliability(bounds):
    fit = fit_life(VALVES, bounds=bounds, replicates=2000, seed=5)
    times = [1800, 0, 700, 1200]
    band = fit.band(times)
    expected = np.array([ends(fit.reliability(time)) for time in times]).T
    assert np.array([band.lower, band.upper]) == pytest.approx(expected, abs=0.006)


def test_an_unseeded_fit_records_a_seed_that_repeats_it():
    fit = fit_life(VALVES, replicates=200)
    assert fit_life(VALVES, replicates=200, seed=fit.seed).parameters == fit.parameters


@pytest.mark.parametrize(
    "chosen", [{}, {"fit": "rank_y_on_x"}, {"distribution": "weibull3", "bounds": "percentile"}], ids=str
)
def test_any_cut_of_the_replicates_gives_the_same_fit(chosen):
    analysis = Analysis(VALVES, FitOptions(replicates=300, seed=6, **chosen))
    cut = analysis.finish(analysis.run(start, stop) for start, stop in ((0, 7), (7, 130), (130, 300)))
    assert cut == analysis.complete()
    assert Analysis(VALVES, analysis.options, key="another group").complete().parameters != cut.parameters


def test_the_general_loop_and_the_weibull_one_draw_the_same_resamples():
    # An entry so early that it changes no figure sends the data through the general loop.
    entered = LifeData.from_columns(time=VALVES.lower, failed=VALVES.failed, entry=np.full(16, 1e-30))
    fast, general = (fit_life(data, bounds="bca", replicates=500, seed=7) for data in (VALVES, entered))
    assert ends(general.b_life(0.1)) == pytest.approx(ends(fast.b_life(0.1)), rel=1e-5)


@pytest.mark.parametrize("bounds", ["calibrated", "percentile"])
def test_monte_carlo_errors_match_the_scatter_between_seeds(bounds):
    lives = [fit_life(VALVES, bounds=bounds, replicates=1000, seed=seed).b_lives[0][1] for seed in range(60)]
    stated = np.mean([life.lower_error for life in lives])
    assert np.std([life.lower for life in lives]) == pytest.approx(stated, rel=0.3)


def test_a_precision_sets_the_replicates():
    rough, fine = (fit_life(VALVES, precision=precision, seed=8) for precision in (0.02, 0.005))
    assert fine.replicates > 5 * rough.replicates
    figures = [fine.parameters.shape, fine.parameters.scale, fine.mean_life, fine.b_life(0.1)]
    assert 0.002 < worst_error(law_of(fine), FitOptions(), figures) <= 0.005


@pytest.mark.parametrize(
    ("data", "options", "used"),
    [
        (TURBINE_CRACKS, {}, "likelihood_ratio"),
        (VALVES, {"distribution": "weibull3"}, "likelihood_ratio"),
        (ALLOY, {"distribution": "weibull3", "bounds": "fisher"}, "likelihood_ratio"),
        (VALVES, {"fit": "rank_y_on_x", "bounds": "calibrated"}, "percentile"),
        (LifeData(suspensions=[5]), {"distribution": "exponential", "bounds": "bca"}, "chi_square"),
        (LifeData([1, 2, 3], failure_counts=[10**9] * 3), {}, "likelihood_ratio"),
    ],
)
def test_a_method_that_is_not_defined_falls_back_and_says_so(data, options, used):
    fit = fit_life(data, replicates=100, **options)
    assert fit.bounds == used
    assert "bounds_fallback" in codes(fit)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (LifeData(suspensions=[1, 2]), {}, "no failure"),
        (LifeData([13760], [13467, 7798]), {}, "one age"),
        (LifeData([5, 5, 5]), {"distribution": "lognormal"}, "one age"),
        (LifeData(intervals=[(0, 5), (5, 10)]), {}, "one age"),
        (LifeData(intervals=[(0, 5), (0, 9)]), {"known_shape": 2}, "first inspected"),
        (LifeData(intervals=[(0, 2), (0, 9)], suspensions=[5, 8]), {}, "shape of zero"),
        (LifeData.from_columns(time=[1.1, 1.2, 900], failed=[1, 1, 0], entry=[1, 1, 1]), {}, "shape of zero"),
        (LifeData([5], [9]), {"fit": "rank_y_on_x"}, "two different times"),
        (LifeData([5, 6], [9]), {"distribution": "weibull3"}, "three different times"),
        (LifeData([500, 600, 700, 800]), {"distribution": "weibull3"}, "nears the first failure"),
    ],
)
def test_data_with_no_finite_estimate_are_refused_with_the_cause(data, options, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        fit_life(data, **options)
    assert refusal.value.code == "no_finite_estimate"


@pytest.mark.parametrize(
    ("data", "options", "field"),
    [
        ([1, 2, 3], {}, "data"),
        (VALVES, {"distribution": "cauchy"}, "distribution"),
        (VALVES, {"distribution": "gamma", "fit": "rank_y_on_x"}, "fit"),
        (VALVES, {"confidence": 90}, "confidence"),
        (VALVES, {"b_lives": [10]}, "b_lives"),
        (VALVES, {"times": [-1]}, "times"),
        (VALVES, {"replicates": 100, "precision": 0.01}, "precision"),
        (VALVES, {"replicates": 100, "confidence": 0.999}, "replicates"),
        (VALVES, {"known_shape": 2, "distribution": "lognormal"}, "known_shape"),
        (VALVES, {"known_shape": 2, "fit": "rank_y_on_x"}, "fit"),
        (VALVES, {"bounds": "fisher", "fit": "rank_y_on_x"}, "bounds"),
        (TURBINE_CRACKS, {"fit": "rank_x_on_y"}, "fit"),
    ],
)
def test_options_that_make_no_sense_are_refused_by_name(data, options, field):
    with pytest.raises(InputError) as refusal:
        fit_life(data, **options)
    assert refusal.value.field == field


@pytest.mark.parametrize("data", [LifeData([10, 50]), LifeData([100], [50, 200, 300])])
def test_too_few_failures_to_resample_take_likelihood_ratio_bounds(data):
    fit = fit_life(data, bounds="percentile", seed=1)
    assert fit.parameters == fit_life(data, bounds="likelihood_ratio").parameters
    assert (fit.bounds, fit.ageing) == ("likelihood_ratio", "not_shown")


@pytest.mark.parametrize(("failures", "distribution"), [([10, 12], "weibull"), ([10, 20, 50], "weibull3")])
def test_a_rank_line_through_every_point_has_no_bounds(failures, distribution):
    fit = fit_life(LifeData(failures), distribution=distribution, fit="rank_y_on_x", seed=1)
    assert fit.correlation == pytest.approx(1)
    assert (fit.b_life(0.1).lower, fit.b_life(0.1).upper, fit.ageing) == (None, None, "not_shown")
    assert "no_bounds" in {warning.code for warning in fit.warnings}


def test_default_bounds_with_a_threshold_are_those_of_a_quarter_of_the_tail():
    default = fit_life(VALVES, distribution="weibull3").b_life(0.1)
    stricter = fit_life(VALVES, distribution="weibull3", bounds="likelihood_ratio", confidence=0.975).b_life(0.1)
    assert (default.lower, default.upper) == pytest.approx((stricter.lower, stricter.upper))
