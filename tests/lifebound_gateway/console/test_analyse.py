"""From a table to a job, without scripts."""

import base64

import pytest

from lifebound_gateway.console.forms.analyses import ANALYSES
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.requests import parse_job
from tests.support.console import HOSTILE, Page, french_csv
from tests.support.jobs import submit, valves
from tests.support.service import work

LIVES = "Hours\tStatus\n600\tfailure\n710\tfailure\n875\tfailure\n900\tsuspension"


def pasted(api, table):
    return Page.at(api, "/").read({"source": "paste", "pasted": table})


def test_a_french_export_is_recognised_and_runs_on_the_defaults(api):
    form = Page.at(api, "/").read(file=("pompes é.csv", french_csv()))
    assert form.text("#understood").startswith("Read as a maintenance history. ")
    assert "set “Observed until”" in form.text(".warnings")
    job = form.run().job()
    assert (job["kind"], job["group_by"], job["horizon"]) == ("fleet", ["Modèle"], 720)
    assert job["labels"] == {"title": "pompes é.csv"}
    assert job["data"] == {"content": base64.b64encode(french_csv()).decode(), "filename": "pompes é.csv"}


def test_columns_and_words_are_corrected_from_their_menus(api):
    form = pasted(api, "Repair\tWorked\tHow\n2\t600\tkaput\n3\t710\tkaput\n1\t875\tkaput\n4\t900\tfine")
    assert "Worked" in form.text(".asking")
    form = form.read({"role.1": "time", "role.2": "status"})
    assert "kaput" in form.text(".asking")
    form = form.read({"word.0": "failure"}).read({"word.1": "suspension"})
    assert form.errors() == {}
    data = form.run().job()["data"]
    assert data["columns"] == {"time": "Worked", "status": "How"}
    assert data["values"] == {"status": {"kaput": "failure", "fine": "suspension"}}


def test_a_recognised_column_can_be_turned_off(api):
    form = pasted(api, "time\tstatus\tcount\n600\tfailure\t7\n710\tfailure\t8\n875\tfailure\t9")
    assert form.read({"role.2": ""}).run().job()["data"]["columns"] == {"count": None}


def test_a_question_is_answered_on_the_page_and_another_table_starts_afresh(api):
    table = "asset,date,event\nA,01/02/2023,installed\nA,03/04/2023,failure\nA,05/06/2024,failure"
    form = pasted(api, table).run()
    assert form.status == 422 and "data." not in form.text(".asking") and "--" not in form.text(".asking")
    month_first = next(
        number for number, text in enumerate(form.texts(".asking label")) if "month" in text.lower()[:15]
    )
    form = form.read({"answer.0": str(month_first)})
    assert "2023-01-02 to 2024-05-06" in form.text("#understood") and form.run().job()["data"]["date_order"] == "mdy"
    assert "2023-02-01 to 2024-06-05" in form.read({"data.date_order": "dmy"}).text("#understood")
    assert form.read({"answered.0": ""}).text(".asking")
    assert form.read({"pasted": table.replace("asset", "equipment")}).text(".asking")


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"times": "500; soon"}, "times"),
        ({"times": "500; -1"}, "times"),
        ({"confidence": "0.9"}, "confidence"),
        ({"replicates": "99999999999"}, "replicates"),
        ({"data.timezone": "Mars/Olympus"}, "data.timezone"),
    ],
)
def test_an_error_is_beside_its_field_and_what_was_typed_is_kept(api, typed, field):
    typed = typed | {"labels.title": HOSTILE, "b_lives": "1; 10"}
    refused = pasted(api, LIVES).run(typed)
    assert (refused.status, refused.errors().keys() - {"data"}) == (422, {field})
    assert {name: refused.values()[name][0] for name in typed} == typed
    assert refused.values()["pasted"][0].split() == LIVES.split()
    assert api.get("/v1/jobs").json()["items"] == []


