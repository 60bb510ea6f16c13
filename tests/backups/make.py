"""Fill a database with every kind of row and job, and keep its backup: python -m tests.backups.make

Run it once for each release. It writes VERSION.backup, and VERSION.answers.gz, which is what the API said of that
database. test_releases.py holds every later release to both, so never rewrite those of a version that has shipped.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from lifebound.version import __version__
from lifebound_gateway.app import create_app
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.service import keys
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.backup import back_up
from lifebound_jobs.service.ledger.turns import take_turn
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from tests.support.backups import FOLDER, KEY, stored_paths
from tests.support.jobs import VALVE_ROWS, submit, valves
from tests.support.receiver import receiving
from tests.support.servers import LocalBroker
from tests.support.service import WEBHOOK_SECRET, work
from tests.support.sources import created, ran, synced
from tests.support.systems import Maximo, Sap, operator_settings, serving

PLAN = {"type": "wald", "target_mtbf": 20_000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def add_keys(backend):
    keys.adopt_first_key(backend.database, KEY)
    with backend.transaction() as transaction:
        for role in ("read", "submit"):
            keys.create_key(transaction, f"{role} only", role)
        keys.revoke_key(transaction, "submit only")
        keys.open_session(transaction, keys.Caller("admin", "admin"))


def add_datasets(api):
    tables = {
        "valves": VALVE_ROWS[:-1],
        "rates": [{"asset": "P1", "failures": 2, "exposure": 900}, {"asset": "P2", "failures": 0, "exposure": 1200}],
        "points": [{"time": 10 * step, "fraction_failed": step / 100} for step in (1, 2, 3)],
        "deleted": VALVE_ROWS,
    }
    for name, rows in tables.items():
        created(api, "datasets", {"name": name, "data": {"rows": rows}})
    register = [{"asset": "P1", "model": "Ä", "installed": "2020-01-01"}]
    created(api, "datasets", {"name": "register", "layout": "register", "data": {"rows": register}})
    api.post("/v1/datasets/valves/append", json={"data": {"rows": VALVE_ROWS[-1:]}}).raise_for_status()
    api.delete("/v1/datasets/deleted").raise_for_status()


def add_finished_jobs(api, backend, receiver):
    for kind in KIND_NAMES:
        for example in kind_named(kind).examples:
            submit(api, dict(example.job) | {"labels": {"title": example.title, "site": "Orléans"}})
    work(backend)
    # Delivered, still being tried, and given up.
    receiver.answers = [200, 500, 410]
    submit(api, valves(data={"dataset": "valves"}, callback_url=receiver.url), headers={"Idempotency-Key": "once"})
    submit(api, valves(data={"dataset": "rates"}, callback_url=receiver.url))
    api.post(f"/v1/jobs/{submit(api, valves(callback_url=receiver.url))}/cancel").raise_for_status()
    work(backend)


def add_sources(api, backend, folder, patch):
    """One of each type but Maximo, which comes with its schedule."""
    (folder / "drop").mkdir()
    (folder / "drop" / "lives.csv").write_text("time,status\n600,failure\n710,failure\n900,suspension\n")
    with closing(sqlite3.connect(folder / "plant.sqlite")) as plant:
        plant.executescript("CREATE TABLE lives (time, status); INSERT INTO lives VALUES (5, 'failure')")
    patch.setenv("LIFEBOUND_SOURCE_FOLDERS__DROP", str(folder / "drop"))
    patch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    patch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", f"sqlite:///{folder / 'plant.sqlite'}")
    with serving(Sap) as sap:
        allow(sap, patch)
        sap.asset("1")
        sap.order(1, "1", "2024-03-01")
        for definition in (
            sap.definition(name="sap"),
            {"name": "drop", "type": "file", "folder": "drop"},
            {"name": "sql", "type": "sql", "database": "plant", "query": "SELECT * FROM lives"},
        ):
            source = created(api, "sources", definition)
            assert synced(api, backend, source)["status"] == "succeeded"
    (folder / "plant.sqlite").write_bytes(b"")
    assert synced(api, backend, source)["status"] == "failed"


def add_schedules(api, backend, receiver, patch):
    with serving(Maximo) as maximo:
        allow(maximo, patch)
        maximo.asset("P1", assettype="PUMP", installdate="2024-01-01T00:00:00+00:00")
        maximo.order("1", "P1", "2024-02-01T00:00:00+00:00")
        created(api, "sources", maximo.definition(name="maximo"))
        job = {"kind": "fleet", "group_by": ["assettype"], "qualification": {"plan": PLAN}}
        timing = {"cron": "0 6 * * mon", "timezone": "Europe/Paris", "callback_url": receiver.url}
        weekly = created(api, "schedules", {"name": "Pumps", "source": "maximo", "job": job} | timing)
        assert ran(api, backend, weekly)["status"] == "succeeded"
        for day in range(2, 9):
            maximo.order(str(day), "P1", f"2024-02-0{day}T00:00:00+00:00")
        assert ran(api, backend, weekly)["change_count"] > 0
    job = valves(data={"dataset": "valves"})
    requirements = [{"at_least": 300}]
    paused = {"name": "Valves", "cron": "@daily", "job": job, "requirements": requirements, "paused": True}
    assert ran(api, backend, created(api, "schedules", paused))["status"] == "succeeded"


def add_test_and_acknowledgement(api):
    test = created(api, "tests", {"name": "Localizer", "plan": PLAN})
    for entry in ({"operating_time": 900, "failure_times": [400], "note": "Orléans"}, {"operating_time": 200_000}):
        api.post(f"{test}/entries", json=entry).raise_for_status()
    api.post(f"{test}/entries/1/withdraw", json={"reason": "Another unit's"}).raise_for_status()
    for item in api.get("/v1/attention").json()["items"]:
        api.post(f"/v1/attention/{item['id']}/acknowledgement", json={"note": "Seen"}).raise_for_status()


def allow(system, patch):
    for name, value in operator_settings(system).items():
        patch.setenv(f"LIFEBOUND_{name}", value)


def add_unfinished_jobs(api, backend, patch):
    patch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 0.0001)
    half_done = submit(api, valves(bounds="calibrated", replicates=1000))
    work(backend, 2)
    assert 0 < api.get(f"/v1/jobs/{half_done}").json()["progress"] < 1
    submit(api, valves())
    take_turn(backend.database, "a duty", 1)


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalBroker() as broker,
        receiving() as receiver,
        pytest.MonkeyPatch.context() as patch,
    ):
        calls = {"callback_hosts": f"127.0.0.1:{receiver.server_port}", "webhook_secret": WEBHOOK_SECRET}
        backend = Backend(Settings(data_dir=folder, broker_url=broker.url, **calls))
        upgrade(backend.database)
        api = TestClient(create_app(backend), headers={"Authorization": f"Bearer {KEY}"})
        add_keys(backend)
        add_datasets(api)
        add_finished_jobs(api, backend, receiver)
        add_sources(api, backend, Path(folder), patch)
        add_schedules(api, backend, receiver, patch)
        add_test_and_acknowledgement(api)
        add_unfinished_jobs(api, backend, patch)
        replies = {path: api.get(path).raise_for_status() for path in stored_paths(api)}
        answers = {path: reply.text if path.endswith(".csv") else reply.json() for path, reply in replies.items()}
        assert folder not in json.dumps(answers), "A path of this machine would be committed"
        (FOLDER / f"{__version__}.answers.gz").write_bytes(gzip.compress(json.dumps(answers).encode()))
        with (FOLDER / f"{__version__}.backup").open("wb") as file:
            counts = back_up(backend.database, file)
    print(counts)
    assert all(counts.values()), "Every table needs a row"


if __name__ == "__main__":
    main()
