"""The solver on awkward data, against SciPy's optimisers on a likelihood written apart."""

import numpy as np
import pytest
from scipy import optimize, stats

from lifebound import InputError, LifeData, fit_life
from lifebound.life.fit import law_of
from tests.lifebound.life import oracle
from tests.lifebound.life.published import ALLOY, BEARING_CAGES, CIRCUITS, VALVES

FALL = stats.chi2.ppf(0.9, 1) / 2


def fits(distribution, seeds):
    for seed in seeds:
        data = oracle.awkward_data(seed)
        try:
            yield data, fit_life(data, distribution=distribution, bounds="likelihood_ratio")
        except InputError as error:
            assert error.code == "no_finite_estimate"


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_nothing_beats_the_maximum(distribution):
    found = list(fits(distribution, range(30)))
    assert len(found) > 20
    for data, fit in found:
        law = law_of(fit)

        def nearby(shift, stretch, data=data, law=law):
            location, shape = law.location + shift / law.shape, law.shape * np.exp(stretch)
            return oracle.log_likelihood(data, location, shape, normal=oracle.is_normal(law))

        assert oracle.climb(nearby, [0.3, 0.3], [0.5, 0.5]) == pytest.approx(fit.log_likelihood, rel=1e-8, abs=1e-5)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
def test_the_profile_has_fallen_by_the_critical_amount_at_each_limit(distribution):
    checked = 0
    for data, fit in fits(distribution, range(40, 52)):
        spread = "sigma" if distribution == "lognormal" else "shape"
        figures = {
            (spread, 0): getattr(fit.parameters, spread),
            ("mean_life", 0): fit.mean_life,
            ("b_life", 0.1): fit.b_life(0.1),
            ("reliability", data.longest): fit.reliability(data.longest),
        }
        for quantity, figure in figures.items():
            for limit in (figure.lower, figure.upper) if data.failure_count else ():
                if limit and not (quantity[0] == "reliability" and limit > 1 - 1e-9):
                    top = oracle.profile(data, law_of(fit), quantity, limit, fixed_shape=fit.shape_assumed)
                    assert fit.log_likelihood - top == pytest.approx(FALL, abs=2e-3), (data, quantity)
                    checked += 1
    assert checked > 50


def test_likelihood_ratio_bounds_under_heavy_censoring():
    life = fit_life(BEARING_CAGES, bounds="likelihood_ratio", confidence=0.95).b_life(0.1)
    assert (life.lower, life.upper) == pytest.approx((2094.28, 22144.43), rel=1e-5)


def test_a_limit_that_the_likelihood_never_reaches_is_none():
    # One inspection a unit, and hardly more failures among the old: the slope may be zero, and the scale anything.
    data = LifeData(
        intervals=[(0, 10), (0, 20)], interval_counts=[2, 3], suspensions=[10, 20], suspension_counts=[8, 7]
    )
    fit = fit_life(data)
    assert (fit.parameters.shape.lower, fit.parameters.scale.upper) == (0, None)
    assert fit.log_likelihood - oracle.profile(data, law_of(fit), ("scale", 0), 1e100) < FALL


@pytest.mark.parametrize(("data", "distribution"), [(ALLOY, "weibull3"), (CIRCUITS, "weibull_limited")])
def test_three_parameter_limits_on_the_shape_and_a_life(data, distribution):
    fit = fit_life(data, distribution=distribution, bounds="likelihood_ratio")
    law, share = law_of(fit), 0.3 * law_of(fit).fraction

    def third(u):
        return (data.upper.min() - np.exp(u), 1.0) if distribution == "weibull3" else (0.0, min(np.exp(u), 1.0))

    def with_life(life):
        def held(log_shape, u):
            threshold, fraction = third(u)
            location = np.log(life - threshold) - np.log(-np.log1p(-share / fraction)) / np.exp(log_shape)
            return oracle.log_likelihood(data, location, np.exp(log_shape), threshold, fraction)

        return oracle.climb(held, [np.log(law.shape), start], [0.1, 0.1])

    def with_shape(shape):
        return oracle.climb(
            lambda location, u: oracle.log_likelihood(data, location, shape, *third(u)),
            [law.location, start],
            [0.1, 0.1],
        )

    def with_third(value):
        held = (value, 1.0) if distribution == "weibull3" else (0.0, value)
        return oracle.climb(
            lambda location, shape: oracle.log_likelihood(data, location, shape, *held),
            [law.location, law.shape],
            [0.1, 0.1],
        )

    start = np.log(data.upper.min() - law.threshold if distribution == "weibull3" else law.fraction)
    life, shape, other = fit.b_life(share), fit.parameters.shape, fit.parameters.threshold or fit.parameters.fraction
    tops = [with_life(life.lower), with_life(life.upper), with_shape(shape.upper), with_third(other.lower)]
    assert fit.log_likelihood - np.array(tops) == pytest.approx(FALL, abs=1e-3)


def test_three_parameter_fisher_bounds_match_a_numerical_hessian():
    fit = fit_life(CIRCUITS, distribution="weibull_limited", bounds="fisher")

    def value(x):
        return oracle.log_likelihood(CIRCUITS, x[0], np.exp(x[1]), 0.0, np.exp(x[2]))

    top = np.array([law_of(fit).location, np.log(law_of(fit).shape), np.log(law_of(fit).fraction)])
    hessian = optimize.approx_fprime(top, lambda x: optimize.approx_fprime(x, value, 1e-4), 1e-4)
    errors = np.sqrt(np.diag(np.linalg.inv(-hessian)))[:2]
    uppers = np.log([fit.parameters.scale.upper, fit.parameters.shape.upper])
    assert (uppers - top[:2]) / errors == pytest.approx(stats.norm.ppf(0.95), rel=5e-3)


def test_late_entry_is_the_likelihood_given_survival_to_it():
    data = LifeData.from_columns(time=VALVES.lower, failed=VALVES.failed, entry=[0, 450] * 8)
    fit = fit_life(data, bounds="likelihood_ratio")
    assert [law_of(fit).shape, law_of(fit).scale, fit.log_likelihood] == pytest.approx(
        [2.72921534, 1551.75936, -86.4603807]
    )
