"""Pull a source into its dataset."""

import logging

from lifebound_jobs.backend import Backend
from lifebound_jobs.problems import Problem
from lifebound_jobs.sources.syncing import harvest
from lifebound_jobs.store import sources, tasks
from lifebound_jobs.store.database import Transaction
from lifebound_jobs.store.tasks import Task
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)


def _sync(backend: Backend, task: Task) -> None:
    with backend.transaction() as transaction:
        if (source := sources.start_sync(transaction, task.subject)) is None:
            tasks.complete(transaction, task)
            return
    harvested = harvest(source, backend.environment)
    with backend.transaction() as transaction:
        tasks.complete(transaction, task)
        harvested.store(transaction, task.subject)
    log.info("Synced %d rows from the source %s", harvested.outcome.rows, source.name)


def _fail(transaction: Transaction, task: Task, problem: Problem) -> None:
    sources.fail_sync(transaction, task.subject, problem)


SYNC = Handler(_sync, _fail)
