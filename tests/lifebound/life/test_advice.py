import numpy as np
import pytest

from lifebound import LifeData, fit_life
from lifebound.life.diagnostics import straightness
from lifebound.life.estimate import estimate
from lifebound.life.options import FitOptions
from tests.lifebound.life.published import ALLOY, BEARING_CAGES, CIRCUITS, SHOCK_ABSORBERS, VALVES


def typical(size, shape):
    """Weibull lives of scale 1, at their median ranks."""
    return (-np.log1p(-(np.arange(1, size + 1) - 0.3) / (size + 0.4))) ** (1 / shape)


def codes(data, **options):
    return {warning.code for warning in fit_life(data, **{"replicates": 400, "seed": 1} | options).warnings}


@pytest.mark.parametrize("data", [VALVES, SHOCK_ABSORBERS])
def test_a_sound_analysis_draws_no_warning(data):
    assert codes(data) == set()


@pytest.mark.parametrize(
    ("code", "data", "options"),
    [
        ("few_failures", BEARING_CAGES, {}),
        ("extrapolation", BEARING_CAGES, {}),
        ("extrapolation", VALVES, {"times": [5000]}),
        ("shape_near_one", LifeData(typical(20, 1.1)), {}),
        ("shape_near_one", LifeData(typical(20, 0.9)), {"sides": "lower"}),
        ("curved_plot", ALLOY, {}),
        ("shape_contradicted", VALVES, {"distribution": "exponential"}),
        ("bounds_may_be_narrow", VALVES, {"fit": "rank_y_on_x"}),
        ("many_redrawn", LifeData([3, 8], [9, 10, 12]), {"bounds": "percentile"}),
        ("calibration_approximate", LifeData([3, 8], [10], suspension_counts=[30]), {}),
        ("extrapolation_to_rare", VALVES, {"b_lives": [0.001]}),
        ("few_replicates", VALVES, {"replicates": 50}),
        ("negative_threshold", LifeData(typical(30, 5) - 0.4), {"distribution": "weibull3", "fit": "rank_y_on_x"}),
        ("threshold_at_floor", LifeData(20 - typical(20, 0.8)), {"distribution": "weibull3", "fit": "rank_y_on_x"}),
        ("bounds_may_be_narrow", ALLOY, {"distribution": "weibull3", "bounds": "likelihood_ratio"}),
    ],
)
def test_each_warning_is_given(code, data, options):
    assert code in codes(data, **options)


def test_ageing_follows_the_bounds_on_the_shape():
    assert fit_life(VALVES, bounds="fisher").ageing == "wear_out"
    assert fit_life(CIRCUITS, bounds="fisher", sides="lower").ageing == "early_failures"


def test_a_second_mode_shows_as_a_break_where_it_sets_in():
    hazards = typical(80, 1)
    lives = np.where(hazards < 0.3, (hazards / 0.3) ** (1 / 0.7), (hazards / 0.3) ** (1 / 5)) * 1000
    fit = fit_life(LifeData(lives), bounds="fisher")
    assert fit.straightness.finding == "steepens"
    assert fit.straightness.break_time == pytest.approx(1000, rel=0.25)
    assert "slope_break" in {warning.code for warning in fit.warnings}


def test_true_weibull_samples_are_seldom_called_bent():
    random, bent = np.random.default_rng(1), 0
    for _ in range(400):
        lives, ends = random.weibull(2, 40), random.uniform(0.3, 2, 40)
        data = LifeData(lives[lives <= ends], ends[lives > ends])
        bent += straightness(estimate(data, FitOptions()), data.failure_count).finding != "straight"
    assert 2 <= bent <= 22
