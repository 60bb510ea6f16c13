import json
from datetime import date, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

from lifebound import InputError, fit_recurrent
from lifebound_cli.main import app
from lifebound_jobs.kinds import sharding
from lifebound_jobs.kinds.recurrent.examples import EXAMPLES
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job
from tests.lifebound.recurrent.fleets import CAR
from tests.support.console import HOSTILE, Page, pdf_text
from tests.support.service import work


def day(number):
    return str(date(2020, 1, 1) + timedelta(number))


def events(asset, event, days, **more):
    return [{"asset": asset, "date": day(number), "event": event, **more} for number in days]


def run(rows, until=1500, since=None, **options):
    history = {"observed_until": day(until)} | ({} if since is None else {"observed_from": day(since)})
    job = {"kind": "recurrent", "unit": "days", "data": {"rows": rows}, "history": history, "seed": 1}
    return run_job(job | options, processes=1).result


def codes(result):
    return [warning.code for warning in result.warnings]


def test_age_runs_through_failures_and_from_before_observation():
    rows = events("A", "installed", [0]) + events("A", "failure", CAR) + events("A", "replaced", [100, 900])
    result = run(rows, since=300, model="power_law", bounds="likelihood_ratio")
    direct = fit_recurrent(
        failures=[CAR[2:]], entries=[300], ends=[1500], replacements=[[100, 900]], model="power_law", seed=1
    )
    assert result.log_likelihood == pytest.approx(direct.log_likelihood)
    assert result.age_from == "renewal"
    observed = run(rows, since=300, times=[1500])
    assert (observed.age_from, observed.mean_failures[0].estimate) == ("installation", 16)
    assert present(observed).conclusion.startswith("Between the ages of 300 and 1,500 days")


def test_unknown_ages_give_time_under_observation_but_no_virtual_age_unasked():
    rows = events("A", "failure", CAR)
    result = run(rows, since=0, times=[1000])
    assert (result.age_from, result.mean_failures[0].estimate) == ("observation", 10)
    assert "age_unknown" in codes(result)
    with pytest.raises(InputError, match="age_from"):
        run(rows, since=0, model="kijima2")
    assert run(rows, 1447, 0, model="kijima2", age_from="observation").log_likelihood == pytest.approx(-92.67778)


def test_a_few_assets_of_unknown_age_are_left_out_and_counted():
    rows = [row for name in "AB" for row in events(name, "installed", [0]) + events(name, "failure", [400, 900])]
    result = run(rows + events("C", "failure", [200, 700, 1200]), times=[1000])
    assert (result.assets, result.mean_failures[0].estimate) == (2, 2)
    assert "1 asset at an unknown age, with 3 failures" in result.warnings[0].message


def test_parts_add_up_to_their_asset_and_costs_are_found():
    rows = [row for name in "AB" for row in events(name, "installed", [0], part="", Cost="")]
    rows += events("A", "failure", [100, 300], part="seal", Cost=50) + events(
        "B", "failure", [200], part="rotor", Cost=700
    )
    rows += events("B", "failure", [250], part="seal", Cost="") + events("A", "replaced", [150], part="rotor", Cost=9)
    whole, parts = run(rows, times=[1000]), run(rows, times=[1000], group_by=["part"])
    assert whole.mean_failures[0].estimate == 2 and "parts_combined" in codes(whole)
    found = {each.key["part"]: (each.mean_failures[0].estimate, each.mean_cost[0].estimate) for each in parts.groups}
    assert found == {"rotor": (0.5, 350), "seal": (1.5, 75)}
    assert "costs_missing" in codes(parts)
    assert render(present(parts).plots, "svg").count(b">seal<") == 3


def test_a_table_of_gaps_is_read_in_order_and_one_of_single_lives_is_refused():
    gaps = [
        {"asset": "car", "time": end - start, "status": "failure"} for start, end in zip([0, *CAR], CAR, strict=False)
    ]
    job = {"kind": "recurrent", "model": "kijima2", "bounds": "likelihood_ratio"}
    assert run_job(job | {"data": {"rows": gaps}}, processes=1).result.log_likelihood == pytest.approx(-92.67778)
    with pytest.raises(InputError, match="life job"):
        run_job(job | {"data": {"rows": [row | {"asset": str(n)} for n, row in enumerate(gaps)]}}, processes=1)


