"""The databases that operators really have: old, full, read-only, shared with others, or behind a pooler."""

import sqlite3
import threading
import uuid
from contextlib import closing

import psycopg
import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from lifebound import LifeboundError
from lifebound_cli.main import app
from lifebound_jobs.service.database import Database
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.settings import Settings
from lifebound_workers.sweeper import sweep
from tests.support.jobs import result_in_process, submit, valves
from tests.support.servers import postgres_database
from tests.support.service import pass_time, work


def on_connect(database, statement):
    database.close()
    sa.event.listen(database.engine, "connect", lambda connection, _: connection.execute(statement))


def test_a_new_sqlite_file_that_another_process_is_writing_is_waited_for(tmp_path):
    with (
        closing(Database(Settings(data_dir=tmp_path))) as database,
        closing(sqlite3.connect(database.place, check_same_thread=False)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        release = threading.Timer(0.2, other.commit)
        release.start()
        with database.read() as connection:
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        release.join()


@pytest.mark.settings(retention_days=1e-9)
def test_jobs_run_on_a_sqlite_without_returning(api, backend, cut_into, monkeypatch):
    """As on RHEL 8 and 9. SQLAlchemy clears the flag by the library's version."""
    monkeypatch.setattr(backend.database.engine.dialect, "update_returning", False)
    sent = []
    sa.event.listen(backend.database.engine, "before_cursor_execute", lambda *call: sent.append(call[2]))
    cut_into(3)
    job_id = submit(api, valves())
    work(backend, 2)
    backend.broker.redis.flushall()
    pass_time(backend, 60)
    sweep(backend)
    assert work(backend) == 2 + 1
    assert api.get(f"/v1/jobs/{job_id}/result").json() == result_in_process(valves())
    pass_time(backend, 60)
    sweep(backend)
    assert api.get("/v1/jobs").json()["items"] == []
    assert sent and not [statement for statement in sent if "RETURNING" in statement]


def test_a_sqlite_that_is_too_old_is_refused_at_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(LifeboundError, match=r"needs 3\.24 or later"):
        Database(Settings(data_dir=tmp_path))


@pytest.mark.both_databases
def test_a_read_only_database_is_not_ready_and_says_why(api, backend):
    read_only = "SET default_transaction_read_only = on; COMMIT"
    on_connect(backend.database, "PRAGMA query_only = ON" if backend.database.is_sqlite else read_only)
    for reply in (api.get("/readyz"), api.post("/v1/jobs", json=valves())):
        assert (reply.status_code, reply.json()["code"]) == (503, "database_unavailable")
        assert "read-only" in reply.json()["detail"]


def test_a_disk_with_room_for_a_probe_but_not_for_a_job_is_not_ready(api, backend):
    on_connect(backend.database, "PRAGMA max_page_count = 1")
    job = valves(data={"rows": [{"time": time, "status": "failure"} for time in range(1, 500)]})
    for reply in (api.post("/v1/jobs", json=job), api.get("/readyz")):
        assert reply.status_code == 503 and "disk is full" in reply.json()["detail"]


def test_a_faulty_statement_is_not_called_an_outage(api, backend):
    with backend.database.write() as transaction:
        transaction.connection.exec_driver_sql(f"ALTER TABLE {jobs.name} RENAME TO elsewhere")
    assert api.get("/v1/jobs").json()["code"] == "internal_error"


def test_probes_answer_head_and_are_no_sign_of_a_worker(api):
    assert [api.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    assert "lifebound_sweep_age_seconds +Inf" in api.get("/metrics").text


def test_a_database_that_cannot_be_set_up_is_refused_with_the_cure(postgres_server, tmp_path):
    def refusal(**settings):
        environment = {f"LIFEBOUND_{name.upper()}": str(value) for name, value in settings.items()}
        outcome = CliRunner().invoke(app, "db migrate", env=environment)
        assert isinstance(outcome.exception, SystemExit) and "hidden" not in outcome.stderr
        return " ".join(outcome.stderr.split())

    (tmp_path / "file").touch()
    assert "--data-dir" in refusal(data_dir=tmp_path / "file" / "data")
    user = f"user_{uuid.uuid4().hex}"
    with postgres_database(postgres_server) as url, psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {user} LOGIN PASSWORD 'hidden'; CREATE TABLE jobs (title text)")
        assert "GRANT USAGE, CREATE" in refusal(database_url=f"postgresql://{user}:hidden@{url.split('@')[1]}")
        assert "Another program has a table" in refusal(database_url=url)
        connection.execute("CREATE TABLE alembic_version AS SELECT 'ae1027a6acf' AS version_num")
        assert "Another program keeps" in refusal(database_url=url)
