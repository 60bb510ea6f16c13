"""Accept a job: refuse what can be refused at once, then write it to the ledger."""

import hashlib
import logging
from dataclasses import dataclass

import sqlalchemy as sa

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import ConflictError
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.contract.schema import JobRequest
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import data_specs, parse_job, pin
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction, new_id, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.jobs import REQUEST, count_unfinished, job_from, job_labels, jobs, put_blobs
from lifebound_jobs.service.logs import about_job
from lifebound_jobs.service.outbound import allowed_url
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.tables.loading import check_size

log = logging.getLogger(__name__)

LARGEST_CHECKED_REQUEST = 4 * 2**20
"""Larger data, and datasets, are first read by a worker: a fault in them fails the job with the same problem."""
_ADD_JOB = jobs.insert()


@dataclass(frozen=True)
class AcceptedJob:
    """A valid job with its seeds and dataset versions filled in."""

    request: JobRequest
    content: bytes
    request_hash: str
    """Of the job as it was sent."""


def submit(backend: Backend, job: object, *, submitted_by: str, idempotency_key: str | None = None) -> Job:
    request = parse_job(job)
    if earlier := _submitted_before(backend, request, submitted_by, idempotency_key):
        return earlier
    accepted = accept(backend, request)
    try:
        with backend.transaction() as transaction:
            waiting = count_unfinished(transaction.connection, submitted_by)
            backend.settings.limits.require("queued_jobs", waiting + 1)
            return add_job(transaction, accepted, submitted_by=submitted_by, idempotency_key=idempotency_key)
    except sa.exc.IntegrityError:
        if earlier := _submitted_before(backend, request, submitted_by, idempotency_key):
            return earlier
        raise


def accept(backend: Backend, request: JobRequest) -> AcceptedJob:
    """The slow half of submitting, to be done before the transaction."""
    if request.callback_url is not None:
        check_callback(backend.settings, request.callback_url)
    sent = _encode(request)
    pinned = pin(request, backend.environment)
    if len(sent) <= LARGEST_CHECKED_REQUEST and not any(spec.dataset for spec in data_specs(pinned)):
        kind_named(pinned.kind).check(pinned, backend.environment)
    else:
        for spec in data_specs(pinned):
            check_size(spec, backend.settings.limits)
    return AcceptedJob(pinned, sent if pinned is request else _encode(pinned), hashlib.sha256(sent).hexdigest())


def add_job(
    transaction: Transaction, accepted: AcceptedJob, *, submitted_by: str, idempotency_key: str | None = None
) -> Job:
    request = accepted.request
    row: dict[str, object] = {
        "id": new_id(),
        "kind": request.kind,
        "status": "queued",
        "labels": request.labels,
        "submitted_by": submitted_by,
        "idempotency_key": idempotency_key,
        "request_hash": accepted.request_hash,
        "callback_url": request.callback_url,
        "created_at": now(),
        "shards_done": 0,
        "shards_total": 0,
        "files": [],
    }
    job = job_from(transaction.returning(_ADD_JOB, jobs, rows=row)[0])
    if request.labels:
        labels = [{"job_id": job.id, "name": name, "value": value} for name, value in request.labels.items()]
        transaction.execute(job_labels.insert(), labels)
    put_blobs(transaction, job.id, {REQUEST: accepted.content})
    tasks.enqueue(transaction, "split", job.id, tasks.JOBS_QUEUE)
    with about_job(job.id):
        log.info("Accepted a %s job from %s", job.kind, submitted_by)
    return job


def check_callback(settings: Settings, url: str, field: str = "callback_url") -> None:
    """Refuse an address that may not be called, or cannot be signed for."""
    allowed_url(url, settings.callback_hosts, setting="LIFEBOUND_CALLBACK_HOSTS", field=field)
    if not settings.webhook_secrets:
        raise InputError(
            "callbacks_not_configured",
            "This service cannot sign webhooks: the operator must set LIFEBOUND_WEBHOOK_SECRET.",
            field=field,
        )


def _encode(request: JobRequest) -> bytes:
    return request.model_dump_json(exclude_unset=True, by_alias=True).encode()


def _submitted_before(backend: Backend, request: JobRequest, submitted_by: str, key: str | None) -> Job | None:
    if key is None:
        return None
    with backend.database.read() as connection:
        same_key = sa.select(jobs).where(jobs.c.submitted_by == submitted_by, jobs.c.idempotency_key == key)
        row = connection.execute(same_key).first()
    if row and row.request_hash != hashlib.sha256(_encode(request)).hexdigest():
        raise ConflictError(
            "idempotency_key_reused",
            f"This Idempotency-Key was used for a different job, {row.id}. Use a new key for a new job.",
            field="Idempotency-Key",
        )
    return job_from(row) if row else None
