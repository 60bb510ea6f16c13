"""The ledger of work: each task is a row, held by one worker at a time under a lease.

A task is ``ready`` until a worker claims it, then ``running``. Each claim raises ``attempt``, and every later write
is conditional on that number, so a worker that has lost its lease can change nothing. ``due_at`` is when the sweeper
should next look: the end of a delay, the time to publish again, or the end of the lease.

A transaction locks its task's row before its job's row, and waits for no task once it holds a job.
"""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import sqlalchemy as sa

from lifebound.version import BUILD
from lifebound_jobs.service.broker import Message
from lifebound_jobs.service.database import Clock, Serial, Transaction, metadata

JOBS_QUEUE = "jobs"
OUTBOUND_QUEUE = "outbound"

REPUBLISH_SECONDS = 15
"""The first wait before an unclaimed task is published again; it doubles up to ``LONGEST_REPUBLISH_SECONDS``."""
LONGEST_REPUBLISH_SECONDS = 3600
SWEEP_BATCH = 5000

tasks = sa.Table(
    "tasks",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("type", sa.String(20), nullable=False),
    sa.Column("subject", sa.String(64), nullable=False),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("queue", sa.String(100), nullable=False),
    sa.Column("state", sa.String(10), nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False),
    sa.Column("setbacks", sa.Integer, nullable=False),
    sa.Column("due_at", sa.Double),
    sa.Column("published_at", sa.Double),
    sa.Column("republish_seconds", sa.Double, nullable=False),
    # A shard's input, replaced by its part once it is done.
    sa.Column("payload", sa.LargeBinary),
    sa.Index(None, "subject", "position"),
    sa.Index(None, "state", "queue", "due_at"),
    # A reused ID would let a stale worker's attempt number match another task's.
    sqlite_autoincrement=True,
)


class LeaseLostError(Exception):
    """The task was cancelled or given to another worker. Raising this rolls the transaction back."""


@dataclass(frozen=True)
class Task:
    id: int
    type: str
    subject: str
    """The ID of the job, delivery or other thing that it works on."""
    position: int
    attempt: int
    setbacks: int
    """Attempts that crashed or went silent."""
    payload: bytes | None
    lost: threading.Event = field(default_factory=threading.Event, init=False, compare=False)
    """Set once its lease is known to be gone, so that long work can stop early."""


_TASK_COLUMNS = tuple(tasks.c[each.name] for each in fields(Task) if each.init)
_MESSAGE_COLUMNS = tasks.c.id.label("task_id"), tasks.c.type, tasks.c.queue


def shard_queues(version: str = BUILD) -> tuple[str, str]:
    """The queue for a job's first shards and its reduce, and the one for the rest.

    Workers take from their queues in turn, so a small job does not wait behind a huge one's backlog. They listen only
    to their own version's, so a job's shards all come from one version of the numerics.
    """
    return f"shards-{version}", f"bulk-{version}"


def _just_published(wait: Any) -> dict[str, Any]:
    return {"published_at": Clock(), "due_at": Clock() + wait, "republish_seconds": wait}


_LATER = Clock() + sa.bindparam("seconds", type_=sa.Double)
_HELD = tasks.c.id == sa.bindparam("task"), tasks.c.attempt == sa.bindparam("held"), tasks.c.state == "running"
_UNLOCKED = sa.select(tasks.c.id).where(tasks.c.subject == sa.bindparam("of")).with_for_update(skip_locked=True)

_ADD = tasks.insert().values(state="ready", attempt=0, setbacks=0, **_just_published(REPUBLISH_SECONDS))
_CLAIM = (
    tasks.update()
    .where(tasks.c.id == sa.bindparam("task"), tasks.c.state == "ready", tasks.c.published_at.is_not(None))
    .where(sa.or_(*(tasks.c.queue == queue for queue in (JOBS_QUEUE, OUTBOUND_QUEUE, *shard_queues()))))
    .values(state="running", attempt=tasks.c.attempt + 1, due_at=_LATER)
)
_RENEW = tasks.update().where(*_HELD).values(due_at=_LATER)
_KEEP = tasks.update().where(*_HELD).values(state="done", due_at=None)
_POSTPONE = _RENEW.values(state="ready", published_at=None, republish_seconds=REPUBLISH_SECONDS / 2)
_COMPLETE = tasks.delete().where(*_HELD)
_DISCARD = tasks.delete().where(tasks.c.id.in_(_UNLOCKED))
_PART = sa.select(tasks.c.payload).where(tasks.c.id == sa.bindparam("task")).execution_options(binary=True)


