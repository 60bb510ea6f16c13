"""The engine on a normal linear model, where every answer is known exactly."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from lifebound.compiled.jit import lean
from lifebound.compiled.streams import stream_key
from lifebound.inference.calibration import Calibration
from lifebound.inference.maximum import maximise
from lifebound.inference.model import Model, Quantity, Samples, parameter
from lifebound.inference.profile import Profile

X = np.linspace(-1, 1, 7)
Y = np.array([0.1, 0.9, 0.4, 1.6, 1.1, 2.4, 1.9])
FREEDOM = len(X) - 2
LINE = stats.linregress(X, Y)


@lean
def log_likelihood(sample, point, gradient, hessian):
    """Of the intercept, the slope and σ."""
    value = 0.0
    for row in range(len(sample.table)):
        z = (sample.table[row, 1] - point[0] - point[1] * sample.table[row, 0]) / point[2]
        value -= 0.5 * z * z + math.log(point[2])
    return value


@lean
def crossing(point, arguments, law):
    return (arguments[0] - point[0]) / point[1]


@lean
def distance(point, arguments, law):
    return math.hypot(point[0], point[1])


def profile(most_slope=np.inf):
    ranges = {"lower": [-np.inf, -np.inf, 1e-6], "upper": [np.inf, most_slope, 1e6]}
    model = Model(log_likelihood, np.column_stack([X, Y]), **ranges, derivatives=False)
    return Profile(model, maximise(model, [-5, -5, 20]))


def student(root):
    """The t statistic that has this likelihood-ratio root."""
    return np.sign(root) * np.sqrt(FREEDOM * np.expm1(np.square(root) / len(X)))


def simulate(key, start, stop):
    intercept, slope, sigma = profile().peak.point
    noise = np.array([np.random.default_rng([key, each]).normal(size=len(X)) for each in range(start, stop)])
    table = np.column_stack([np.tile(X, stop - start), (intercept + slope * X + sigma * noise).ravel()])
    return Samples(table, len(X) * np.arange(1, stop - start + 1), np.full(stop - start, len(X)))


def test_the_maximum_is_least_squares_from_a_start_where_the_likelihood_is_convex():
    fit = profile()
    assert fit.peak.converged
    assert fit.peak.point == pytest.approx([LINE.intercept, LINE.slope, np.std(Y - LINE.intercept - LINE.slope * X)])
    assert fit.standard_error(parameter(1)) == pytest.approx(LINE.stderr * math.sqrt(FREEDOM / len(X)), rel=1e-4)


def test_the_profile_of_a_slope_is_a_function_of_students_t():
    roots = np.array([-3, -1.645, 0.2, 5])
    limits = profile().limits([parameter(1)] * 4, roots)
    assert limits == pytest.approx(LINE.slope + student(roots) * LINE.stderr, abs=1e-6)
    assert [profile().root(parameter(1), limit) for limit in limits] == pytest.approx(roots, abs=1e-5)


def test_the_profile_of_a_ratio_is_fiellers_interval_and_may_have_no_end():
    def t_at(x):
        return (3 - LINE.intercept - LINE.slope * x) / math.hypot(LINE.intercept_stderr, LINE.stderr * x)

    expected = [optimize.brentq(lambda x, root=root: t_at(x) + student(root), 0, 50) for root in (-2, 2)]
    assert profile().limits([Quantity(crossing, [3])] * 3, [-2, 2, 4]) == pytest.approx([*expected, np.inf], rel=1e-6)


def test_a_curved_constraint_agrees_with_a_search_along_the_curve():
    def least_squares(radius):
        angles = np.linspace(0, np.pi / 2, 20001)[:, None]
        return ((Y - radius * np.cos(angles) - radius * np.sin(angles) * X) ** 2).sum(axis=1).min()

    fit = profile()
    for limit in fit.limits([Quantity(distance, least=0)] * 2, [-2, 2]):
        assert math.log(least_squares(limit) / len(X) / fit.peak.point[2] ** 2) == pytest.approx(4 / len(X), abs=1e-5)


def test_a_maximum_at_the_end_of_a_range_stays_there_and_so_does_its_bound():
    fit, slope = profile(most_slope=0.5), parameter(1, most=0.5)
    assert fit.peak.point == pytest.approx([Y.mean(), 0.5, np.std(Y - 0.5 * X)])
    assert fit.peak.at_edge.tolist() == [False, True, False]
    lower, upper = fit.limits([slope] * 2, [-1, 1])
    assert upper == 0.5
    assert len(X) * math.log(np.var(Y - lower * X) / np.var(Y - 0.5 * X)) == pytest.approx(1, abs=1e-5)


def test_calibrated_bounds_are_students_and_do_not_depend_on_the_shards():
    calibration = Calibration(profile(), simulate, [parameter(1)], tail=0.05, key=stream_key(1))
    (bounds,) = calibration.bounds([calibration.run(0, 8000)])
    assert [bounds] == calibration.bounds([calibration.run(0, 777), calibration.run(777, 8000)])
    half = stats.t.ppf(0.95, FREEDOM) * LINE.stderr
    assert 0 < bounds.lower_error < 0.03 * half
    assert bounds.lower == pytest.approx(LINE.slope - half, abs=3 * bounds.lower_error)
    assert bounds.upper == pytest.approx(LINE.slope + half, abs=3 * bounds.upper_error)
