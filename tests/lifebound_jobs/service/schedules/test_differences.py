import pytest

from lifebound import InputError
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.schedules.jobs import check_requirements
from lifebound_jobs.service.schedules.spec import Requirement
from tests.lifebound_jobs.kinds.test_regression import BEARINGS, DEVICE_A, QUICK, comparison, regression
from tests.lifebound_jobs.service.schedules.test_comparison import Watch


def scaled(rows, factor, **only):
    return [row | {"time": row["time"] * factor} if only.items() <= row.items() else row for row in rows]


def test_a_difference_is_told_once_when_it_holds_over_all_runs():
    watch = Watch()
    assert watch(comparison(scaled(BEARINGS, 0.6, supplier="B"), **QUICK)) == []
    assert watch(comparison(**QUICK)) == []
    assert [warning.code for warning in watch.found.warnings] == ["alerts_held_back"]
    assert watch(comparison(scaled(BEARINGS, 2, supplier="B"), **QUICK)) == ["difference_shown"]
    assert watch.found.changes[0].message.startswith("It now shows that B lasts longer than A, by a factor of 3.4")
    assert watch(comparison(**QUICK)) == []
    assert watch(comparison(scaled(BEARINGS, 0.1, supplier="B"), **QUICK)) == ["difference_shown"]


def test_a_requirement_is_held_against_the_life_in_use():
    requirement = {"fraction_failed": 0.1, "at_least": 20_000, "group": {"celsius": "10"}}
    check_requirements([Requirement(**requirement)], parse_job(regression()))
    with pytest.raises(InputError):
        check_requirements([Requirement(**requirement)], parse_job(regression(at=[])))
    watch = Watch(requirement)
    assert watch(regression(**QUICK)) == []
    assert watch(regression(scaled(DEVICE_A, 0.5), **QUICK)) == ["requirement_missed"]
