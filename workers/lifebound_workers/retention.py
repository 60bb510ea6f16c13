"""Delete what is older than the operator wants kept, unless work under way still needs it."""

import logging
import time
from datetime import datetime, timedelta

import sqlalchemy as sa

from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import now
from lifebound_jobs.service.datasets.store import dataset_versions
from lifebound_jobs.service.ledger.deliveries import deliveries
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.schedules.runs import runs
from lifebound_jobs.service.sources.store import sources, syncs

log = logging.getLogger(__name__)

BATCH = 50
"""Few, since a job takes its result with it and SQLite's other writers wait meanwhile."""


def delete_expired(backend: Backend) -> None:
    """A backlog is cleared over several sweeps, so that the other duties are not held up."""
    if (days := backend.settings.retention_days) is None:
        return
    deadline = time.monotonic() + backend.settings.sweep_seconds
    for table, expired in _expired(now() - timedelta(days=days)).items():
        while _delete_some(backend, table, expired) == BATCH and time.monotonic() < deadline:
            pass


def _expired(cutoff: datetime) -> dict[sa.Table, sa.ColumnElement[bool]]:
    pending = deliveries.c.status == "pending"
    calling_back = sa.exists().where(deliveries.c.job_id == jobs.c.id, pending)
    awaited = sa.exists().where(runs.c.job_id == jobs.c.id, runs.c.finished_at.is_(None))
    # The next sync is held against the last good one.
    sync = syncs.alias().c
    superseded = sa.exists().where(
        sync.source_id == syncs.c.source_id, sync.status == "succeeded", sync.finished_at > syncs.c.finished_at
    )
    # Each sync stores a whole copy. A copy stays as long as the jobs that read it while it was the latest.
    copy, later = dataset_versions.c, dataset_versions.alias().c
    synced = sa.exists().where(sources.c.dataset == copy.name, copy.created_by == "source " + sources.c.name)
    replaced = sa.exists().where(later.name == copy.name, later.version > copy.version, later.created_at < cutoff)
    return {
        runs: runs.c.finished_at < cutoff,
        jobs: (jobs.c.finished_at < cutoff) & ~calling_back & ~awaited,
        deliveries: deliveries.c.job_id.is_(None) & ~pending & (deliveries.c.created_at < cutoff),
        syncs: (syncs.c.finished_at < cutoff) & superseded,
        dataset_versions: synced & replaced,
    }


def _delete_some(backend: Backend, table: sa.Table, expired: sa.ColumnElement[bool]) -> int:
    key = list(table.primary_key)
    batch = sa.select(*key).where(expired).limit(BATCH).with_for_update(skip_locked=True)
    with backend.database.write() as transaction:
        deleted = transaction.returning(table.delete().where(sa.tuple_(*key).in_(batch)), *key)
    if deleted:
        log.info("Retention deleted %s: %s", table.name, " ".join("/".join(map(str, row)) for row in deleted))
    return len(deleted)
