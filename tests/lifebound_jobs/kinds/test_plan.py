import csv
import io
import itertools

import pytest

from lifebound import InputError, wald_plan
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.reports.export import export
from lifebound_jobs.reports.images import render
from lifebound_jobs.requests import parse_job
from lifebound_jobs.runner import run_job
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN

KINDS = [kind_named(name) for name in ("plan", "plan_sweep", "qualification")]


def sweep(vary, **fields):
    return {"kind": "plan_sweep", "plan": TEN_TEN, "vary": vary} | fields


def refusal_at_the_gateway(job, **limits):
    with pytest.raises(InputError) as caught:
        kind_named(job["kind"]).check(parse_job(job), Environment(Limits(**limits)))
    return caught.value


@pytest.mark.parametrize("example", [example for kind in KINDS for example in kind.examples], ids=lambda one: one.title)
def test_an_example_survives_storage_and_can_be_shown(example):
    result = run_job(parse_job(example.job).model_dump(mode="json", exclude_unset=True)).result
    assert type(result).model_validate_json(result.model_dump_json()) == result
    view = present(result)
    assert all(len(row) == len(table.columns) for table in view.tables for row in table.rows)
    assert render(view.plots, "svg").startswith(b"<?xml")


def test_a_plan_job_gives_every_figure():
    result = run_job({"kind": "plan", "plan": TEN_TEN, "true_mtbfs": [6000]}).result.model_dump()
    assert (result["reject_at"], result["max_time"]) == (15, pytest.approx(82396.94))
    assert (result["true_producer_risk"], result["true_consumer_risk"]) == pytest.approx((0.1278809, 0.1147895))
    assert result["operating"][0]["accept_probability"] == pytest.approx(0.5921413)
    assert (result["rows"][2]["mtbf_lower"], result["rows"][0]["mtbf_upper"]) == (pytest.approx(4243.711), None)
    assert sum(stage["at_design"]["reject_probability"] for stage in result["stages"]) == pytest.approx(0.1278809)
    assert len(result["warnings"]) == 2


def test_a_summary_gives_the_plan_again():
    assert PlanSummary.model_validate_json(PlanSummary.model_validate(LOCALIZER).model_dump_json()).plan() == LOCALIZER


@pytest.mark.parametrize(
    ("nonsense", "field"),
    [
        ({"consumer_risk": 0.9}, "plan.consumer_risk"),
        ({"discrimination_ratio": 1}, "plan.discrimination_ratio"),
        ({"min_time": 1e6}, "plan.min_time"),
        ({"type": "exact", "max_time": 9000}, "plan.max_time"),
        ({"accept_times": [1]}, "plan.accept_times"),
        ({"type": "table"}, "plan.accept_times"),
        ({"type": "table", "accept_times": [1], "reject_at": 2}, "plan.reject_at"),
    ],
)
def test_a_senseless_plan_is_refused_by_field(nonsense, field):
    assert refusal_at_the_gateway({"kind": "plan", "plan": TEN_TEN | nonsense}).field == field


def test_a_sweep_keeps_its_order_whatever_the_shards(monkeypatch):
    job = sweep({"min_time": [0, 20_000], "consumer_risk": [0.1, 0.2, 0.4]}, confidence=0.8)
    whole, shards = run_job(job).result, []
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 1e-9)
    assert run_job(job, processes=1, progress=lambda done, total: shards.append(done)).result == whole
    assert len(shards) == 6
    for plan, (min_time, risk) in zip(whole.plans, itertools.product([0, 20_000], [0.1, 0.2, 0.4]), strict=True):
        assert plan.rows == list(wald_plan(**TEN_TEN | {"consumer_risk": risk}, min_time=min_time).rows(confidence=0.8))


def test_an_impossible_combination_is_reported_in_its_place():
    result = run_job(sweep({"discrimination_ratio": [1, 2], "type": ["exact", "wald"], "max_time": [9000]})).result
    problems = [plan.problem and plan.problem.field for plan in result.plans]
    assert problems == ["plan.discrimination_ratio", "plan.discrimination_ratio", "plan.max_time", None]
    assert [plan.unbeaten for plan in result.plans] == [False, False, False, True]
    assert [len(table.rows) for table in present(result).tables] == [1, 3]
    rows = list(csv.DictReader(io.StringIO(export(result, "csv").decode("utf-8-sig"))))
    assert "would do" in rows[2]["problem"] and float(rows[2]["asked_max_time"]) == 9000
    assert float(rows[3]["true_consumer_risk"]) == result.plans[3].true_consumer_risk


def test_only_plans_for_the_same_mtbfs_compete():
    # The fixed plan for 10/10 really risks 8.7% and 10%. An exact plan for 8/10 is safer and quicker.
    vary = {"discrimination_ratio": [3, 2], "type": ["fixed", "exact"], "producer_risk": [0.1, 0.08]}
    job = sweep(vary, plan={"target_mtbf": 4000, "consumer_risk": 0.1}, rows=False)
    plans = {tuple(plan.values.values()): plan for plan in run_job(job).result.plans}
    assert not plans[2, "fixed", 0.1].unbeaten
    assert all(plan.unbeaten and not plan.rows for plan in plans.values() if plan.type == "exact")


@pytest.mark.parametrize(
    ("job", "limits", "code", "field"),
    [
        (sweep({"min_time": [0] * 400, "max_time": [1] * 400}), {}, "limit_sweep_plans", "vary"),
        (sweep({"reject_at": [2000] * 1500}), {}, "limit_rows", "rows"),
        (sweep({"type": ["exact"] * 9}, rows=False), {"work": 1000}, "limit_work", "vary"),
        (sweep({"min_time": [0, "soon"]}), {}, "invalid_value", "vary.min_time.1"),
        (sweep({"min_time": []}), {}, "invalid_value", "vary.min_time"),
    ],
)
def test_a_sweep_is_refused_at_once(job, limits, code, field):
    error = refusal_at_the_gateway(job, **limits)
    assert (error.code, error.field) == (code, field)


def test_a_long_plans_true_mtbfs_count_as_work():
    job = {"kind": "plan", "plan": TEN_TEN | {"reject_at": 2000}}
    kind_named("plan").check(parse_job(job), Environment(Limits(work=10**9)))
    error = refusal_at_the_gateway(job | {"true_mtbfs": list(range(1, 1001))}, work=10**9)
    assert (error.code, error.field) == ("limit_work", "true_mtbfs")
