import csv
import io
from datetime import date, timedelta

import numpy as np
import pytest

from lifebound import InputError, fit_life
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.kinds.fleet import KIND, decisions, sharding, splitting
from lifebound_jobs.kinds.fleet.view import item_columns, present, present_group
from lifebound_jobs.reports.export import export
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job
from tests.lifebound.life.published import VALVES
from tests.support.jobs import VALVE_ROWS, result_in_process, submit
from tests.support.service import work

PUMPS = {**KIND.examples[0].job, "life": {"seed": 1, "replicates": 200}}
PLAN = {"type": "wald", "target_mtbf": 600, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def table(**groups):
    return {"rows": [row | {"family": name} for name, rows in groups.items() for row in rows]}


def fleet(data, **fields):
    job = {"kind": "fleet", "data": data, "group_by": ["family"], "life": {"seed": 1, "replicates": 200}}
    return run_job(job | fields, processes=1).result


def history(until, **failure_days):
    def day(number):
        return str(date(2020, 1, 1) + timedelta(int(number)))

    rows = [
        {"asset": asset, "date": day(number), "event": "failure" if number else "installed"}
        for asset, days in failure_days.items()
        for number in days
    ]
    return {"data": {"rows": rows}, "history": {"observed_until": day(until)}, "unit": "days", "group_by": []}


def codes(warnings):
    return {warning.code for warning in warnings}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture(scope="module")
def pumps():
    return run_job(PUMPS)


def test_a_groups_band_is_that_of_its_own_fit():
    band = fleet(table(valves=VALVE_ROWS), life={"seed": 1, "replicates": 20_000}).groups[0].life.band
    alone = fit_life(VALVES, seed=2, replicates=20_000).band(band.time)
    assert band.lower == pytest.approx(alone.lower, abs=0.01)
    assert band.upper == pytest.approx(alone.upper, abs=0.01)


def test_a_group_whose_tallies_would_not_fit_in_memory_is_refused():
    rows = [{"time": time, "status": "failure"} for time in range(1, 2000)]
    with pytest.raises(InputError) as refusal:
        fleet(table(large=rows), life={"replicates": 20_000_000})
    assert (refusal.value.code, refusal.value.field) == ("too_many_replicates", "life.replicates")


def test_a_group_agrees_with_the_jobs_that_do_one_thing(pumps):
    for group in pumps.result.groups:
        own = {"data": PUMPS["data"] | {"keep": {"model": [group.key["model"]]}}, "history": PUMPS["history"]}
        life = run_job({"kind": "life", "bounds": "fisher", **own}).result
        verdict = run_job({"kind": "qualification", **PUMPS["qualification"], **own}).result
        assert group.life.log_likelihood == pytest.approx(life.log_likelihood)
        assert (group.qualification.decision, group.qualification.decided_on) == (verdict.decision, verdict.decided_on)
        assert group.failure_rate.assets == run_job({"kind": "failure_rate", **own}).result.assets


def test_the_pumps_decisions(pumps):
    axial, radial = pumps.result.groups
    assert (axial.replacement.wear_out_shown, radial.failure_rate.bad_actors) == (True, ["P-203"])
    assert sum(unit.risk for unit in axial.at_risk) == pytest.approx(axial.forecast.failures.estimate)
    assert [(unit.asset, unit.age / 24) for unit in axial.at_risk[:2]] == [("P-104", 278), ("P-101", 193)]
    assert axial.replacement.overdue == sum(unit.overdue for unit in axial.at_risk) > 0


def test_the_downloads_hold_every_unit_life_and_row(pumps):
    sizes = {name: len(rows_of(content)) for name, content in pumps.files.items()}
    assert sizes == {
        "in_service.csv": 10,
        "lives.csv": pumps.result.totals.lives,
        "rows.csv": len(PUMPS["data"]["rows"]),
    }


def test_a_group_does_not_depend_on_the_others_or_on_the_shards(monkeypatch):
    fields = {"horizon": 200, "costs": {"preventive": 1, "failure": 5}}
    data = table(a=VALVE_ROWS[2:], b=VALVE_ROWS, c=VALVE_ROWS[-1:], d=VALVE_ROWS)
    packed = fleet(data, **fields)
    assert fleet(table(b=VALVE_ROWS), **fields).groups == [packed.groups[1]]
    assert packed.groups[1].life.b_lives != packed.groups[3].life.b_lives
    steps, shard = [], sharding.shard
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 1e-5)
    monkeypatch.setattr(sharding, "HUGE_SECONDS", 0)
    monkeypatch.setattr(splitting, "shard", lambda *given: steps.append(shard(*given)) or steps[0])
    assert fleet(data, **fields) == packed
    assert [count > 1 for count in steps[0].steps] == [True, True, False, True]


def test_a_group_that_cannot_be_fitted_says_why_and_keeps_its_verdict():
    result = fleet(table(a=VALVE_ROWS, b=[{"time": 5000, "status": "suspension"}]), qualification={"plan": PLAN})
    fitted, unfitted = result.groups
    assert fitted.life.parameters.shape.estimate == pytest.approx(2.87576, abs=1e-5)
    assert (unfitted.life, unfitted.problems[0].code) == (None, "no_finite_estimate")
    assert unfitted.qualification.decided_at == pytest.approx(600 * 2 * np.log(9))
    assert {"order_assumed", "no_finite_estimate"} <= codes(result.warnings)


