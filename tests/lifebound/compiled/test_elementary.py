import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from lifebound.compiled.elementary import EXP_LIMIT, exp, log, log1p, log_gamma, normal_at_hazard, normal_hazards
from lifebound.compiled.jit import kernel
from lifebound.compiled.lanes import WIDTH, load, store, whole_blocks

SIZE = 100 * WIDTH
NAMES = ("exp", "log", "log1p", "log_gamma", "digamma", "trigamma", "cumulative", "hazard", "at_hazard")


@kernel
def _evaluate(x, out):
    for block in range(len(x) // WIDTH):
        each = load(x, block)
        values = (exp(each), log(each), log1p(each), *log_gamma(each), *normal_hazards(each), normal_at_hazard(each))
        for index in range(len(values)):
            store(out[index], block, values[index])


def evaluate(name, x):
    out = np.empty((len(NAMES), SIZE))
    _evaluate(x, out)
    return out[NAMES.index(name)]


@pytest.mark.parametrize(
    ("name", "x", "oracle", "tolerance"),
    [
        ("exp", np.linspace(-EXP_LIMIT, EXP_LIMIT, SIZE), np.exp, 1e-13),
        ("log", np.geomspace(1e-300, 1e300, SIZE), np.log, 1e-14),
        ("log", np.linspace(0.5, 2, SIZE), np.log, 1e-14),
        ("log1p", np.geomspace(1e-30, 1e13, SIZE), np.log1p, 1e-14),
        ("cumulative", np.linspace(-30, 200, SIZE), lambda z: -special.log_ndtr(-z), 1e-9),
        ("hazard", np.linspace(-30, 200, SIZE), lambda z: np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z)), 1e-9),
    ],
)
def test_relative_error_against_scipy(name, x, oracle, tolerance):
    assert_allclose(evaluate(name, x), oracle(x), rtol=tolerance)


@pytest.mark.parametrize(
    ("name", "x", "oracle"),
    [
        ("log_gamma", np.geomspace(1, 1e4, SIZE), special.gammaln),
        ("digamma", np.geomspace(1, 1e4, SIZE), special.digamma),
        ("trigamma", np.geomspace(1, 1e4, SIZE), lambda x: special.polygamma(1, x)),
        ("at_hazard", np.geomspace(1e-25, 500, SIZE), lambda hazard: -special.ndtri_exp(-hazard)),
    ],
)
def test_absolute_error_against_scipy(name, x, oracle):
    assert_allclose(evaluate(name, x), oracle(x), rtol=0, atol=2e-8)


def test_exp_saturates_and_keeps_nan():
    values = evaluate("exp", np.resize([-np.inf, np.inf, np.nan], SIZE))[:3]
    assert_allclose(values, np.exp([-EXP_LIMIT, EXP_LIMIT, np.nan]))


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (5, 5), (15, 17), (16, 48), (33, 100)])
def test_whole_blocks_hold_the_replicates_asked_for(start, stop):
    first, blocks, asked = whole_blocks(start, stop)
    assert list(range(first * WIDTH, (first + blocks) * WIDTH)[asked]) == list(range(start, stop))
