"""Jobs in the ledger: their rows, and finding them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import UNFINISHED, Job, JobStatus, Shards
from lifebound_jobs.service.database import Moment, Transaction, metadata

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("kind", sa.String(40), nullable=False),
    sa.Column("status", sa.String(10), nullable=False),
    sa.Column("labels", sa.JSON, nullable=False),
    sa.Column("submitted_by", sa.String(200), nullable=False),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("request_hash", sa.String(64), nullable=False),
    sa.Column("callback_url", sa.Text),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    # The version of the worker that split the job, which alone may run its shards.
    sa.Column("version", sa.String(60)),
    sa.Column("shards_done", sa.Integer, nullable=False),
    sa.Column("shards_total", sa.Integer, nullable=False),
    sa.Column("problem", sa.JSON(none_as_null=True)),
    sa.Column("files", sa.JSON, nullable=False),
    sa.Column("conclusion", sa.Text),
    sa.UniqueConstraint("submitted_by", "idempotency_key"),
    sa.Index(None, "status", "submitted_by"),
    sa.Index(None, "finished_at"),
)


def job_column(**options: Any) -> sa.Column[str]:
    """A row that belongs to a job and goes when the job does."""
    return sa.Column("job_id", sa.String(32), sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), **options)


job_labels = sa.Table(
    "job_labels",
    metadata,
    job_column(primary_key=True),
    sa.Column("name", sa.String(200), primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

# Whatever is large, apart from the row that is polled: request, shared inputs, result and files.
job_blobs = sa.Table(
    "job_blobs",
    metadata,
    job_column(primary_key=True),
    sa.Column("name", sa.String(200), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

REQUEST = "request"

IS_UNFINISHED = sa.or_(*(jobs.c.status == status for status in UNFINISHED))
_JOB = sa.select(jobs).where(jobs.c.id == sa.bindparam("job"))
_COUNT_UNFINISHED = sa.select(sa.func.count()).where(IS_UNFINISHED, jobs.c.submitted_by == sa.bindparam("caller"))
_ADD_BLOB = job_blobs.insert()
_BLOB = (
    sa.select(job_blobs.c.content, jobs.c.kind)
    .join_from(job_blobs, jobs)
    .where(job_blobs.c.job_id == sa.bindparam("job"), job_blobs.c.name == sa.bindparam("blob"))
    .execution_options(binary=True)
)


@dataclass(frozen=True)
class JobFilter:
    status: JobStatus | None = None
    kind: str | None = None
    submitted_by: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    since: datetime | None = None


def put_blobs(transaction: Transaction, job_id: str, blobs: Mapping[str, bytes]) -> None:
    for name, content in blobs.items():
        transaction.execute(_ADD_BLOB, {"job_id": job_id, "name": name, "content": content})


def blob_and_kind(connection: sa.Connection, job_id: str, name: str) -> tuple[bytes, str]:
    row = connection.execute(_BLOB, {"job": job_id, "blob": name}).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no job {job_id}.")
    return row.content, row.kind


def blob(connection: sa.Connection, job_id: str, name: str) -> bytes:
    return blob_and_kind(connection, job_id, name)[0]


def job_from(row: sa.Row[Any]) -> Job:
    # A step is kept for the reduce, so that only a job with a result shows 1.
    progress = 1.0 if row.status == "succeeded" else row.shards_done / (row.shards_total + 1)
    shards = Shards(done=row.shards_done, total=row.shards_total)
    return Job.model_validate({**row._mapping, "progress": progress, "shards": shards})


def get_job(connection: sa.Connection, job_id: str) -> Job:
    """The job without its deliveries."""
    row = connection.execute(_JOB, {"job": job_id}).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no job {job_id}.")
    return job_from(row)


def list_jobs(connection: sa.Connection, wanted: JobFilter, *, limit: int, before: str | None = None) -> Sequence[Job]:
    """Newest first, from the job before the ID ``before``."""
    query = sa.select(jobs).order_by(jobs.c.id.desc()).limit(limit)
    for name in ("status", "kind", "submitted_by"):
        if (value := getattr(wanted, name)) is not None:
            query = query.where(jobs.c[name] == value)
    for name, value in wanted.labels.items():
        labelled = job_labels.c.job_id == jobs.c.id, job_labels.c.name == name, job_labels.c.value == value
        query = query.where(sa.exists().where(*labelled))
    if wanted.since:
        query = query.where(jobs.c.created_at >= wanted.since)
    if before:
        query = query.where(jobs.c.id < before)
    return [job_from(row) for row in connection.execute(query)]


def count_unfinished(connection: sa.Connection, submitted_by: str) -> int:
    return connection.scalar(_COUNT_UNFINISHED, {"caller": submitted_by}) or 0
