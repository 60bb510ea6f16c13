import os
import time
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from lifebound_jobs.service import keys
from lifebound_jobs.service.database import metadata
from lifebound_jobs.service.datasets.store import dataset_versions
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.syncing import harvest
from tests.support.jobs import submit
from tests.support.service import work
from tests.support.sources import created, csv_rows, synced
from tests.support.systems import SECRET


@pytest.fixture
def plant(maximo):
    maximo.asset("P1", installdate="2010-01-01T00:00:00+00:00")
    maximo.order("1", "P1", "2024-01-01T00:00:00+00:00")
    maximo.order("2", "P1", "2024-02-01T00:00:00+00:00")
    maximo.order("3", "P1", "2024-03-01T00:00:00+00:00")
    return maximo


@pytest.fixture
def source(api, plant):
    return created(api, "sources", plant.definition(page_size=2))


def stored(api):
    return {
        row["id"]: row["date"][:10] for row in csv_rows(api.get("/v1/datasets/plant/rows.csv").content) if row["id"]
    }


@pytest.mark.both_databases
def test_a_repeated_sync_moves_only_the_end_of_observation(api, backend, source):
    before = datetime.now(UTC)
    first = synced(api, backend, source)
    rows = stored(api)
    second = synced(api, backend, source)

    assert (first["status"], first["changed"], second["changed"]) == ("succeeded", True, False)
    assert stored(api) == rows == {"1": "2024-01-01", "2": "2024-02-01", "3": "2024-03-01"}
    ends = [datetime.fromisoformat(sync["observed_until"]) for sync in (first, second)]
    assert before <= ends[0] < ends[1] <= datetime.now(UTC)
    assert api.get("/v1/datasets/plant").json()["observed_until"] == second["observed_until"]
    assert api.get(source).json()["last_sync"] == second == api.get(f"{source}/syncs").json()["items"][0]


@pytest.mark.both_databases
def test_unchanged_rows_are_stored_once_and_every_version_reads_as_it_did(api, backend, source, plant):
    contents = []
    for version in range(1, 5):
        if version == 4:
            plant.orders.pop()
        synced(api, backend, source)
        contents.append(backend.environment.datasets.content("plant", version))

    assert [backend.environment.datasets.content("plant", version) for version in range(1, 5)] == contents
    with backend.database.read() as connection:
        copies = sa.select(dataset_versions.c.version).where(dataset_versions.c.content != b"")
        assert set(connection.scalars(copies)) == {3, 4}

    with backend.database.write() as transaction:
        transaction.execute(dataset_versions.delete().filter_by(version=1))
    assert backend.environment.datasets.content("plant", 2) == contents[1]
    assert api.get("/v1/datasets/plant/rows.csv?version=1").status_code == 404
    with backend.database.write() as transaction:
        transaction.execute(dataset_versions.delete().filter_by(version=3))
    assert api.get("/v1/datasets/plant/rows.csv?version=2").json()["code"] == "dataset_not_found"


def test_late_edited_cancelled_and_deleted_orders_are_picked_up(api, backend, source, plant):
    synced(api, backend, source)
    plant.orders[0]["faildate"] = "2023-12-25T00:00:00+00:00"
    plant.orders[1]["status"] = "CAN"
    del plant.orders[2]
    plant.order("4", "P1", "2025-01-01T00:00:00+00:00", faildate="2023-06-01T00:00:00+00:00")

    assert synced(api, backend, source)["changed"]
    assert stored(api) == {"1": "2023-12-25", "4": "2023-06-01"}


@pytest.mark.both_databases
def test_a_sync_that_fails_on_a_later_page_changes_nothing(api, backend, source, plant):
    synced(api, backend, source)
    dataset = api.get("/v1/datasets/plant").json()
    plant.order("0", "P1", "2024-04-01T00:00:00+00:00")
    plant.script = [None, *[(500, b"", {})] * 3]

    sync = synced(api, backend, source)

    assert (sync["status"], sync["problem"]["code"]) == ("failed", "source_unavailable")
    assert api.get("/v1/datasets/plant").json() == dataset


def test_a_source_may_begin_empty_but_not_fall_silent(api, backend, source, plant):
    orders, plant.orders = plant.orders, []
    sync = synced(api, backend, source)
    assert (sync["status"], sync["dataset_version"], sync["warnings"][-1]["code"]) == (
        "succeeded",
        None,
        "source_empty",
    )

    plant.orders = orders
    api.patch(source, json={"since": "2023-01-01"})
    synced(api, backend, source)
    plant.orders = []
    assert synced(api, backend, source)["problem"]["code"] == "source_emptied"
    assert len(stored(api)) == 3

    plant.orders = orders[:1]
    assert [warning["code"] for warning in synced(api, backend, source)["warnings"]] == ["source_shrank"]


def test_a_slow_sync_does_not_undo_a_later_one_even_of_other_settings(api, backend, source, plant):
    with backend.transaction() as transaction:
        saved = sources.get_source(transaction.connection, "plant")
    slow = harvest(saved, backend.environment)
    plant.order("4", "P1", "2024-04-01T00:00:00+00:00", "BRK")
    api.patch(source, json={"failure_types": ["CM", "BRK"]})
    synced(api, backend, source)

    with backend.transaction() as transaction:
        slow.store(transaction, sources.queue_sync(transaction, saved.id).id)

    assert "4" in stored(api)


