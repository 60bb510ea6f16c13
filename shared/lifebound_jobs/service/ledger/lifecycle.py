"""The steps of a job through the ledger. Each is conditional on the job's state, so it happens once."""

import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from lifebound.version import BUILD
from lifebound_jobs.contract.problems import ConflictError, Problem
from lifebound_jobs.contract.resources import Job, JobStatus
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.deliveries import queue_delivery
from lifebound_jobs.service.ledger.jobs import IS_UNFINISHED, get_job, job_blobs, job_from, jobs, put_blobs
from lifebound_jobs.service.ledger.results import EncodedOutcome, result_json, save_outcome

SHARED = "shared"
FOR_REDUCE = "for_reduce"

FIRST_SHARDS = 16
"""How many of a job's shards go ahead of other jobs' backlogs."""
LARGEST_POSTED_RESULT = 4 * 2**20

_ADVANCE = jobs.update().where(jobs.c.id == sa.bindparam("job"), IS_UNFINISHED)
_START = _ADVANCE.values(
    status="running", started_at=sa.func.coalesce(jobs.c.started_at, sa.bindparam("now", type_=jobs.c.started_at.type))
)
_COUNT_SHARD = _ADVANCE.values(shards_done=jobs.c.shards_done + 1)
_DROP_INPUTS = job_blobs.delete().where(
    job_blobs.c.job_id == sa.bindparam("job"), sa.or_(job_blobs.c.name == SHARED, job_blobs.c.name == FOR_REDUCE)
)


def _advance(
    transaction: Transaction, job_id: str, statement: sa.Update = _ADVANCE, **values: Any
) -> sa.Row[Any] | None:
    """Change a job unless it has finished."""
    return next(iter(transaction.returning(statement, jobs, rows={"job": job_id, **values})), None)


def start(transaction: Transaction, job_id: str) -> bool:
    return _advance(transaction, job_id, _START, now=now()) is not None


def add_shards(
    transaction: Transaction, job_id: str, shared: bytes, for_reduce: bytes, shards: Sequence[bytes]
) -> None:
    if _advance(transaction, job_id, version=BUILD, shards_done=0, shards_total=len(shards)):
        put_blobs(transaction, job_id, {SHARED: shared, FOR_REDUCE: for_reduce})
        first, rest = tasks.shard_queues()
        work = ((first if index < FIRST_SHARDS else rest, shard) for index, shard in enumerate(shards))
        tasks.enqueue_many(transaction, "shard", job_id, work)


def count_shard(transaction: Transaction, job_id: str) -> None:
    """The last shard makes the reduce ready."""
    job = _advance(transaction, job_id, _COUNT_SHARD)
    if job is None:
        tasks.discard(transaction, job_id)
    elif job.shards_done == job.shards_total:
        tasks.enqueue(transaction, "reduce", job_id, tasks.shard_queues()[0])


def restart(transaction: Transaction, job_id: str, version: str) -> None:
    """Drop the work that ``version`` did and split the job again. The seed is in the request, so it stays."""
    transaction.execute(tasks.tasks.delete().where(tasks.tasks.c.subject == job_id, tasks.tasks.c.type != "split"))
    begun = jobs.update().where(jobs.c.id == job_id, jobs.c.status == "running", jobs.c.version == version)
    if not transaction.execute(begun.values(version=None, shards_done=0, shards_total=0)).rowcount:
        raise tasks.LeaseLostError
    _drop_work(transaction, job_id)
    tasks.enqueue(transaction, "split", job_id, tasks.JOBS_QUEUE)


def succeed(transaction: Transaction, job_id: str, outcome: EncodedOutcome) -> None:
    if row := _finish(transaction, job_id, "succeeded", files=list(outcome.files), conclusion=outcome.conclusion):
        save_outcome(transaction, job_id, outcome)
        _call_back(transaction, row, with_result=outcome.size <= LARGEST_POSTED_RESULT)


def fail(transaction: Transaction, job_id: str, problem: Problem) -> None:
    if row := _finish(transaction, job_id, "failed", problem=problem.document()):
        _call_back(transaction, row)


def cancel(transaction: Transaction, job_id: str) -> Job:
    """Cancelling twice is no error. A shard under way runs to its end, and its part is thrown away."""
    if row := _finish(transaction, job_id, "cancelled"):
        _call_back(transaction, row)
    job = get_job(transaction.connection, job_id)
    if job.status != "cancelled":
        raise ConflictError("job_finished", f"The job has already {job.status}, so it cannot be cancelled.")
    return job


def _finish(transaction: Transaction, job_id: str, status: JobStatus, **values: Any) -> sa.Row[Any] | None:
    row = _advance(transaction, job_id, status=status, finished_at=now(), **values)
    if row:
        _drop_work(transaction, job_id)
        transaction.finished_jobs.append(job_id)
    return row


def _drop_work(transaction: Transaction, job_id: str) -> None:
    tasks.discard(transaction, job_id)
    transaction.execute(_DROP_INPUTS, {"job": job_id})


def _call_back(transaction: Transaction, row: sa.Row[Any], *, with_result: bool = False) -> None:
    if not row.callback_url:
        return
    job = job_from(row)
    result = result_json(transaction.connection, job) if with_result else b"null"
    link = f"{transaction.settings.public_url.rstrip('/')}/v1/jobs/{job.id}/result"
    head = job.model_dump(mode="json", exclude={"deliveries"}) | {"result_url": link}
    data = b'%b,"result":%b}' % (json.dumps(head).encode().removesuffix(b"}"), result)
    queue_delivery(transaction, row.callback_url, f"job.{job.status}", data, job_id=job.id)
