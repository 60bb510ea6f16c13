"""Webhooks in the ledger: the message, where it goes, and each attempt to send it."""

from collections.abc import Sequence

import sqlalchemy as sa

from lifebound_jobs.contract.problems import ConflictError, NotFoundError
from lifebound_jobs.contract.resources import Delivery, DeliveryAttempt, DeliveryStatus
from lifebound_jobs.service.database import Moment, Transaction, metadata, new_id, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.jobs import job_column

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    job_column(index=True),
    sa.Column("event", sa.String(60), nullable=False),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("status", sa.String(10), nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("attempts", sa.JSON, nullable=False),
    # Attempts since it was queued or last replayed: its place in the schedule of retries.
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("body", sa.LargeBinary, nullable=False),
    sa.Index(None, "status", "id"),
)

_SHOWN = sa.select(*(deliveries.c[name] for name in Delivery.model_fields))
_OF_JOB = _SHOWN.where(deliveries.c.job_id == sa.bindparam("job")).order_by(deliveries.c.id.desc()).limit(100)


def queue_delivery(transaction: Transaction, url: str, event: str, data: bytes, *, job_id: str | None = None) -> str:
    """Queue a Standard Webhooks message around ``data``, which is JSON. Every attempt sends the same bytes and ID."""
    delivery_id, created_at = new_id(), now()
    body = b'{"type":"%b","timestamp":"%b","data":%b}' % (event.encode(), created_at.isoformat().encode(), data)
    row = {"id": delivery_id, "job_id": job_id, "event": event, "url": url, "created_at": created_at, "body": body}
    transaction.execute(deliveries.insert(), row | {"status": "pending", "attempts": [], "tries": 0})
    tasks.enqueue(transaction, "deliver", delivery_id, tasks.OUTBOUND_QUEUE)
    return delivery_id


def get_delivery(connection: sa.Connection, delivery_id: str) -> Delivery:
    row = connection.execute(_SHOWN.where(deliveries.c.id == delivery_id)).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no delivery {delivery_id}.")
    return Delivery.model_validate(row)


def deliveries_of(connection: sa.Connection, job_id: str) -> list[Delivery]:
    """Newest first."""
    return [Delivery.model_validate(row) for row in connection.execute(_OF_JOB, {"job": job_id})]


def list_deliveries(
    connection: sa.Connection,
    *,
    job_id: str | None = None,
    status: DeliveryStatus | None = None,
    before: str | None = None,
    limit: int = 100,
) -> Sequence[Delivery]:
    """Newest first."""
    query = _SHOWN.order_by(deliveries.c.id.desc()).limit(limit)
    if job_id:
        query = query.where(deliveries.c.job_id == job_id)
    if status:
        query = query.where(deliveries.c.status == status)
    if before:
        query = query.where(deliveries.c.id < before)
    return [Delivery.model_validate(row) for row in connection.execute(query)]


def record_attempt(
    transaction: Transaction, delivery_id: str, attempt: DeliveryAttempt, status: DeliveryStatus
) -> None:
    chosen = deliveries.c.id == delivery_id
    earlier = transaction.connection.scalar(sa.select(deliveries.c.attempts).where(chosen)) or []
    attempts = [*earlier, attempt.model_dump(mode="json")]
    transaction.execute(
        deliveries.update().where(chosen).values(status=status, attempts=attempts, tries=deliveries.c.tries + 1)
    )


def replay(transaction: Transaction, delivery_id: str) -> Delivery:
    """Send a settled delivery again, under its original ID so that a receiver can tell a repeat."""
    settled = deliveries.update().where(deliveries.c.id == delivery_id, deliveries.c.status != "pending")
    reopened = transaction.execute(settled.values(status="pending", tries=0)).rowcount
    delivery = get_delivery(transaction.connection, delivery_id)
    if not reopened:
        raise ConflictError("delivery_pending", "This delivery is still being tried.")
    tasks.enqueue(transaction, "deliver", delivery_id, tasks.OUTBOUND_QUEUE)
    return delivery
