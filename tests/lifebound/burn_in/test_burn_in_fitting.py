import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifebound.burn_in.fitting import fit_burn_in
from lifebound.errors import InputError
from lifebound.life.data import LifeData
from lifebound.life.fitting import fit_life
from tests.benchmarks.fleet_coverage import burn_in_misses, burnt_in_lives

# David (1984), Revue de statistique appliquée 32(4), section III.
DAVID = [(25, 0.0053), (50, 0.0156), (100, 0.03)]


def codes(fit):
    return {warning.code for warning in fit.warnings}


def test_davids_example():
    fit = fit_burn_in(points=DAVID[::-1])
    assert fit.delta_three_point == pytest.approx(0.02058, abs=5e-6)
    first, middle, last = (-math.log(1 - share - fit.delta.estimate) for _, share in DAVID)
    assert middle**2 == pytest.approx(first * last, rel=1e-9)
    assert fit.parameters.shape.estimate == pytest.approx(math.log2(middle / first))
    assert fit.comparison.with_threshold.correlation == pytest.approx(1)
    assert (fit.comparison.explanation, fit.delta.lower) == ("cannot_choose", None)


def test_the_rule_needs_a_geometric_progression():
    assert fit_burn_in(points=[(25, 0.0053), (60, 0.018), (100, 0.03)]).delta_three_point is None


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(0.001, 0.08), st.floats(0.3, 3), st.floats(-20, 20))
def test_exact_points_give_back_their_burn_in(delta, shape, log_scale):
    shares = np.array([0.002, 0.005, 0.01, 0.03, 0.06, 0.1])
    fit = fit_burn_in(points=np.column_stack([10**log_scale * (-np.log1p(-shares - delta)) ** (1 / shape), shares]))
    assert (fit.delta.estimate, fit.parameters.shape.estimate) == pytest.approx((delta, shape), rel=1e-5)
    assert fit.equivalent_time.estimate == pytest.approx(10**log_scale * (-math.log1p(-delta)) ** (1 / shape), rel=1e-4)
    assert fit.comparison.explanation == "burn_in"


def test_exact_points_give_back_their_threshold():
    ordinates = np.arange(-6.0, -1)
    fit = fit_burn_in(points=np.column_stack([40 + 1000 * np.exp(ordinates / 1.5), -np.expm1(-np.exp(ordinates))]))
    comparison = fit.comparison
    assert (comparison.with_threshold.threshold, comparison.threshold_three_point) == pytest.approx((40, 40))
    assert comparison.explanation == "threshold"


def test_a_plot_that_bends_up_has_no_burn_in():
    fit = fit_burn_in(points=[(1, 0.01), (2, 0.012), (4, 0.03), (8, 0.2)])
    assert (fit.delta.estimate, fit.delta_three_point, codes(fit)) == (0, None, {"not_concave"})


def test_lives_agree_with_the_life_fits_and_with_their_own_points():
    data = burnt_in_lives(np.random.default_rng(2), 2000, 0.02, 0.05)
    fit = fit_burn_in(data, replicates=100, seed=1)
    plain = fit_life(data, fit="rank_y_on_x", replicates=20)
    assert fit.comparison.plain.shape == pytest.approx(plain.parameters.shape.estimate)
    points = [(point.time, point.fraction_failed) for point in fit.points]
    assert fit_burn_in(points=points).delta.estimate == pytest.approx(fit.delta.estimate)
    assert 0 < fit.delta.lower < fit.delta.estimate < fit.delta.upper
    assert fit == fit_burn_in(data, replicates=100, seed=1)


@pytest.mark.parametrize("delta", [0, 0.02])
def test_bounds_hold_their_confidence_in_simulation(delta):
    misses, explanations = burn_in_misses(1000, delta, 0.03, 80)
    assert misses.max() < 0.13
    assert misses.sum() > 0
    assert (explanations["not_concave"] > 68) == (delta == 0)


def test_a_plot_that_reaches_the_top_gives_delta_no_upper_bound():
    lives = np.random.default_rng(1).weibull(0.5, 200)
    fit = fit_burn_in(LifeData(lives[lives > 0.003]), replicates=100, seed=1)
    assert (fit.delta.upper, fit.comparison.explanation) == (None, "cannot_choose")
    assert "delta_at_limit" in codes(fit)


def test_readouts_are_fitted_with_a_warning():
    readouts = [(0, 25), (25, 50), (50, 100), (100, 200)]
    data = LifeData(
        suspensions=[200], suspension_counts=[9498], intervals=readouts, interval_counts=[53, 103, 144, 202]
    )
    fit = fit_burn_in(data, replicates=40, seed=1)
    assert fit.delta.lower < fit.delta.estimate == pytest.approx(0.02, abs=0.002)
    assert "approximate_bounds" in codes(fit)


@pytest.mark.parametrize(
    ("points", "code", "row"),
    [
        (DAVID[:2], "no_finite_estimate", None),
        ([(25, 0.01), (50, 0.01), (100, 0.03)], "no_finite_estimate", None),
        ([(100, 0.01), (25, 0.005), (50, 0.02)], "invalid_value", 1),
        ([(25, 0.5), (50, 1.5), (100, 3)], "invalid_value", 2),
        ([(25, 0.01), (25, 0.02), (100, 0.03)], "invalid_value", 2),
    ],
)
def test_bad_points_are_refused(points, code, row):
    with pytest.raises(InputError) as refusal:
        fit_burn_in(points=points)
    assert (refusal.value.code, refusal.value.row) == (code, row)
