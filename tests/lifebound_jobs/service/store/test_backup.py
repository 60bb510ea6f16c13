import gzip
import io
import json
import stat
from contextlib import closing

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from lifebound import LifeboundError
from lifebound_cli.main import app
from lifebound_jobs.service import backup
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Database, metadata
from lifebound_jobs.service.ledger.jobs import get_job, jobs
from lifebound_jobs.service.ledger.results import result_json
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import current_revision, migrate, upgrade
from lifebound_workers.sweeper import republish_unclaimed
from tests.support.jobs import result_in_process, submit, valves
from tests.support.servers import postgres_database
from tests.support.service import pass_time, work


@pytest.fixture(params=["to_sqlite", "to_postgresql"])
def target(request, tmp_path, broker_url):
    """Another backend, whose database is empty."""
    if request.param == "to_sqlite":
        with closing(Backend(Settings(data_dir=tmp_path / "target", broker_url=broker_url))) as backend:
            yield backend
    else:
        with (
            postgres_database(request.getfixturevalue("postgres_server")) as url,
            closing(Backend(Settings(database_url=url, broker_url=broker_url))) as backend,
        ):
            yield backend


def dump(database):
    file = io.BytesIO()
    backup.back_up(database, file)
    return file.getvalue()


def contents(database):
    """Read through the declared tables, which the backup does not use."""
    with database.read() as connection:
        return {
            table.name: repr(sorted(connection.execute(sa.select(table)), key=repr)) for table in metadata.sorted_tables
        }


@pytest.mark.both_databases
def test_a_backup_taken_while_a_job_runs_is_of_one_instant_and_the_job_carries_on(
    api, backend, target, cut_into, monkeypatch
):
    cut_into(4)
    request = valves(labels={"zone": 'Orléans "nord"', "area": "2"})
    job_id = submit(api, request)
    work(backend, 3)
    before, rows = contents(backend.database), backup._rows
    # The job takes a step before each table is read.
    monkeypatch.setattr(backup, "_rows", lambda *arguments: (work(backend, 1), rows(*arguments))[1])
    saved = dump(backend.database)
    assert api.get(f"/v1/jobs/{job_id}").json()["status"] == "succeeded"

    backup.restore(target.database, io.BytesIO(saved))
    assert contents(target.database) == before
    pass_time(target, 60)
    republish_unclaimed(target)
    assert work(target) == 2 + 1
    with target.database.read() as connection:
        assert json.loads(result_json(connection, get_job(connection, job_id))) == result_in_process(request)


def test_an_older_schema_is_backed_up_as_it_is_and_migrated_when_restored(settings, target):
    with closing(Database(settings)) as old:
        with old.write() as transaction:
            migrate(transaction.connection, "0001")
            transaction.connection.exec_driver_sql("INSERT INTO turns VALUES ('sweep', 1.5)")
        saved = dump(old)
        with old.read() as connection:
            assert current_revision(connection) == "0001"
    upgrade(target.database)
    backup.restore(target.database, io.BytesIO(saved))
    assert contents(target.database)["turns"] == "[('sweep', 1.5)]"


def rewritten(old, new):
    return lambda saved: gzip.compress(gzip.decompress(saved).replace(old, new, 1))


DAMAGE = [
    ("invalid_backup", lambda saved: b""),
    ("invalid_backup", lambda saved: b"time,status\n"),
    ("invalid_backup", lambda saved: saved[: len(saved) // 2]),
    ("invalid_backup", lambda saved: saved[:-8] + bytes(8)),
    ("invalid_backup", rewritten(b'{"end":true}\n', b"")),
    ("backup_too_new", rewritten(b'"version":1', b'"version":2')),
    ("database_too_new", rewritten(b'"schema":"0', b'"schema":"9')),
]


def test_a_backup_that_cannot_be_trusted_restores_nothing(api, backend, target):
    submit(api, valves())
    saved = dump(backend.database)
    for code, damage in DAMAGE:
        with pytest.raises(LifeboundError) as refusal:
            backup.restore(target.database, io.BytesIO(damage(saved)))
        assert refusal.value.code == code
        assert sa.inspect(target.database.engine).get_table_names() == []


def test_the_commands_move_a_database_and_overwrite_nothing(api, settings, tmp_path):
    def db(*arguments, **options):
        return CliRunner().invoke(app, ["db", *map(str, arguments)], **options)

    job_id = submit(api, valves())
    file, live = tmp_path / "lifebound.backup", {"LIFEBOUND_DATABASE_URL": settings.database}
    assert db("backup", file, env=live).exit_code == 0
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "would overwrite" in db("backup", file, env=live).stderr
    assert "in use" in db("restore", file, env=live).stderr
    assert "no_database" in db("backup", tmp_path / "other", "--data-dir", tmp_path / "typo").stderr
    assert "unreadable_file" in db("restore", tmp_path / "other", env=live).stderr

    piped = db("backup", "-", env=live).stdout_bytes
    for folder, source, given in (("from_file", file, None), ("from_pipe", "-", piped)):
        assert db("restore", source, "--data-dir", tmp_path / folder, input=given).exit_code == 0
        with closing(Database(Settings(data_dir=tmp_path / folder))) as database, database.read() as connection:
            assert connection.scalars(sa.select(jobs.c.id)).all() == [job_id]


@pytest.mark.both_databases
def test_the_first_key_closes_the_service_and_stays_revoked(api, settings):
    key = "k" * 32
    environment = {"LIFEBOUND_DATABASE_URL": settings.database, "LIFEBOUND_FIRST_KEY": key}

    def status_after(*arguments):
        assert CliRunner().invoke(app, arguments, env=environment).exit_code == 0
        return [api.get("/v1/jobs", headers=sent).status_code for sent in ({}, {"Authorization": f"Bearer {key}"})]

    assert "32 or more" in CliRunner().invoke(app, "db migrate", env=environment | {"LIFEBOUND_FIRST_KEY": "k"}).stderr
    assert status_after("db", "migrate") == [401, 200]
    assert status_after("keys", "revoke", "admin") == status_after("db", "migrate") == [401, 401]


@pytest.mark.both_databases
def test_another_programs_tables_are_neither_saved_nor_touched(api, backend, target):
    submit(api, valves())
    for database in (backend.database, target.database):
        with database.write() as transaction:
            for statement in ("CREATE TABLE empty (n int)", "CREATE TABLE payroll AS SELECT 7 AS n"):
                transaction.connection.exec_driver_sql(statement)
    saved = dump(backend.database)
    assert b"payroll" not in gzip.decompress(saved)

    # As the first release wrote it.
    theirs = b'{"table":"payroll","columns":["n"]}\n[8]\n{"table":"jobs"'
    backup.restore(target.database, io.BytesIO(rewritten(b'{"table":"jobs"', theirs)(saved)))

    assert contents(target.database) == contents(backend.database)
    with target.database.read() as connection:
        assert connection.exec_driver_sql("SELECT n FROM payroll UNION SELECT n FROM empty").all() == [(7,)]
