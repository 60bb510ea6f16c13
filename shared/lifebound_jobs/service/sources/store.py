"""Sources in the store, and the record of their syncs."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.problems import ConflictError, NotFoundError, Problem, problem
from lifebound_jobs.service.database import Moment, Transaction, metadata, new_id, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.sources.resources import SYNC_CANCELLED, Source, Sync, SyncStatus
from lifebound_jobs.service.sources.spec import SourceSpec

sources = sa.Table(
    "sources",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("name", sa.String(64), nullable=False, unique=True),
    sa.Column("dataset", sa.String(64), nullable=False, unique=True),
    sa.Column("definition", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.String(200), nullable=False),
)

syncs = sa.Table(
    "syncs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("source_id", sa.String(32), sa.ForeignKey(sources.c.id, ondelete="CASCADE"), nullable=False),
    sa.Column("status", sa.String(10), nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("finished_at", Moment),
    # The other fields of a Sync, and those of the Baseline that the next one is held against.
    sa.Column("outcome", sa.JSON, nullable=False),
    sa.Index(None, "source_id", "id"),
)


def _row(spec: SourceSpec) -> dict[str, str]:
    return {"name": spec.name, "dataset": spec.target, "definition": spec.model_dump_json(exclude_unset=True)}


@contextmanager
def _alone_with_its_names(spec: SourceSpec) -> Iterator[None]:
    try:
        yield
    except sa.exc.IntegrityError:
        message = f"Another source is already called {spec.name!r}, or fills the dataset {spec.target!r}."
        raise ConflictError("source_exists", message, field="name") from None


def add_source(transaction: Transaction, spec: SourceSpec, *, by: str) -> Source:
    source_id = new_id()
    with _alone_with_its_names(spec):
        transaction.execute(sources.insert(), _row(spec) | {"id": source_id, "created_at": now(), "created_by": by})
    return get_source(transaction.connection, source_id)


def replace_source(transaction: Transaction, source_id: str, spec: SourceSpec) -> Source:
    with _alone_with_its_names(spec):
        transaction.execute(sources.update().where(sources.c.id == source_id).values(_row(spec)))
    return get_source(transaction.connection, source_id)


def delete_source(transaction: Transaction, source_id: str) -> None:
    """Its dataset stays."""
    try:
        transaction.execute(sources.delete().where(sources.c.id == source_id))
    except sa.exc.IntegrityError:
        raise ConflictError("source_in_use", "A schedule syncs this source. Edit or delete it first.") from None


def _source(connection: sa.Connection, row: sa.Row[Any]) -> Source:
    last = next(iter(list_syncs(connection, row.id, limit=1)), None)
    facts = {name: value for name, value in row._mapping.items() if name != "definition"}
    return Source.model_validate(json.loads(row.definition) | facts | {"last_sync": last})


def get_source(connection: sa.Connection, id_or_name: str) -> Source:
    chosen = sa.select(sources).where(sa.or_(sources.c.id == id_or_name, sources.c.name == id_or_name))
    row = connection.execute(chosen.order_by(sources.c.id != id_or_name)).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no source {id_or_name!r}.")
    return _source(connection, row)


def list_sources(connection: sa.Connection, *, limit: int, before: str | None = None) -> list[Source]:
    """Newest first."""
    chosen = sa.select(sources).where(sources.c.id < before if before else sa.true())
    rows = connection.execute(chosen.order_by(sources.c.id.desc()).limit(limit)).all()
    return [_source(connection, row) for row in rows]


def lock_source(transaction: Transaction, source_id: str) -> bool:
    """False if it has been deleted."""
    chosen = sa.select(sources.c.id).where(sources.c.id == source_id).with_for_update(key_share=True)
    return transaction.execute(chosen).first() is not None


def queue_sync(transaction: Transaction, source_id: str) -> Sync:
    """One that has not begun serves all who ask. One under way does not: it may have read past what they need."""
    if not lock_source(transaction, source_id):
        raise NotFoundError("not_found", f"There is no source {source_id!r}.")
    waiting = sa.select(syncs.c.id).where(syncs.c.source_id == source_id, syncs.c.status == "queued")
    if (sync_id := transaction.connection.scalar(waiting)) is None:
        sync_id = new_id()
        row = {"id": sync_id, "source_id": source_id, "status": "queued", "created_at": now(), "outcome": {}}
        transaction.execute(syncs.insert(), row)
        tasks.enqueue(transaction, "sync", sync_id, tasks.OUTBOUND_QUEUE)
    return get_sync(transaction.connection, sync_id)


def lock_unfinished(transaction: Transaction, sync_id: str) -> str | None:
    """Lock a sync's source, and return its ID. None if that has been deleted, or the sync has ended."""
    unfinished = sa.select(syncs.c.source_id).where(syncs.c.id == sync_id, syncs.c.finished_at.is_(None))
    source_id = transaction.connection.scalar(unfinished)
    # Asked again, since the sync may have ended while the lock was awaited.
    return transaction.connection.scalar(unfinished) if source_id and lock_source(transaction, source_id) else None


