import numpy as np
import pytest

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds.terms import TermSpec, life_covariates
from lifebound_jobs.tables.layouts.lives import lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

LOG = [
    {"asset": "P2", "date": "2020-03-01", "event": "failure", "seal": "lip"},
    {"asset": "P1", "date": "2020-06-01", "event": "failure", "seal": "face"},
    {"asset": "P1", "date": "2020-09-01", "event": "failure", "seal": ""},
]
REGISTER = [
    {"asset": "P2", "installed": "2019-01-01", "bar": "7,5"},
    {"asset": "P1", "installed": "2018-01-01", "bar": "3,25"},
]


def covariates(columns, rows, register=None):
    history = register and HistoryOptions(
        assets={"rows": register}, observed_from="2020-01-01", observed_until="2021-01-01"
    )
    lives = lives_of(load(DataSpec(rows=rows), Environment()), Environment(), history=history)
    return life_covariates([TermSpec(column=name, transform=how) for name, how in columns.items()], lives)


def test_each_life_takes_its_assets_values_from_the_register_or_the_log():
    values = covariates({"bar": "log", "installed": "linear", "seal": "category"}, LOG, REGISTER).values
    assert values["bar"].tolist() == [3.25, 3.25, 3.25, 7.5, 7.5]
    np.testing.assert_allclose(values["installed"], [2018] * 3 + [2019] * 2, atol=0.01)
    assert [values["seal"].names[code] for code in values["seal"].codes] == ["face"] * 3 + ["lip"] * 2


def test_a_missing_value_is_refused_at_the_registers_row():
    with pytest.raises(InputError, match='asset "P1"') as caught:
        covariates({"bar": "log"}, LOG, [REGISTER[0], REGISTER[1] | {"bar": ""}]).design()
    error = caught.value
    assert (error.code, error.row, error.column) == ("missing_covariate", 2, "bar")
    assert error.field.startswith("history.assets")


@pytest.mark.parametrize(
    ("column", "code", "row"),
    [("kv", "outside_transform_range", 2), ("lot", "invalid_number", 1), ("time", "invalid_value", None)],
)
def test_a_life_tables_fault_is_refused_by_column_and_row(column, code, row):
    rows = [{"time": 5 + kv, "status": "failure", "kv": kv, "lot": "a"} for kv in (3, 0, 4)]
    with pytest.raises(InputError) as caught:
        covariates({column: "log"}, rows).design()
    assert (caught.value.code, caught.value.column, caught.value.row) == (code, column, row)


@pytest.mark.parametrize(
    ("heading", "unit"), [("Temp (K)", "kelvin"), ("temp_F", "fahrenheit"), ("°F", "fahrenheit"), ("tank", "celsius")]
)
def test_a_heading_names_the_temperatures_unit(heading, unit):
    assert TermSpec(column=heading, transform="arrhenius").term().temperature_unit == unit


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("t (h:mm):linear", {"column": "t (h:mm)", "transform": "linear"}),
        ("stress:log^2", {"column": "stress", "transform": "log", "power": 2}),
        ("maker:category:A: B", {"column": "maker", "transform": "category", "reference": "A: B"}),
        ("t:arrhenius:kelvin", {"column": "t", "transform": "arrhenius", "temperature_unit": "kelvin"}),
    ],
)
def test_a_term_is_spelled_as_it_is_parsed(text, fields):
    assert TermSpec.parse(text).model_dump(exclude_unset=True) == fields
    assert TermSpec(**fields).spelled() == text


@pytest.mark.parametrize("text", ["celsius:arhenius", "volts:log:kelvin", "maker:category^2", "x:log^7"])
def test_a_misspelt_term_is_refused(text):
    with pytest.raises(InputError):
        TermSpec.parse(text)
