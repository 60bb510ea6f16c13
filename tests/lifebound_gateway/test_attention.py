"""What needs attention, over the API and on its page."""

import pytest

from tests.support.console import HOSTILE, Page
from tests.support.sources import created, csv_rows, ran, synced
from tests.support.worn_pumps import pumps, worn_pumps


@pytest.fixture
def schedule(api, backend):
    return worn_pumps(api, backend)


def listed(api, **filters):
    return api.get("/v1/attention", params=filters).raise_for_status().json()["items"]


def rerun_on(api, backend, schedule, rows):
    api.put("/v1/datasets/pumps", json={"data": {"rows": rows}}).raise_for_status()
    assert ran(api, backend, schedule)["status"] == "succeeded"


@pytest.mark.both_databases
def test_an_acknowledgement_lasts_as_long_as_its_matter(api, backend, schedule):
    unmet, replace, inspect = listed(api)
    assert [(each["type"], each["subject"]) for each in (unmet, replace, inspect)] == [
        ("requirement_not_met", "A"),
        ("replace", HOSTILE),
        ("inspect", "P2"),
    ]
    assert "1,500 hours required" in unmet["reason"] and Page.at(api, unmet["evidence"]).text("h1") == "A"

    address = f"/v1/attention/{unmet['id']}/acknowledgement"
    api.post(address, json={"note": "=Supplier told", "name": "Planner"}).raise_for_status()
    assert api.post(address, json={"note": "Another"}).json()["code"] == "already_acknowledged"
    ran(api, backend, schedule)
    assert [each["id"] for each in listed(api)] == [replace["id"], inspect["id"], unmet["id"]]
    row = csv_rows(api.get("/v1/attention.csv?acknowledged=true").content)[0]
    assert (row["subject"], row["acknowledged_by"], row["note"]) == ("A", "Planner (local)", "'=Supplier told")

    rerun_on(api, backend, schedule, pumps(10))
    assert listed(api, type="requirement_not_met") == []
    rerun_on(api, backend, schedule, pumps())
    assert listed(api, type="requirement_not_met")[0]["acknowledgement"] is None
    rerun_on(api, backend, schedule, [row for row in pumps() if row["model"] == "B"])
    assert listed(api) == []


def test_the_pages_say_what_stands_and_take_acknowledgements(api, schedule):
    tally = "1 requirement not met, 1 to replace, 1 to inspect"
    assert tally in Page.at(api, "/schedules").text() and "Succeeded" not in Page.at(api, "/schedules").text()
    assert api.get("/v1/jobs").json()["items"][0]["conclusion"] == Page.at(api, "/jobs").text(".gist") != ""
    page = Page.at(api, "/attention")
    assert page.text(".lead") == f"{tally}." and HOSTILE in page.texts(".matters a")
    assert "Tick the items" in page.press("Acknowledge").errors()["general"]
    page = page.press("Acknowledge", {"item": [each["id"] for each in listed(api)[1:]], "note": HOSTILE})
    assert page.text(".lead") == "1 requirement not met." and page.text("#acknowledged").count(f"“{HOSTILE}”") == 2
    assert page.press("Reopen").text(".lead") == "1 requirement not met, 1 to replace."


def test_a_failing_source_is_listed_once_until_it_mends(api, backend, tmp_path, monkeypatch):
    (folder := tmp_path / "drop").mkdir()
    monkeypatch.setenv("LIFEBOUND_SOURCE_FOLDERS__DROP", str(folder))
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    source = created(api, "sources", {"name": "exports", "type": "file", "folder": "drop"})
    job = {"kind": "life", "bounds": "fisher"}
    schedule = created(api, "schedules", {"name": "Lives", "cron": "@daily", "source": "exports", "job": job})
    assert ran(api, backend, schedule)["status"] == "failed"
    (item,) = listed(api)
    assert (item["type"], item["evidence"]) == ("source_failing", source.removeprefix("/v1"))
    (folder / "lives.csv").write_text("time,status\n100,failure\n250,failure\n300,failure\n")
    assert synced(api, backend, source)["status"] == "succeeded"
    assert [each["type"] for each in listed(api)] == ["schedule_failing"]
    ran(api, backend, schedule)
    assert listed(api) == []
