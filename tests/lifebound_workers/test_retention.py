from datetime import timedelta

import pytest
import sqlalchemy as sa

from lifebound_jobs.service.database import metadata
from lifebound_jobs.service.ledger.deliveries import deliveries, queue_delivery
from lifebound_jobs.service.ledger.jobs import job_blobs, jobs
from lifebound_workers import retention
from lifebound_workers.sweeper import sweep
from tests.support.backups import listed, restore_release
from tests.support.jobs import submit, valves
from tests.support.service import work

pytestmark = pytest.mark.both_databases

MOMENTS = ("created_at", "finished_at")


def age(backend, days):
    """Move everything into the past."""
    with backend.transaction() as transaction:
        for column in (each for table in metadata.sorted_tables for each in table.c if each.name in MOMENTS):
            for moment in transaction.connection.scalars(sa.select(column).where(column.is_not(None))).all():
                earlier = {column: moment - timedelta(days=days)}
                transaction.execute(column.table.update().where(column == moment).values(earlier))


def stored(backend, column):
    with backend.database.read() as connection:
        return set(connection.scalars(sa.select(column)))


def test_nothing_is_deleted_unless_the_operator_asks(api, backend):
    job_id = submit(api, valves())
    work(backend)
    age(backend, 10_000)
    sweep(backend)
    assert api.get(f"/v1/jobs/{job_id}/result").status_code == 200


@pytest.mark.settings(retention_days=30, callback_retry_seconds=(3600,), sweep_seconds=300)
def test_only_what_is_old_and_settled_goes(api, backend, receiver, monkeypatch):
    monkeypatch.setattr(retention, "BATCH", 2)
    for _ in range(3):
        submit(api, valves(callback_url=receiver.url))
    with backend.transaction() as transaction:
        queue_delivery(transaction, receiver.url, "alert", b"{}")
    work(backend)
    receiver.answers = [500, 500]
    still_calling = submit(api, valves(callback_url=receiver.url))
    with backend.transaction() as transaction:
        queue_delivery(transaction, receiver.url, "alert", b"{}")
    work(backend)
    unfinished = submit(api, valves())
    age(backend, 2)
    recent = submit(api, valves())
    api.post(f"/v1/jobs/{recent}/cancel")
    age(backend, 29)

    sweep(backend)
    assert stored(backend, jobs.c.id) == stored(backend, job_blobs.c.job_id) == {still_calling, unfinished, recent}
    assert stored(backend, deliveries.c.job_id) == {still_calling, None}
    assert stored(backend, deliveries.c.status) == {"pending"}


@pytest.mark.settings(retention_days=30, sweep_seconds=300)
def test_uploads_and_each_sources_latest_copy_and_last_good_sync_stay(api, backend):
    restore_release(api, backend)
    age(backend, 10_000)
    assert len(listed(api, "/v1/datasets/maximo/versions")) == 2
    retention.delete_expired(backend)
    assert [each["version"] for each in listed(api, "/v1/datasets/maximo/versions")] == [2]
    assert [each["version"] for each in listed(api, "/v1/datasets/valves/versions")] == [2, 1]
    assert [each["status"] for each in listed(api, "/v1/sources/maximo/syncs")] == ["succeeded"]
    assert [each["status"] for each in listed(api, "/v1/sources/sql/syncs")] == ["failed", "succeeded"]
    assert [each["last_run"] for each in listed(api, "/v1/schedules")] == [None, None]
