import pytest

from tests.support.service import work
from tests.support.sources import created, settle, synced


@pytest.fixture
def source(api, maximo):
    maximo.asset("P1")
    maximo.order("1", "P1", "2024-01-01T00:00:00+00:00")
    return created(api, "sources", maximo.definition())


@pytest.mark.both_databases
@pytest.mark.settings(lease_seconds=0.4)
@pytest.mark.parametrize("then", [None, (429, b"", {"Retry-After": "299"})], ids=["reading", "pausing"])
@pytest.mark.timeout(200)
def test_a_sync_under_way_stops_and_stores_nothing(api, backend, maximo, source, then):
    sync = api.post(f"{source}/sync").headers["Location"]
    maximo.script = [lambda: api.post(f"{sync}/cancel"), then]
    work(backend)

    assert api.post(f"{sync}/cancel").json()["status"] == "cancelled"
    assert api.get("/v1/datasets/plant").status_code == 404
    maximo.script = []
    again = synced(api, backend, source)
    assert again["dataset_version"] == 1
    assert api.post(f"{source}/syncs/{again['id']}/cancel").json()["code"] == "sync_finished"


def test_a_run_whose_sync_is_cancelled_analyses_nothing(api, backend, maximo, source):
    schedule = created(api, "schedules", {"name": "n", "cron": "@daily", "source": "plant", "job": {"kind": "fleet"}})
    begun = api.post(f"{schedule}/run")
    api.post(f"{source}/syncs/{begun.json()['sync_id']}/cancel")
    settle(backend)

    run = api.get(begun.headers["Location"]).json()
    assert (run["status"], run["problem"]["code"], run["job_id"], maximo.calls) == (
        "cancelled",
        "sync_cancelled",
        None,
        [],
    )
