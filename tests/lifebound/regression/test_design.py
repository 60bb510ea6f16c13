import numpy as np
import pytest

from lifebound.errors import InputError
from lifebound.regression.design import MOST_LEVELS, design_of
from lifebound.regression.terms import Term

VALUES = {"celsius": [40, 60, 80, 60, 40, 80], "volts": [1, 2, 4, 4, 2, 2], "maker": list("BACBAA")}
TERMS = [Term("celsius", "arrhenius"), Term("volts", "log"), Term("maker", "category", reference="b")]


def refusal(terms, values):
    with pytest.raises(InputError) as caught:
        design_of(terms, values)
    return caught.value


def test_the_matrix_is_the_terms_in_uncorrelated_columns():
    design = design_of(TERMS, VALUES)
    kelvin, maker = np.array(VALUES["celsius"]) + 273.15, np.array(VALUES["maker"])
    plain = np.column_stack([np.ones(6), 11604.518 / kelvin, np.log(VALUES["volts"]), maker == "A", maker == "C"])
    assert design.names == ["intercept", "arrhenius(celsius)", "ln(volts)", "maker = A", "maker = C"]
    np.testing.assert_allclose(design.matrix @ np.linalg.inv(design.basis), plain, atol=1e-5)
    np.testing.assert_allclose(design.matrix.T @ design.matrix / 6, np.eye(5), atol=1e-9)
    np.testing.assert_allclose(design.rows({"celsius": 80, "volts": 4, "maker": "C"}), design.matrix[[2]], atol=1e-9)


def test_a_temperature_gives_the_same_coefficient_in_any_unit():
    celsius = np.array([40.0, 60, 80])
    units = {"celsius": celsius, "kelvin": celsius + 273.15, "fahrenheit": celsius * 1.8 + 32}
    bases = [design_of([Term("t", "arrhenius", temperature_unit=unit)], {"t": units[unit]}).basis for unit in units]
    np.testing.assert_allclose(bases[1:], [bases[0]] * 2)


@pytest.mark.parametrize(
    ("term", "cells", "code", "row"),
    [
        (Term("x"), [1, None, 3], "missing_covariate", 2),
        (Term("x", "category"), ["a", "b", float("nan")], "missing_covariate", 3),
        (Term("x", "log"), [1, 2, 0], "outside_transform_range", 3),
        (Term("x", "arrhenius"), [20, -300, 3], "outside_transform_range", 2),
        (Term("x"), [np.inf, 2, 3], "outside_transform_range", 1),
        (Term("x"), [1, "high", 3], "invalid_number", 2),
        (Term("x"), [2, 2, 2], "collinear_terms", None),
        (Term("x", "category", reference="c"), ["a", "b"], "unknown_level", None),
        (Term("x", "category"), range(MOST_LEVELS + 1), "too_many_levels", None),
    ],
)
def test_a_fault_is_refused_by_column_and_row(term, cells, code, row):
    error = refusal([term], {"x": cells})
    assert (error.code, error.column, error.row) == (code, "x", row)


def test_collinear_terms_are_named_without_the_innocent_ones():
    values = VALUES | {"kelvin": np.array(VALUES["celsius"]) + 273.15}
    error = refusal([Term("celsius"), Term("volts"), Term("kelvin")], values)
    assert (error.code, error.column) == ("collinear_terms", "kelvin")
    assert '"celsius"' in error.message and "volts" not in error.message


def test_a_cubic_in_a_narrow_range_is_not_taken_for_collinear():
    design = design_of([Term("x", "log", power=power) for power in (1, 2, 3)], {"x": np.linspace(80, 146, 26)})
    np.testing.assert_allclose(design.matrix.T @ design.matrix / 26, np.eye(4), atol=1e-6)


def test_a_level_that_the_data_lack_is_refused():
    with pytest.raises(InputError, match='no level "D"') as caught:
        design_of(TERMS, VALUES).rows({"celsius": [10, 10], "volts": [1, 1], "maker": ["A", "D"]})
    assert (caught.value.code, caught.value.row) == ("unknown_level", 2)
