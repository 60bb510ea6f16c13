"""Split, shard and reduce: a kind's three functions, run from the ledger."""

import json
import logging
from collections.abc import Iterator

from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import parse_job
from lifebound_jobs.runner import run_shard
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.ledger import lifecycle, tasks
from lifebound_jobs.service.ledger.jobs import REQUEST, blob, blob_and_kind
from lifebound_jobs.service.ledger.results import EncodedOutcome
from lifebound_jobs.service.ledger.tasks import Task
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)


def _split(backend: Backend, task: Task) -> None:
    with backend.transaction() as transaction:
        if not lifecycle.start(transaction, task.subject):
            tasks.complete(transaction, task)
            return
        content = blob(transaction.connection, task.subject, REQUEST)
    request = parse_job(json.loads(content))
    kind = kind_named(request.kind)
    work = kind.split(request, backend.environment)
    shared, for_reduce = work.shared.to_bytes(), work.for_reduce.to_bytes()
    shards = [shard.to_bytes() for shard in work.shards]
    if len(shards) <= 1:
        parts = (Packet.from_bytes(run_shard(request.kind, shared, shard)) for shard in shards)
        _succeed(backend, task, kind.reduce(_merged(shared, for_reduce), parts))
        return
    with backend.transaction() as transaction:
        tasks.complete(transaction, task)
        lifecycle.add_shards(transaction, task.subject, shared, for_reduce, shards)
    log.info("Split into %d shards", len(shards))


def _shard(backend: Backend, task: Task) -> None:
    with backend.database.read() as connection:
        shared, kind = blob_and_kind(connection, task.subject, lifecycle.SHARED)
    part = run_shard(kind, shared, task.payload or b"")
    with backend.transaction() as transaction:
        tasks.keep_part(transaction, task, part)
        lifecycle.count_shard(transaction, task.subject)
    log.debug("Finished shard %d", task.position)


def _reduce(backend: Backend, task: Task) -> None:
    with backend.database.read() as connection:
        shared, kind = blob_and_kind(connection, task.subject, lifecycle.SHARED)
        for_reduce = blob(connection, task.subject, lifecycle.FOR_REDUCE)
        part_ids = tasks.part_ids(connection, task.subject)

    def parts() -> Iterator[Packet]:
        for part_id in part_ids:
            with backend.database.read() as connection:
                content = tasks.part(connection, part_id)
            yield Packet.from_bytes(content)

    _succeed(backend, task, kind_named(kind).reduce(_merged(shared, for_reduce), parts()))


def _merged(shared: bytes, for_reduce: bytes) -> Packet:
    return Packet.from_bytes(shared).merged(Packet.from_bytes(for_reduce))


def _succeed(backend: Backend, task: Task, outcome: Outcome) -> None:
    encoded = EncodedOutcome.of(outcome)
    with backend.transaction() as transaction:
        tasks.complete(transaction, task)
        lifecycle.succeed(transaction, task.subject, encoded)
    log.info("Stored the result")


def _fail(transaction: Transaction, task: Task, problem: Problem) -> None:
    lifecycle.fail(transaction, task.subject, problem)


SPLIT = Handler(_split, _fail, is_job=True)
SHARD = Handler(_shard, _fail, is_job=True)
REDUCE = Handler(_reduce, _fail, is_job=True)
