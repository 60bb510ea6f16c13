import re

import pytest

from lifebound import InputError, LifeData, demonstration_plan, judge_demonstration
from lifebound_jobs.kinds import demonstration
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.runner import run_job

PLAN, FINISHED = (example.job for example in demonstration.KIND.examples)


def judged(time, units=12):
    rows = [{"time": 10, "status": "failure", "count": 1}, {"time": time, "status": "suspension", "count": units - 1}]
    return run_job(FINISHED | {"data": {"rows": rows}}).result


def test_a_test_run_for_the_printed_time_passes():
    printed = re.match(r"Run 12 units for ([\d,.]+) hours each", present(run_job(PLAN).result).conclusion)[1]
    time = float(printed.replace(",", ""))
    assert present(judged(time)).conclusion.startswith("The test shows a B10 of 1,000 hours")
    short = present(judged(time - 1)).conclusion
    assert "does not show" in short
    assert "is 89.9%" in short


def test_every_alternative_passes_when_run():
    for other in run_job(PLAN).result.units_against_time:
        assert judged(other.test_time, other.units).confidence_reached == pytest.approx(0.9)


def test_allowing_failures_gives_a_good_design_a_better_chance():
    result = run_job({"kind": "demonstration", "reliability": 0.9, "time": 5}).result
    assert result.chance_of_passing == pytest.approx(0.98**22)
    chances = [other.chance_of_passing for other in result.failures_allowed]
    assert chances == sorted(chances)
    assert (result.sides, result.wrong_shape) == ("lower", [])


def test_a_long_test_of_few_units_warns_of_its_shape():
    assert [each.code for each in run_job(PLAN | {"units": 2}).result.warnings] == ["rests_on_shape"]
    assert not run_job(PLAN | {"units": 30}).result.warnings


@pytest.mark.parametrize(
    ("job", "field"),
    [(PLAN | {"reliability": 0.9}, "reliability"), (PLAN | {"sides": "upper"}, "sides"), (FINISHED | PLAN, "units")],
)
def test_refusals(job, field):
    with pytest.raises(InputError) as refusal:
        run_job(job)
    assert refusal.value.field == field


def test_the_library_s_results_print_as_a_job_s_do():
    assert "Run 22 units for 1,000 each." in str(demonstration_plan(reliability=0.9, time=1000))
    assert "does not show 90%" in str(judge_demonstration(LifeData(suspensions=[1000]), reliability=0.9, time=1000))
