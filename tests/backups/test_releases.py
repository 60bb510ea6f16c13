"""What users stored with any release opens, whole, in this one."""

import gzip
import json

import pytest

from lifebound.version import __version__
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.database import metadata
from lifebound_workers import sweeper
from tests.support.backups import FOLDER, listed, restore_release, stored_paths
from tests.support.service import pass_time, work
from tests.support.sources import ran

RELEASES = sorted(path.stem for path in FOLDER.glob("*.backup"))

# The backups name ports that were the receiver's when they were made. Nothing may call them now.
pytestmark = [pytest.mark.both_databases, pytest.mark.settings(callback_hosts=())]


def holds(new, old):
    """A later release may add fields, but not change or drop one."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_this_releases_backup_has_a_row_in_every_table(api, backend):
    assert __version__ in RELEASES, "Run python -m tests.backups.make"
    restore_release(api, backend)
    with backend.database.read() as connection:
        assert [table.name for table in metadata.sorted_tables if not connection.execute(table.select()).first()] == []


@pytest.mark.parametrize("release", RELEASES)
def test_everything_reads_as_it_did(api, backend, release):
    restore_release(api, backend, release)
    answers = json.loads(gzip.decompress((FOLDER / f"{release}.answers.gz").read_bytes()))
    assert set(answers) <= set(stored_paths(api))
    for path, old in answers.items():
        reply = api.get(path).raise_for_status()
        assert holds(reply.text if path.endswith(".csv") else reply.json(), old), path
        if path.endswith("/request"):
            assert parse_job(old).kind == old["kind"]
        if path.endswith("/result"):
            # These load the stored result into today's classes, and present it.
            assert api.get(f"{path}.csv").is_success, path
            assert api.get(path.removeprefix("/v1").removesuffix("/result")).is_success, path
        if path.startswith("/v1/datasets") and path.endswith("/rows.csv"):
            preview = api.get(path.replace("rows.csv", "preview"))
            assert preview.is_success and preview.json()["problem"] is None, preview.text


@pytest.mark.parametrize("release", RELEASES)
def test_unfinished_jobs_and_schedules_carry_on(api, backend, release):
    restore_release(api, backend, release)
    unfinished = [job["id"] for job in listed(api, "/v1/jobs") if job["finished_at"] is None]
    pass_time(backend, 10**9)
    sweeper.restart_stranded(backend)
    sweeper.republish_unclaimed(backend)
    work(backend)
    assert [api.get(f"/v1/jobs/{job_id}").json()["status"] for job_id in unfinished] == ["succeeded"] * 2
    (schedule,) = (each for each in listed(api, "/v1/schedules") if each["source"] is None)
    assert ran(api, backend, f"/v1/schedules/{schedule['id']}")["status"] == "succeeded"
