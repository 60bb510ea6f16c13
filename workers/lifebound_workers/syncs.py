"""Pull a source into its dataset."""

import logging

from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.tasks import Task
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.syncing import harvest
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)


def _sync(backend: Backend, task: Task) -> None:
    with backend.transaction() as transaction:
        if (source := sources.start_sync(transaction, task.subject)) is None:
            tasks.complete(transaction, task)
            return
    harvested = harvest(source, backend.environment, task.lost)
    with backend.transaction() as transaction:
        tasks.complete(transaction, task)
        harvested.store(transaction, task.subject)
    log.info("Synced %d rows from the source %s", harvested.outcome.rows, source.name)


def _fail(transaction: Transaction, task: Task, problem: Problem) -> None:
    sources.fail_sync(transaction, task.subject, problem)


SYNC = Handler(_sync, _fail)
