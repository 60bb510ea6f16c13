"""Compare a scheduled run's result with what stood before, and tell of it."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from lifebound_jobs.contract.problems import NotFoundError, Problem
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.service.attention.gathering import forget_settled
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.ledger import results, tasks
from lifebound_jobs.service.ledger.jobs import get_job
from lifebound_jobs.service.ledger.tasks import Task
from lifebound_jobs.service.schedules import runs
from lifebound_jobs.service.schedules import store as schedules
from lifebound_jobs.service.schedules.alerts import announce
from lifebound_jobs.service.schedules.comparison import compare
from lifebound_jobs.service.schedules.running import abandon
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)

GROUPS_A_PAGE = 500


def _compare(backend: Backend, task: Task) -> None:
    with backend.database.read() as connection:
        run = runs.get_run(connection, task.subject)
        job = get_job(connection, run.job_id or "")
        requirements = schedules.get_schedule(connection, run.schedule_id).requirements
        before = schedules.load_standing(connection, run.schedule_id)
    found, standing = compare(_pages(backend, job), before, requirements)
    with backend.transaction() as transaction:
        tasks.complete(transaction, task)
        schedule = schedules.lock_schedule(transaction, run.schedule_id)
        if runs.end(transaction, run, runs.COMPARING, "succeeded", found):
            schedules.save_standing(transaction, schedule.id, standing)
            forget_settled(transaction, schedule)
            announce(transaction, schedule, run.id, found)
    log.info("A run of schedule %s found %d changes", schedule.id, len(found.changes))


def _pages(backend: Backend, job: Job) -> Iterator[JobResult]:
    with backend.database.read() as connection:
        for offset in range(0, max(1, results.count_items(connection, job)), GROUPS_A_PAGE):
            yield results.load_result(connection, job, offset=offset, limit=GROUPS_A_PAGE)


def _fail(transaction: Transaction, task: Task, problem: Problem) -> None:
    with suppress(NotFoundError):
        abandon(transaction, runs.get_run(transaction.connection, task.subject), runs.COMPARING, problem)


COMPARE = Handler(_compare, _fail)