def test_rising_times_are_read_as_ages_without_a_question():
    rows = [{"asset": name, "time": age, "status": "failure"} for name in "AB" for age in CAR]
    result = run_job({"kind": "recurrent", "data": {"rows": rows}, "times": [1000]}, processes=1).result
    assert result.mean_failures[0].estimate == 10


def test_a_table_sorted_by_time_is_not_taken_for_gaps_in_order():
    rows = [{"asset": "ABC"[n % 3], "time": age, "status": "failure"} for n, age in enumerate(CAR)]
    with pytest.raises(InputError, match="--ages cumulative"):
        run_job({"kind": "recurrent", "data": {"rows": rows}}, processes=1)


def test_groups_are_the_same_however_they_are_sharded_and_one_that_cannot_be_fitted_says_why(monkeypatch):
    rows = []
    for name, failures in (("A", CAR), ("B", CAR[:1]), ("C", CAR[::2]), ("D", CAR[::3])):
        rows += events(name, "installed", [0]) + events(name, "failure", failures)
    results = []
    for seconds in (10, 0.03, 0.005):
        monkeypatch.setattr(sharding, "SHARD_SECONDS", seconds)
        results.append(run(rows, model="power_law", group_by=["asset"], replicates=300))
    assert results[0] == results[1] == results[2]
    assert [each.problem and each.problem.code for each in results[0].groups] == [None, "too_few_failures", None, None]
    assert 'Not compared: "B"' in present(results[0]).conclusion


def test_chance_among_many_like_groups_stays_out_of_the_conclusion():
    rng, rows = np.random.default_rng(1), []
    for number in range(60):
        days = rng.choice(1499, rng.poisson(30), replace=False) + 1
        rows += events(f"A{number}", "installed", [0]) + events(f"A{number}", "failure", days.tolist())
    result = run(rows, group_by=["asset"])
    assert {"rising", "falling"} & {group.trend for group in result.groups}
    assert present(result).conclusion.endswith("That difference may be chance.")


def test_an_asset_that_was_away_is_named_in_the_conclusion():
    rows = events("A", "failure", range(10, 1500, 30)) + events("B", "failure", range(5, 600, 20))
    result = run(rows, since=0)
    assert '"B"' in next(each.message for each in result.warnings if each.code == "assets_fallen_silent")
    assert "long silences" in present(result).conclusion


def test_the_car_is_told_what_a_repair_restores():
    view = present(run_job(dict(EXAMPLES[1].job), processes=1).result)
    assert "A repair keeps 75.4%" in view.conclusion
    assert b"Kijima II: shape 3.583" in render(view.plots, "svg")


def test_the_library_prints_and_exports_its_fit():
    fit = fit_recurrent(failures=[CAR], ends=[1500], costs=[[10] * 18], times=[1000])
    assert "has 10 failures on average" in str(fit)
    assert json.loads(json.dumps(fit.to_dict()))["mean_cost"][0]["estimate"] == 100


def test_the_command_takes_its_flags(tmp_path):
    log = tmp_path / "car.csv"
    log.write_text("asset,meter,event\ncar,0,installed\n" + "".join(f"car,{age},failure\n" for age in CAR))
    flags = ["--model=power_law", "--times=500,1447", "--replicates=100", "--seed=4", "--json"]
    result = json.loads(CliRunner().invoke(app, ["recurrent", str(log), *flags]).stdout)
    assert result["mean_failures"][1]["estimate"] == pytest.approx(18)
    assert (result["provenance"]["seed"], result["provenance"]["replicates"]) == (4, 100)


LOG = "asset,meter,event,Site,Cost\n" + "".join(
    f"{asset},{age},{'failure' if age else 'installed'},{site},{age / 10}\n"
    for asset, site, step in (("A", "North", 100), ("B", "North", 130), ("C", "South", 300), ("D", "South", 250))
    for age in range(0, 1001, step)
)


def test_repaired_assets_go_from_a_pasted_log_to_a_report(api, backend):
    form = Page.at(api, "/").read({"source": "paste", "pasted": LOG}).read({"kind": "recurrent"})
    page = form.run({"group_by": "Site", "times": "750", "labels.title": HOSTILE})
    assert (page.job()["group_by"], page.job()["times"]) == (["Site"], [750])
    work(backend)
    page = Page.at(api, str(page.reply.url))
    assert "North has 6 (" in page.text(".conclusion p")
    report = next(link["href"] for link in page.html.select("main a") if link["href"].endswith(".pdf"))
    assert "Mean cumulative cost" in pdf_text(api.get(report).content)