def enqueue(transaction: Transaction, type: str, subject: str, queue: str) -> None:
    enqueue_many(transaction, type, subject, [(queue, None)])


def enqueue_many(transaction: Transaction, type: str, subject: str, work: Iterable[tuple[str, bytes | None]]) -> None:
    """A task for each (queue, payload), numbered in order."""
    rows = [
        {"type": type, "subject": subject, "position": index, "queue": queue, "payload": payload}
        for index, (queue, payload) in enumerate(work)
    ]
    added = transaction.returning(_ADD, *_MESSAGE_COLUMNS, rows=rows)
    transaction.messages += sorted(Message(**row._mapping) for row in added)


def claim(transaction: Transaction, task_id: int) -> Task | None:
    """Take a task, unless it is gone, taken, waiting out a delay, or another version's."""
    lease = {"task": task_id, "seconds": transaction.settings.lease_seconds}
    return next((Task(**row._mapping) for row in transaction.returning(_CLAIM, *_TASK_COLUMNS, rows=lease)), None)


def _while_held(transaction: Transaction, task: Task, statement: sa.Executable, **values: Any) -> None:
    if not transaction.execute(statement, {"task": task.id, "held": task.attempt, **values}).rowcount:
        raise LeaseLostError


def renew(transaction: Transaction, task: Task) -> None:
    _while_held(transaction, task, _RENEW, seconds=transaction.settings.lease_seconds)


def complete(transaction: Transaction, task: Task) -> None:
    """Remove a finished task. Call it first in the transaction that stores the task's effects."""
    _while_held(transaction, task, _COMPLETE)


def keep_part(transaction: Transaction, task: Task, part: bytes) -> None:
    _while_held(transaction, task, _KEEP, payload=part)


def postpone(transaction: Transaction, task: Task, seconds: float, *, setback: bool = False) -> None:
    """Give a task back, to be published again after a delay."""
    _while_held(transaction, task, _POSTPONE, seconds=seconds, setbacks=task.setbacks + setback)


def discard(transaction: Transaction, subject: str) -> None:
    """Remove a subject's tasks. One that is locked just now is left: its worker will find the subject finished."""
    transaction.execute(_DISCARD, {"of": subject})


def part_ids(connection: sa.Connection, subject: str) -> Sequence[int]:
    done = sa.select(tasks.c.id).where(tasks.c.subject == subject, tasks.c.state == "done")
    return connection.scalars(done.order_by(tasks.c.position)).all()


def part(connection: sa.Connection, task_id: int) -> bytes:
    content: bytes | None = connection.scalar(_PART, {"task": task_id})
    if content is None:
        raise LeaseLostError
    return content


def next_expired(transaction: Transaction) -> Task | None:
    """A task whose lease has run out, locked for this transaction."""
    row = transaction.execute(
        sa.select(*_TASK_COLUMNS)
        .where(tasks.c.state == "running", tasks.c.due_at < Clock())
        .limit(1)
        .with_for_update(skip_locked=True)
    ).first()
    return Task(**row._mapping) if row else None


def waiting_queues(connection: sa.Connection) -> Sequence[str]:
    return connection.scalars(sa.select(tasks.c.queue).where(tasks.c.state == "ready").distinct()).all()


def republish(transaction: Transaction, queue: str, *, queue_is_empty: bool) -> int:
    """Publish the ready tasks that are due.

    Behind a backlog an unclaimed task is most likely just waiting, hence the backoff. In an empty queue its message
    is certainly not waiting, so it is sent again without one.
    """
    due = tasks.c.due_at <= Clock()
    if queue_is_empty:
        due |= tasks.c.published_at <= Clock() - 2 * transaction.settings.sweep_seconds
    chosen = (
        sa.select(tasks.c.id)
        .where(tasks.c.state == "ready", tasks.c.queue == queue, due)
        .order_by(tasks.c.id)
        .limit(SWEEP_BATCH)
        .with_for_update(skip_locked=True)
    )
    doubled = tasks.c.republish_seconds * 2
    wait = sa.case((doubled < LONGEST_REPUBLISH_SECONDS, doubled), else_=LONGEST_REPUBLISH_SECONDS)
    rows = transaction.returning(
        tasks.update().where(tasks.c.id.in_(chosen)).values(_just_published(wait)), *_MESSAGE_COLUMNS
    )
    messages = sorted(Message(**row._mapping) for row in rows)
    transaction.messages += messages
    return len(messages)
