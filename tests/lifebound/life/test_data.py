import math

import numpy as np
import pytest

from lifebound import InputError, LifeData
from lifebound.life.data import fingerprint, from_arrays, to_arrays


def test_order_and_counts_do_not_matter():
    listed = LifeData([9, 3, 3, 3], [3, 20, 20])
    counted = LifeData.from_columns(time=[20, 3, 9, 3, 7], failed=[0, 0, 1, 1, 1], count=[2, 1, 1, 3, 0])
    assert fingerprint(listed) == fingerprint(counted) == fingerprint(from_arrays(to_arrays(listed)))
    assert listed.failed.tolist() == [True, False, True, False]
    assert (listed.units, listed.failure_count, listed.longest) == (7, 4, 20)


def test_a_first_inspection_starts_at_the_entry():
    data = LifeData.from_columns(upper=[50, 60], entry=[10, None])
    assert data.lower.tolist() == [0, 10]
    assert data.has_intervals and data.has_late_entry


def test_only_failures_have_modes():
    data = LifeData.from_columns(time=[1, 2, 3, 4], failed=[1, 1, 1, 0], mode=["seal ", "seal", math.nan, "other"])
    assert data.modes == ("(no mode given)", "seal")
    assert LifeData.from_columns(time=[1, 2], mode=[None, ""]).modes == ()


@pytest.mark.parametrize("time", [0, -1, math.inf, math.nan])
def test_a_bad_time_is_refused_with_its_row(time):
    with pytest.raises(InputError, match="finite and greater than zero") as refusal:
        LifeData([5], [1, time, 2])
    assert (refusal.value.field, refusal.value.row) == ("suspensions", 2)


@pytest.mark.parametrize(
    ("columns", "field"),
    [
        ({"time": [1, 2], "count": [1, 0.5]}, "count"),
        ({"time": [1, 2], "count": [1, -1]}, "count"),
        ({"time": [1, 2], "failed": [1, 2]}, "failed"),
        ({"time": [1, 2], "entry": [0, 2]}, "entry"),
        ({"time": [1, 2], "entry": [0, -1]}, "entry"),
        ({"lower": [1, 5], "upper": [2, 4]}, "upper"),
        ({"lower": [1, -1], "upper": [2, 4]}, "lower"),
        ({"lower": [1, 1], "upper": [2, None]}, "upper"),
        ({"lower": [1, 1], "upper": [2, 3], "failed": [1, 0]}, "upper"),
        ({"time": [1, 9], "lower": [None, 1], "upper": [None, 3]}, "time"),
    ],
)
def test_a_bad_cell_is_refused_with_its_column_and_row(columns, field):
    with pytest.raises(InputError) as refusal:
        LifeData.from_columns(**columns)
    assert (refusal.value.field, refusal.value.row) == (field, 2)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"failures": ["soon"]},
        {"failures": [[1, 2]]},
        {"failures": np.array([1], dtype="timedelta64[D]")},
        {"failures": [1], "failure_counts": [1, 2]},
        {"intervals": [1, 2, 3]},
    ],
)
def test_what_is_not_a_list_of_lives_is_refused(arguments):
    with pytest.raises(InputError):
        LifeData(**arguments)
