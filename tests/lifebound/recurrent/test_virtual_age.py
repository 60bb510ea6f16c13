import numpy as np
import pytest
from scipy import stats

from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.virtual_age import best_fit, fit_at
from tests.lifebound.recurrent.fleets import CAR, failure_ages, record


def test_the_car_gets_its_published_type_two_fit():
    fit = best_fit(Gaps.of(record([CAR], [CAR[-1]]), "kijima2"))
    assert (fit.shape, fit.scale, fit.age_kept) == pytest.approx((3.58288, 263.532, 0.754207), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-92.677775, abs=1e-5)


def test_the_power_law_has_crows_closed_form():
    fit = best_fit(Gaps.of(record([CAR], [1500]), "power_law"))
    shape = len(CAR) / np.log(1500 / np.array(CAR)).sum()
    assert (fit.shape, fit.scale) == pytest.approx((shape, 1500 / len(CAR) ** (1 / shape)))


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_keeping_no_age_is_a_weibull_fit_of_the_gaps(model):
    gaps = np.diff(CAR, prepend=0)
    fit = fit_at(Gaps.of(record([CAR], [CAR[-1]]), model), 0.0)
    shape, _, scale = stats.weibull_min.fit(gaps, floc=0)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(stats.weibull_min.logpdf(gaps, shape, scale=scale).sum())


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_units_that_enter_late_do_not_bias_the_fit(model):
    rng = np.random.default_rng(1)
    ages = [failure_ages(rng, 6, shape=2.5, age_kept=0.4, model=model) for _ in range(900)]
    fit = best_fit(Gaps.of(record(ages, [6] * 900, [0, 2, 4] * 300), model))
    assert (fit.shape, fit.scale, fit.age_kept) == pytest.approx((2.5, 1, 0.4), rel=0.1)
