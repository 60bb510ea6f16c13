import math

import numpy as np
import pytest

from lifebound.burn_in.duration import burn_in_time
from lifebound.burn_in.fitting import fit_burn_in
from lifebound.errors import InputError
from lifebound.life.data import LifeData
from lifebound.life.fitting import fit_life


def weak_units():
    lives = np.random.default_rng(1).weibull(0.5, 40)
    return LifeData(lives[lives < 50], [50], suspension_counts=[4000])


def test_a_mission_that_outlasts_the_weak_units_has_a_closed_form():
    found = burn_in_time(weak_units(), mission=1e6, reliability=0.999)
    law = found.parameters
    still_weak = (1 - law["fraction"]) * (1 / 0.999 - 1)
    assert found.time.estimate == pytest.approx(
        law["scale"] * math.log(law["fraction"] / still_weak) ** (1 / law["shape"])
    )
    assert found.share_lost.estimate == pytest.approx(law["fraction"] - still_weak)
    assert [warning.code for warning in found.warnings] == ["extrapolation", "mission_bounds_approximate"]


@pytest.mark.parametrize("distribution", ["weibull_limited", "weibull"])
def test_the_upper_bound_is_zero_just_when_the_likelihood_ratio_bound_meets_the_target(distribution):
    fit = fit_life(weak_units(), distribution=distribution, bounds="likelihood_ratio")
    worst = 1 - fit.reliability(2).lower
    met, missed = (
        burn_in_time(weak_units(), mission=2, reliability=1 - worst * share, distribution=distribution).time
        for share in (1.01, 0.99)
    )
    assert met.estimate == missed.estimate == met.upper == 0 < missed.upper


def test_wear_out_cannot_be_burnt_in():
    data = LifeData([600, 710, 875, 950, 1075], [1100])
    found = burn_in_time(data, mission=800, reliability=0.99, distribution="weibull")
    assert (found.time.estimate, found.warnings[0].code) == (None, "target_out_of_reach")


def test_points_lend_their_corrected_weibull():
    fit = fit_burn_in(points=[(25, 0.0053), (50, 0.0156), (100, 0.03)])
    time = burn_in_time(fit, mission=100, reliability=0.98).time
    shape, scale = fit.parameters.shape.estimate, fit.parameters.scale.estimate
    assert math.exp((time.estimate / scale) ** shape - ((time.estimate + 100) / scale) ** shape) == pytest.approx(0.98)
    assert time.upper is None


def test_a_percentage_is_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        burn_in_time(weak_units(), mission=1, reliability=99.9)


def test_a_burn_in_that_rests_on_an_unproved_weak_fraction_says_so():
    wearing = LifeData([600, 710, 875, 950, 1075], [1200], suspension_counts=[3])
    found = burn_in_time(wearing, mission=1000, reliability=0.999)
    assert found.time.estimate > 1000
    assert "fraction_not_needed" in {warning.code for warning in found.warnings}
