import numpy as np
import pytest

from lifebound import InputError, Term, fit_regression
from lifebound.life.options import FitOptions
from lifebound.regression.existence import has_maximum
from lifebound.regression.model import Fitted
from lifebound.regression.rows import rows_of
from lifebound.regression.sample import sample_of

HOT = {"time": [120, 300, 410, 900, 900], "failed": [1, 1, 1, 0, 0]}


def refusal(table, *terms):
    with pytest.raises(InputError) as caught:
        fit_regression(table, terms, bounds="fisher")
    assert caught.value.code == "no_finite_estimate"
    return caught.value


def test_failures_at_one_end_have_no_slope_but_those_in_the_middle_do():
    table = HOT | {"lot": [1, 2, 1, 2, 1]}
    assert refusal(table | {"x": [60, 60, 60, 40, 50]}, Term("lot"), Term("x")).column == "x"
    assert fit_regression(HOT | {"x": [50, 50, 50, 40, 60]}, [Term("x")], bounds="fisher").coefficients[1].upper < 1


def test_a_level_with_no_failure_is_named():
    error = refusal(HOT | {"maker": list("BBCAC")}, Term("maker", "category"))
    assert error.column == "maker" and '"A"' in error.message


def test_a_line_through_every_failure_has_no_spread_unless_a_survivor_is_above_it():
    table = {"time": [100, 10, 50], "failed": [1, 1, 0], "x": [1, 2, 1]}
    assert "spread" in refusal(table, Term("x")).message
    assert fit_regression(table, [Term("x")], known_shape=2, bounds="fisher").failures == 2
    assert fit_regression(table | {"time": [100, 10, 150]}, [Term("x")], bounds="fisher").failures == 2


def test_one_inspection_of_all_units_cannot_show_a_shape():
    table = {"lower": [0, 5, 0, 5], "upper": [5, None, 5, None], "count": [3, 7, 6, 4], "x": [1, 1, 2, 2]}
    assert "spread" in refusal(table, Term("x")).message


def test_the_programme_agrees_with_where_the_search_ends():
    """Without a maximum the search runs off, or stops on a ridge with no curvature."""
    generator, verdicts = np.random.default_rng(1), []
    for _ in range(80):
        life, kind = generator.lognormal(size=6), generator.choice(4, 6, p=[0.2, 0.55, 0.1, 0.15])
        lower = np.select([kind == 2, kind == 3], [0, life / 2], life)
        table = {"lower": lower, "upper": np.where(kind == 1, np.nan, life), "x": generator.permutation(6) % 3}
        table["upper"][0] = life[0]
        sample = sample_of(rows_of(table), [Term("x")], table)
        peak = Fitted(sample.rows, sample.design.matrix, FitOptions()).peak
        if peak.point[-1] > 1e-3:
            found = np.abs(peak.point).max() < 1e4 and np.linalg.eigvalsh(-peak.hessian)[0] > 1e-7
            verdicts.append(has_maximum(sample.rows, sample.design.matrix, known_shape=False))
            assert verdicts[-1] == found
    assert 10 < sum(verdicts) < len(verdicts) - 10
