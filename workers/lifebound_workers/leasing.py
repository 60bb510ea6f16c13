"""Do one task under a lease: claim it, keep it while it runs, and settle it if it goes wrong."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus

from lifebound.errors import LifeboundError
from lifebound_jobs.contract.problems import Problem, problem, problem_from
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import DATABASE_ERRORS, Transaction
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.tasks import LeaseLostError, Task
from lifebound_jobs.service.logs import about_job
from lifebound_jobs.service.outages import drivers_words, outage
from lifebound_workers import comparisons, job_steps, syncs, webhooks
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)

HANDLERS: dict[str, Handler] = {
    "split": job_steps.SPLIT,
    "shard": job_steps.SHARD,
    "reduce": job_steps.REDUCE,
    "deliver": webhooks.DELIVER,
    "sync": syncs.SYNC,
    "compare": comparisons.COMPARE,
}

RENEWALS_A_LEASE = 4
OUTAGES_FORGIVEN = 100
"""A task that loses the database more often than this is taken for the cause."""


def work_on(backend: Backend, task_id: int) -> None:
    """Messages can repeat, so a task that cannot be claimed is simply passed over."""
    task = None
    try:
        with backend.transaction() as transaction:
            task = tasks.claim(transaction, task_id)
        if task:
            with _logging(task), suppress(LeaseLostError), _renewing(backend, task):
                _attempt(backend, task)
    except DATABASE_ERRORS as error:
        log.warning("Task %d must wait for the database: %s", task_id, drivers_words(error))
        # Even a claim that raised may have been committed.
        if task:
            _hand_back(backend, task)


def _hand_back(backend: Backend, task: Task) -> None:
    """As soon as the database allows. An outage is not the task's fault, so it must not end in an expired lease."""
    while True:
        try:
            with suppress(LeaseLostError), backend.transaction() as transaction:
                tasks.postpone(transaction, task, backend.settings.sweep_seconds * task.attempt)
            return
        except DATABASE_ERRORS as error:
            if not outage(error):
                return
        time.sleep(min(1, backend.settings.lease_seconds / RENEWALS_A_LEASE))


def _attempt(backend: Backend, task: Task) -> None:
    try:
        HANDLERS[task.type].run(backend, task)
    except LeaseLostError:
        log.info("Dropped a %s that was cancelled or passed to another worker", task.type)
    except LifeboundError as error:
        with backend.transaction() as transaction:
            _give_up(transaction, task, problem_from(error))
    except Exception as error:
        if outage(error) and task.attempt <= OUTAGES_FORGIVEN:
            raise
        log.exception("A %s failed", task.type)
        # The exception's text may hold data or addresses, so only its type goes where users can read it.
        with backend.transaction() as transaction:
            set_back(transaction, task, f"it raised {type(error).__name__}; the worker's log has the details")


def set_back(transaction: Transaction, task: Task, reason: str) -> None:
    """Count a failed attempt: try again after a backoff, or give up after the last."""
    attempts = task.setbacks + 1
    with _logging(task):
        log.warning("Attempt %d at a %s of %s failed: %s", attempts, task.type, task.subject, reason)
    if attempts < transaction.settings.task_attempts:
        delay = transaction.settings.sweep_seconds * (2**task.setbacks - 1)
        tasks.postpone(transaction, task, delay, setback=True)
        return
    step = f"Shard {task.position + 1}" if task.type == "shard" else f"The {task.type} step"
    detail = f"{step} failed {attempts} times. The last time, {reason}."
    _give_up(transaction, task, problem(HTTPStatus.INTERNAL_SERVER_ERROR, "task_failed", detail))


def _give_up(transaction: Transaction, task: Task, problem: Problem) -> None:
    tasks.complete(transaction, task)
    HANDLERS[task.type].give_up(transaction, task, problem)
    with _logging(task):
        level = logging.ERROR if problem.status >= HTTPStatus.INTERNAL_SERVER_ERROR else logging.INFO
        log.log(level, "Gave up a %s: %s", task.type, problem.detail)


@contextmanager
def _logging(task: Task) -> Iterator[None]:
    with about_job(task.subject if HANDLERS[task.type].is_job else None):
        yield


@contextmanager
def _renewing(backend: Backend, task: Task) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        try:
            while not finished.wait(backend.settings.lease_seconds / RENEWALS_A_LEASE):
                with suppress(*DATABASE_ERRORS), backend.database.write() as transaction:
                    tasks.renew(transaction, task)
        except LeaseLostError:
            task.lost.set()

    threading.Thread(target=renew, name=f"lease-{task.id}", daemon=True).start()
    try:
        yield
    finally:
        finished.set()
