"""Datasets, sources and schedules."""

from xml.etree import ElementTree

import pytest

from lifebound_jobs.service.schedules.running import move_runs
from tests.support.console import HOSTILE, Page, french_csv
from tests.support.service import work

LIVES = "time,status\n" + "".join(f"{time},failure\n" for time in (610, 700, 820, 900, 990, 1100, 1230, 1400))


def test_a_dataset_is_uploaded_added_to_and_deleted(api):
    most = french_csv().rsplit(b"\r\n", 3)[0]
    dataset = Page.at(api, "/upload").read(file=("pompes été.csv", most)).press("Save")
    assert dataset.text("h1") == "pompes-été"
    grown = dataset.follow("Add rows").read(file=("later.csv", french_csv())).press("Save")
    assert grown.text(".notice").startswith("3 rows added; ")
    assert grown.texts("td a") == ["Version 2", "Version 1"]
    assert grown.follow("Analyse the latest").run().job()["data"] == {"dataset": "pompes-été", "version": 2}
    assert Page.at(api, "/datasets").texts("td a") == ["pompes-été"]
    assert "No datasets yet" in grown.press("Delete for good").text()


def test_an_upload_says_what_is_wrong(api):
    assert set(Page.at(api, "/upload").press("Save", {"name": "a/b"}).errors()) == {"data", "name"}


def test_each_type_of_source_says_what_it_needs(api):
    cases = [("maximo", "secret"), ("sap", "username"), ("sql", "query"), ("file", "folder")]
    for type, field in cases:
        assert field in Page.at(api, f"/source-form?type={type}").press("Save", {"name": "pumps"}).errors()


@pytest.fixture
def dropped(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_FOLDERS__EXPORTS", str(tmp_path))
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    (tmp_path / "lives.csv").write_text(LIVES)
    return tmp_path / "lives.csv"


def run_now(schedule, backend):
    schedule.press("Run now")
    for _ in range(3):
        work(backend)
        move_runs(backend)
    return Page.at(schedule.client, schedule.path)


def test_from_a_source_to_a_schedule_whose_bounds_are_plotted(api, backend, dropped):
    form = Page.at(api, "/source-form?type=file").press("Test", {"name": "valves", "pattern": "*.csv"})
    assert "610" in form.text("#trial")
    source = form.press("Save").follow("Edit or test").press("Save", {"max_age_hours": "48"}).press("Sync now")
    assert api.get("/v1/sources/valves").json().items() >= {"pattern": "*.csv", "max_age_hours": 48}.items()
    work(backend)
    job = Page.at(api, source.path).follow("Analyse").run({"bounds": "likelihood_ratio"})
    work(backend)

    form = Page.at(api, job.path).follow("Repeat on a schedule")
    assert list(form.press("Save", {"cron": "weekly"}).errors()) == ["cron"]
    assert list(form.press("Save", {"requirements": "5; 300"}).errors()) == ["requirements"]
    schedule = run_now(form.press("Save", {"name": HOSTILE, "requirements": "10; 300"}), backend)
    dropped.write_text(LIVES + "20,failure\n35,failure\n50,failure\n")
    schedule = run_now(schedule, backend)
    assert schedule.text("h1") == HOSTILE
    assert schedule.texts("#runs .badge") == ["Finished"] * 2
    change = api.get(f"/v1{schedule.path}").json()["last_alert"]["changes"][0]["message"]
    assert change in schedule.text("#alert")
    assert change in Page.at(api, schedule.html.select_one("#runs a")["href"]).text()
    assert schedule.texts("figure h3") == ["B10", "Shape"]
    plot = ElementTree.fromstring(api.get(schedule.html.select_one("figure img")["src"]).content)
    assert {"Lower bound", "Upper bound", "Required"} <= set(plot.itertext())

    before = api.get(f"/v1{schedule.path}").json()
    schedule = schedule.follow("Edit").press("Save", {"timezone": "Europe/Paris"}).press("Pause")
    after = api.get(f"/v1{schedule.path}").json()
    assert {name for name in after if after[name] != before[name]} == {"timezone", "paused", "next_run_at"}
    assert "Paused" in Page.at(api, "/schedules").text("tbody")
    assert "No schedules yet" in schedule.press("Resume").press("Delete for good").text()
    assert "No sources yet" in Page.at(api, source.path).press("Delete for good").text()
