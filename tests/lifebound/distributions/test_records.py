"""Each record, and each standard law's compiled formulas, against scipy.stats."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from lifebound.distributions import kernels
from lifebound.distributions.registry import NAMES, distribution
from lifebound.life.law import Law, Quantity, law_with
from tests.lifebound.life.oracle import frozen

TWO_PARAMETERS = [name for name in NAMES if len(distribution(name).parameters) == 2]
SHARES = np.array([1e-12, 0.001, 0.3, 0.5, 0.99, 1 - 1e-9])


def example(name, shape=2.5):
    record = distribution(name)
    return Law(1.2 if record.log_time else 30, record.fixed_shape or shape, distribution=record)


@pytest.mark.parametrize("name", TWO_PARAMETERS)
def test_a_law_is_scipys(name):
    law = example(name)
    expected, ages = frozen(law), law.quantile(SHARES)
    assert_allclose(ages, expected.ppf(SHARES), rtol=1e-6)
    assert_allclose(law.failed_by(ages), SHARES, rtol=1e-9)
    assert law.mean() == pytest.approx(expected.mean())
    assert_allclose(law.distribution.at_hazard(-np.log1p(-SHARES), law.shape), law.variate(SHARES), atol=1e-6)


@pytest.mark.parametrize("shape", [0.6, 2.5])
@pytest.mark.parametrize("name", TWO_PARAMETERS)
def test_the_hazard_moves_as_the_record_says(name, shape):
    law = example(name, shape)
    ages = law.quantile(np.r_[np.geomspace(1e-6, 0.5, 30), 1 - np.geomspace(0.4, 1e-12, 30)])
    changes = np.diff(frozen(law).logpdf(ages) - law.log_survival(ages)).round(6)
    seen = {(1, 1): "rises", (-1, -1): "falls", (0, 0): "constant", (1, -1): "rises_then_falls"}
    assert law.distribution.hazard(law.shape) == seen[np.sign(changes[0]), np.sign(changes[-1])]


@pytest.mark.parametrize("name", NAMES)
def test_a_law_is_rebuilt_from_its_name_and_its_parameters(name):
    law = example(name)
    parameters = {each: float(law.value(Quantity(each))) for each in law.distribution.parameters}
    rebuilt = law_with(distribution(name), parameters)
    assert rebuilt.quantile(0.2) == pytest.approx(law.quantile(0.2))
    assert pickle.loads(pickle.dumps(rebuilt)).distribution is law.distribution


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic"])
def test_compiled_formulas_agree_with_the_record_and_with_differences(name):
    standard = distribution(name).standard
    formulas, law, step = standard.formulas, kernels.compiled_law(standard), 1e-4
    for z in (-45.0, -3.0, 0.2, 2.0, 37.0):
        assert kernels.log_survival(law, z)[0] == pytest.approx(standard.log_survival(z), rel=1e-11)
        for function in (formulas.log_density, formulas.log_survival):
            below, at, above = np.array([function(z + side * step) for side in (-1, 0, 1)])
            assert_allclose((above - below)[:2] / (2 * step), at[1:], rtol=1e-4, atol=1e-9)
    area = integrate.quad(lambda z: math.exp(formulas.log_density(z)[0]), -1, 0.5)[0]
    assert math.exp(kernels.log_between(law, -1.0, 0.5)) == pytest.approx(area)
    assert_allclose([formulas.variate(share) for share in SHARES], standard.variate(SHARES), atol=1e-9)
    assert formulas.log_mean(0.4) == pytest.approx(standard.log_mean(0.4))


@pytest.mark.parametrize("name", NAMES)
def test_beyond_the_range_of_z_almost_every_unit_has_failed(name):
    standard = distribution(name).standard
    low, high = standard.log_survival(np.array(standard.variate_range))
    assert -low < 1e-17
    assert math.exp(high) < 1e-9