def test_a_breakdown_in_one_analysis_spoils_no_other(monkeypatch):
    monkeypatch.setattr(decisions, "cheapest_age", lambda *_, **__: 1 / 0)
    (group,) = fleet(table(a=VALVE_ROWS), horizon=100, costs={"preventive": 1, "failure": 5}).groups
    assert [(each.analysis, each.code) for each in group.problems] == [("replacement", "numerical_failure")]
    assert group.forecast.in_service == 5


def test_a_known_shape_with_no_failure_gives_bounds_but_no_estimates():
    result = fleet(table(a=VALVE_ROWS[-5:], b=VALVE_ROWS), life={"known_shape": 2}, horizon=100)
    assert result.groups[0].life.b_lives[0].lower > 0
    unfailed, failed = (group.forecast for group in result.groups)
    assert (unfailed.failures.estimate, unfailed.failures.lower, result.groups[0].problems) == (None, 0, [])
    assert result.totals.expected_failures == failed.failures.estimate
    assert "No unit has failed" in present(fleet(table(a=VALVE_ROWS[-5:], b=VALVE_ROWS[-5:]))).conclusion
    assert "expect 0 to " in present_group(result, result.groups[0]).conclusion
    assert b"</svg>" in render(present(result).plots, "svg")


def test_a_replacement_age_without_proven_wear_out_is_flagged():
    rows = [{"time": time, "status": "failure"} for time in (20, 70, 110, 260)]
    result = fleet(table(a=rows), costs={"preventive": 1, "failure": 20})
    assert result.groups[0].replacement.age > 0
    assert "wear_out_not_shown" in codes(result.warnings)


def test_a_saving_too_small_to_matter_is_flagged():
    assert "small_saving" in codes(fleet(table(a=VALVE_ROWS), costs={"preventive": 1, "failure": 1.3}).warnings)


def test_shrinking_gaps_bring_a_warning_and_the_crow_amsaa_fit():
    result = fleet(**history(1000, old=np.round(1000 * np.linspace(0, 0.99, 25) ** 0.4)))
    assert result.groups[0].trend.crow_amsaa.shape.lower > 1
    assert "not_renewed" in codes(result.warnings)
    assert "trend" in [each.name for each in present(result).tables]


def test_a_life_table_sorted_by_time_shows_no_false_trend():
    rows = [{"asset": "x", "time": time, "status": "failure"} for time in range(1, 30)]
    assert fleet(table(a=rows) | {"ages": "separate"}).groups[0].trend is None
    rows[0], rows[1] = rows[1], rows[0]
    assert fleet(table(a=rows)).groups[0].trend.finding == "improving"


def test_the_forecast_counts_new_parts_and_those_of_unknown_age():
    job = history(400, renewed=[0, 90, 250, 400], gone=range(0, 100, 7), running=[0, 130, 300])
    job["history"] |= {"assets": {"rows": [{"asset": "unknown"}]}, "observed_from": "2020-01-01"}
    (group,) = fleet(**job, horizon=10).groups
    ages = {unit.asset: unit.age if unit.age_known else None for unit in group.at_risk}
    assert ages == {"renewed": 0, "gone": 302, "running": 100, "unknown": None}
    assert (group.forecast.in_service, "assets_fallen_silent" in codes(group.warnings)) == (4, True)


def test_a_table_of_counts_gives_rates_by_group():
    rows = [{"asset": f"p{count}", "failures": count, "exposure": 10} for count in (1, 2, 30)]
    result = fleet(table(a=rows, b=rows[:2]), life=None, failure_rate={})
    assert [group.failure_rate.bad_actors for group in result.groups] == [["p30"], []]
    assert present(result).conclusion == "The rates show 1 bad actor."


def test_the_ranking_needs_no_group_and_each_group_has_its_detail(pumps):
    result = pumps.result
    view = present(result.model_copy(update={"groups": []}))
    assert view.tables == present(result).tables
    assert set(item_columns(result)) <= set(KIND.items.summarise(result.groups[0].model_dump()))
    detail = present_group(result, result.groups[0])
    assert "spares" in detail.conclusion
    assert b"Run to failure" in render([*view.plots, *detail.plots], "svg")


def test_a_key_named_model_keeps_its_column_in_the_export():
    (row, _) = rows_of(export(run_job(PUMPS | {"group_by": ["model", "asset"]}).result, "csv"))[:2]
    assert (row["model"], "repair_model" in row) == (row["group"].split(" / ")[0], True)


def test_the_export_keeps_keys_as_text():
    rows = rows_of(export(fleet(table(**{"007": VALVE_ROWS, "=1+1": VALVE_ROWS})), "csv"))
    assert [row["group"] for row in rows] == ["007", "'=1+1"]
    assert float(rows[0]["b10_lower"]) < float(rows[0]["b10"])


def test_a_service_gives_the_same_result(api, backend):
    job_id = submit(api, PUMPS)
    work(backend)
    assert api.get(f"/v1/jobs/{job_id}/result").json() == result_in_process(PUMPS)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"group_by": ["site"]}, "group_by"),
        ({"group_by": ["model", "model"]}, "group_by"),
        ({"group_by": ["asset"]}, "group_by"),
        ({"horizon": 0}, "horizon"),
        ({"costs": {"preventive": 1}}, "costs.failure"),
        ({"life": {"distribution": "lognormal", "known_shape": 2}}, "life.known_shape"),
        ({"life": {"replicates": 10**6}}, "life.replicates"),
    ],
)
def test_refusals_name_the_field(changes, field):
    with pytest.raises(InputError) as refusal:
        run_job(PUMPS | changes, Environment(limits=Limits(groups=5, work=10**6)))
    assert refusal.value.field == field