def test_a_bad_row_is_named_and_can_be_left_out(api):
    refused = pasted(api, LIVES + "\nlots\tfailure").run()
    assert "row 6" in refused.text("#data-error")
    assert refused.run({"data.bad_rows": "skip"}).job()["data"]["bad_rows"] == "skip"


def test_an_optional_part_is_sent_only_when_ticked(api):
    form = Page.at(api, "/").read(file=("pumps.csv", french_csv()))
    target = {"qualification.plan.target_mtbf": "5 000"}
    assert "qualification" not in form.run(target).job()
    assert list(form.run({"qualification": "yes"}).errors()) == ["qualification.plan.target_mtbf"]
    plan = form.run(target | {"qualification": "yes"}).job()["qualification"]["plan"]
    assert plan == {
        "type": "exact",
        "target_mtbf": 5000,
        "discrimination_ratio": 2,
        "producer_risk": 0.1,
        "consumer_risk": 0.1,
    }


def test_a_register_adds_its_columns_to_group_by(api):
    register = "\n".join(["asset,plant", *(f"{number:04},{'NS'[number % 2]}" for number in range(12))]).encode()
    form = Page.at(api, "/").read(file=("pumps.csv", french_csv())).read(register=("assets.csv", register))
    assert "plant (2)" in form.texts("#box-group_by label")
    assert form.run({"group_by": "plant"}).job()["history"]["assets"]["filename"] == "assets.csv"


def test_figures_can_be_typed_in_place_of_a_table(api):
    cases = [
        ("qualification", {"plan.target_mtbf": "4000", "test.elapsed": "9000"}),
        ("qualification", {"plan.target_mtbf": "4000", "test.units": "a; 0; 5000; 300; 900\nb; 100; 5000"}),
        ("burn_in", {"points": "100; 0,5\n300; 2\n1000; 9"}),
        ("failure_rate", {"prior.mean": "1e-4", "prior.sd": "5e-5", "times": "1000"}),
        ("failure_rate", {"components": "relay; 1e-5; 2e-6; 4"}),
        ("plan", {"plan.target_mtbf": "4000", "plan.type": "fixed"}),
        ("plan_sweep", {"plan.target_mtbf": "4000", "vary.consumer_risk": "10; 20", "vary.type": ["wald", "exact"]}),
    ]
    for kind, typed in cases:
        assert Page.at(api, f"/analyse?kind={kind}").run(typed).job()["kind"] == kind


def test_every_kind_has_a_form_and_every_example_survives_it_unchanged(api):
    assert set(ANALYSES) == set(KIND_NAMES)
    home = Page.at(api, "/")
    for example in (example for kind in KIND_NAMES for example in kind_named(kind).examples):
        first = home.press(example.title)
        again = Page.at(api, f"/analyse?from={first.path.split('/')[2]}").run()
        assert parse_job(again.job()) == parse_job(first.job()), example.title


def test_a_rerun_keeps_what_has_no_field_but_not_the_callback(api):
    labels = {"a=b": "two\nlines"}
    job_id = submit(api, valves(by_mode=False, labels=labels, callback_url="http://127.0.0.1:9/hook"))
    job = Page.at(api, f"/analyse?from={job_id}").run({"confidence": "95"}).job()
    assert job == valves(by_mode=False, labels=labels, confidence=0.95)


def test_a_failed_job_says_why_and_leads_back_to_its_form(api, backend):
    rows = [{"time": 5, "status": "failure"}] * 3
    api.post("/v1/datasets", json={"name": "tied", "data": {"rows": rows}}).raise_for_status()
    job = Page.at(api, "/analyse?dataset=tied").run()
    work(backend)
    failed = Page.at(api, job.path)
    reason = api.get(f"/v1{job.path}").json()["problem"]["detail"]
    assert failed.text(".failure p") == reason
    assert reason[:25] in " ".join(failed.follow("Change and rerun").errors().values())