def test_assets_that_never_failed_count_from_the_logs_start_until_they_retire(api, backend, source, plant):
    plant.asset("P2", installdate="2010-01-01T00:00:00+00:00")
    plant.asset(
        "P3", installdate="2024-06-01T00:00:00+00:00", status="DECOMMISSIONED", statusdate="2024-06-11T00:00:00Z"
    )
    until = datetime.fromisoformat(synced(api, backend, source)["observed_until"])
    job = submit(api, {"kind": "failure_rate", "data": {"dataset": "plant"}})
    work(backend)

    assets = api.get(f"/v1/jobs/{job}/result").json()["assets"]

    hours = (until - datetime(2024, 1, 1, tzinfo=UTC)) / timedelta(hours=1)
    assert {each["asset"]: each["exposure"] for each in assets} == pytest.approx({"P1": hours, "P2": hours, "P3": 240})


def test_an_unchanged_file_makes_no_new_version(api, backend, tmp_path, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_FOLDERS__EXPORTS", str(tmp_path))
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    (tmp_path / "lives.csv").write_text("time,status\n500,failure\n700,suspension\n")
    source = created(api, "sources", {"name": "lives", "type": "file", "folder": "exports", "pattern": "*.csv"})

    assert [synced(api, backend, source)["dataset_version"] for _ in range(2)] == [1, 1]
    assert api.get("/v1/datasets/lives").json()["layout"] == "life"
    for heading in ("model", "family"):
        (tmp_path / "lives.csv").write_text(f"time,status,{heading}\n500,failure,A\n700,suspension,B\n")
        assert synced(api, backend, source)["changed"]
        assert heading in api.get("/v1/datasets/lives").json()["headings"]

    (tmp_path / "log.txt").write_text("asset,date,event\nP1,2024-01-01,failure\n")
    api.patch(source, json={"pattern": "*.txt"})
    first, second = synced(api, backend, source), synced(api, backend, source)
    assert (second["dataset_version"], second["observed_until"]) == (4, first["observed_until"])
    assert [warning["code"] for warning in second["warnings"]] == ["no_new_file"]

    os.utime(tmp_path / "log.txt", (time.time() - 86_400,) * 2)
    assert [warning["code"] for warning in synced(api, backend, source)["warnings"]] == ["no_new_file"]


def test_the_connection_test_shows_the_first_rows_and_stores_nothing(api, source, plant):
    trial = api.post(f"{source}/test").json()

    assert [(row["id"], row["event"]) for row in trial["rows"][:2]] == [("1", "failure"), ("2", "failure")]
    assert trial["work_types"] == [{"work_type": "CM", "event": "failure", "orders": 2}]
    assert api.post("/v1/sources/test", json=plant.definition(page_size=2)).json() == trial
    assert api.get("/v1/datasets").json()["items"] == []

    plant.secret = "rotated"
    refused = api.post("/v1/sources/plant/test")
    assert (refused.status_code, refused.json()["code"]) == (424, "source_credentials_rejected")


def test_the_secret_is_in_no_table_reply_or_log(api, backend, source, plant, caplog):
    caplog.set_level("DEBUG", "lifebound_workers")
    synced(api, backend, source)
    plant.secret = "rotated"
    assert synced(api, backend, source)["problem"]["code"] == "source_credentials_rejected"

    with backend.database.read() as connection:
        tables = [connection.execute(sa.select(table)).all() for table in metadata.tables.values()]
    replies = [api.get(path).text for path in ("/v1/sources", f"{source}/syncs")]
    assert SECRET not in repr([[tuple(row) for rows in tables for row in rows], replies, caplog.text])


@pytest.mark.both_databases
def test_sources_are_listed_edited_and_deleted(api, backend, source, plant):
    assert api.post("/v1/sources", json=plant.definition(name="twin", dataset="plant")).status_code == 409
    edited = api.patch(source, json={"failure_types": ["EM"]}).json()
    assert (edited["failure_types"], edited["page_size"]) == (["EM"], 2)
    assert api.get("/v1/sources").json()["items"] == [edited]
    assert api.patch(source, json={"page_size": 0}).json()["field"] == "page_size"
    assert api.post("/v1/sources", json=[]).json()["field"] == "type"

    assert api.post(f"{source}/sync").json() == api.post(f"{source}/sync").json()
    assert api.delete(source).status_code == 204
    assert work(backend) == 1 and plant.calls == []
    assert api.get(source).status_code == 404


def test_only_an_admin_manages_sources(api, backend, source, plant):
    with backend.database.write() as transaction:
        api.headers["Authorization"] = f"Bearer {keys.create_key(transaction, 'analyst', 'submit')}"
    calls = ("POST", "/v1/sources"), ("POST", "/v1/sources/test"), ("POST", f"{source}/test")
    calls += ("PUT", source), ("PATCH", source), ("DELETE", source)

    assert {api.request(method, path, json=plant.definition()).status_code for method, path in calls} == {403}
    assert api.post(f"{source}/sync").status_code == 202