def cancel_sync(transaction: Transaction, sync_id: str) -> Sync:
    """Cancelling twice is no error. Its worker stops when it next renews its lease, and stores nothing."""
    if lock_unfinished(transaction, sync_id):
        reason = problem(HTTPStatus.CONFLICT, SYNC_CANCELLED, "The dataset is as it was before the cancelled sync.")
        finish_sync(transaction, sync_id, "cancelled", {"problem": reason.document()})
    sync = get_sync(transaction.connection, sync_id)
    if sync.status != "cancelled":
        raise ConflictError("sync_finished", f"The sync has already {sync.status}, so it cannot be cancelled.")
    tasks.discard(transaction, sync_id)
    return sync


def start_sync(transaction: Transaction, sync_id: str) -> Source | None:
    """Its source; None if the sync is no longer wanted."""
    if (source_id := lock_unfinished(transaction, sync_id)) is None:
        return None
    transaction.execute(syncs.update().where(syncs.c.id == sync_id).values(status="running"))
    return get_source(transaction.connection, source_id)


def finish_sync(transaction: Transaction, sync_id: str, status: SyncStatus, outcome: Mapping[str, Any]) -> None:
    chosen = syncs.update().where(syncs.c.id == sync_id, syncs.c.finished_at.is_(None))
    transaction.execute(chosen.values(status=status, finished_at=now(), outcome=outcome))


def fail_sync(transaction: Transaction, sync_id: str, reason: Problem) -> None:
    finish_sync(transaction, sync_id, "failed", {"problem": reason.document()})


def last_outcome(connection: sa.Connection, source_id: str) -> dict[str, Any] | None:
    """Of the last sync that succeeded."""
    succeeded = sa.select(syncs.c.outcome).where(syncs.c.source_id == source_id, syncs.c.status == "succeeded")
    outcome: dict[str, Any] | None = connection.scalar(succeeded.order_by(syncs.c.finished_at.desc()).limit(1))
    return outcome


def _sync(row: sa.Row[Any]) -> Sync:
    return Sync.model_validate({**row.outcome, **row._mapping})


def get_sync(connection: sa.Connection, sync_id: str) -> Sync:
    row = connection.execute(sa.select(syncs).where(syncs.c.id == sync_id)).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no sync {sync_id}.")
    return _sync(row)


def list_syncs(connection: sa.Connection, source_id: str, *, limit: int, before: str | None = None) -> list[Sync]:
    """Newest first."""
    chosen = sa.select(syncs).where(syncs.c.source_id == source_id, syncs.c.id < before if before else sa.true())
    return [_sync(row) for row in connection.execute(chosen.order_by(syncs.c.id.desc()).limit(limit))]
