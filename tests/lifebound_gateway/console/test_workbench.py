"""Working on data in the form: the sheet, several files, questions, and coming back to it."""

import base64

import pytest

from tests.support.console import HOSTILE, Page, french_csv
from tests.support.service import work

LIVES = "Hours\tStatus\n12\tfailure\n410\tfailure\n560\tfailure\n875\tfailure\n1320\tsuspension"
QUICK = {"bounds": "fisher"}


def pasted(api, table):
    return Page.at(api, "/").read({"source": "paste", "pasted": table})


def content(table):
    return base64.b64decode(table["content"]).decode()


def test_the_sheet_needs_a_reason_for_each_change_and_the_report_prints_it(api, backend):
    sheet = pasted(api, LIVES).read({"sheet": "first"})
    refused = sheet.run({"out.2": "yes", "cell.4.0": "650", "why.4": "Misread", "sheet": ""})
    assert list(refused.errors()) == ["why.2"] and "4 units: 3 failed" in refused.text("#understood")
    added = {"cell.new0.0": "990", "cell.new0.1": "failure", "why.new0": "Late"}
    result = refused.read({"why.2": HOSTILE, **added}).run(QUICK)
    data = result.job()["data"]
    assert content(data) == LIVES
    assert data["corrections"] == [
        {"row": 2, "reason": HOSTILE},
        {"row": 4, "cells": {"Hours": "650"}, "reason": "Misread"},
        {"cells": {"Hours": "990", "Status": "failure"}, "reason": "Late"},
    ]
    work(backend)
    report = Page.at(api, f"/v1{result.path}/report.html").text()
    assert f'Row 2 (Hours "12", Status "failure") was left out by hand. Reason: {HOSTILE}' in report

    again = Page.at(api, result.path).follow("Change and rerun")
    assert again.values()["pasted"][0].split() == LIVES.split() and again.values()["source"] == ["paste"]
    assert again.run().job()["data"] == data
    assert len(again.read({"sheet": "first"}).run({"out.2": []}).job()["data"]["corrections"]) == 2
    shifted = again.run({"pasted": LIVES.replace("12\t", "99\tfailure\n12\t")})
    assert "dropped its 3 corrections" in shifted.errors()["sheet"]
    assert "corrections" not in shifted.run().job()["data"]


def test_corrections_outlast_the_sheets_pages_and_hold_a_dataset_at_its_version(api):
    rows = [{"time": 100 + number, "status": "failure"} for number in range(60)]
    api.post("/v1/datasets", json={"name": "lives", "data": {"rows": rows}}).raise_for_status()
    sheet = Page.at(api, "/analyse?dataset=lives&sheet=first").read(
        {"out.3": "yes", "why.3": "Slip", "sheet.row": "55"}
    )
    assert "out.3" not in sheet.values() and "why.55" in sheet.values()
    api.put("/v1/datasets/lives", json={"data": {"rows": rows[5:]}}).raise_for_status()
    assert sheet.run().job()["data"] == {
        "dataset": "lives",
        "version": 1,
        "corrections": [{"row": 3, "reason": "Slip"}],
    }


def test_a_table_is_typed_cell_by_cell_and_comes_back_as_typed(api):
    cells = {"typed.0.Time": "410", "typed.1.Time": "560,5", "typed.7.Time": "900", "typed.7.Count": "3"}
    form = Page.at(api, "/").read({"source": "type", "typed.7.Status": "suspension", **cells})
    assert "5 units: 2 failed, 3 survived; ages 410 to 900" in form.text("#understood")
    again = Page.at(api, f"/analyse?from={form.run().path.split('/')[2]}").values()
    assert {name: again[name][0] for name in cells} == cells and "typed.10.Time" in again


def test_files_combine_each_with_its_own_event_and_a_register_is_recognised(api):
    files = [
        ("assets.csv", b"asset,model\nP1,A\nP2,B\n"),
        ("breakdowns.csv", b"asset,date\nP1,2024-01-01\nP1,2024-03-01\nP2,2024-01-01\nP2,2024-05-01\n"),
    ]
    reply = api.post("/analyse", files=[("file", each) for each in files], data={"source": "file"})
    form = Page(api, reply).read({"data.constants.event": "failure"})
    form = form.read(**{"more.0": ("overhauls.csv", b"asset,date\nP1,2024-02-01\nP2,2024-06-01\n")})
    overhauls = form.html.select(".given select[name$='.holds']")[-1]["name"]
    form = form.read({overhauls: "replaced"})
    assert form.errors() == {} and "model (2)" in form.texts("#box-group_by label")
    result = form.run()
    job = result.job()
    assert (job["data"]["filename"], job["data"]["constants"]) == ("breakdowns.csv", {"event": "failure"})
    assert [(each["filename"], each["constants"]) for each in job["data"]["also"]] == [
        ("overhauls.csv", {"event": "replaced"})
    ]
    assert job["history"]["assets"]["filename"] == "assets.csv"
    assert Page.at(api, f"/analyse?from={result.path.split('/')[2]}").run().job() == job
    assert "also" not in form.read({overhauls: "unused"}).run().job()["data"]


def test_a_new_unit_converts_the_times_but_not_one_that_is_typed_with_it(api):
    form = Page.at(api, "/").read(file=("pumps.csv", french_csv())).read({"life.times": "48; 96"})
    days = form.read({"unit": "days"})
    assert (days.values()["horizon"], days.values()["life.times"]) == (["30"], ["2; 4"])
    assert "from 720 hours to 30 days" in days.text("#converted")
    assert days.read({"unit": "dayz"}).run({"unit": "hours"}).job()["horizon"] == 720
    assert form.run({"unit": "days", "horizon": "90"}).job()["horizon"] == 90


def test_a_table_with_no_failure_is_met_on_the_form(api):
    form = pasted(api, "Hours\tStatus\n500\tsuspension\n800\tsuspension")
    assert form.text(".stressed legend") == "No unit has failed"
    assert list(form.run().errors()) == ["known_shape"]
    assert form.run({"known_shape": "2"}).job()["known_shape"] == 2


@pytest.mark.parametrize("field", ["data.also.7.columns", "data.columns"])
def test_a_damaged_answer_is_no_server_error(api, field):
    form = pasted(api, LIVES)
    answer = f'{{"question":"","choice":{{"reading":"","field":"{field}","value":3,"flag":""}}}}'
    memory = form.values()["memory"][0].replace('"answers":[]', f'"answers":[{answer}]')
    assert form.read({"memory": memory}).status == 200


def test_without_scripts_a_large_file_is_asked_for_again_and_its_options_are_kept(api, monkeypatch):
    monkeypatch.setattr("lifebound_gateway.console.forms.chosen_tables.LARGEST_CARRIED_FILE", 10)
    file = ("lives.csv", LIVES.encode())
    form = Page.at(api, "/").read(file=file).read({"word.1": "failure"}, file=file).run()
    assert "Choose lives.csv again" in form.errors()["data"]
    assert "5 failed" in form.read(file=file).text("#understood")
