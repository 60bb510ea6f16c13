"""A run, from its due time to its end. Every step may be tried by any number of processes, and happens once."""

import logging
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus

import sqlalchemy as sa

from lifebound.errors import LifeboundError
from lifebound_jobs.contract.problems import ConflictError, NotFoundError, Problem, ProblemError, problem, problem_from
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.jobs import count_unfinished, get_job
from lifebound_jobs.service.outages import outage
from lifebound_jobs.service.schedules import runs
from lifebound_jobs.service.schedules import store as schedules
from lifebound_jobs.service.schedules.alerts import announce
from lifebound_jobs.service.schedules.cron import next_due
from lifebound_jobs.service.schedules.jobs import on_version, scheduled_request, stamped
from lifebound_jobs.service.schedules.resources import Run, RunStatus, Schedule
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.resources import SYNC_CANCELLED, Sync
from lifebound_jobs.service.submission import accept, add_job

log = logging.getLogger(__name__)


def fire_schedules(backend: Backend) -> None:
    """However many due times have passed, in downtime or behind a long run, one run stands for them all."""
    moment = now()
    with backend.database.read() as connection:
        due = schedules.due_schedules(connection, moment)
    for schedule_id in due:
        with suppress(NotFoundError), backend.transaction() as transaction:
            schedule = schedules.lock_schedule(transaction, schedule_id)
            is_due = schedule.next_run_at is not None and schedule.next_run_at <= moment
            if is_due and not runs.is_under_way(transaction.connection, schedule.id):
                schedules.set_next_run(transaction, schedule.id, next_due(schedule.cron, schedule.timezone, now()))
                _begin(transaction, schedule, schedule.next_run_at)


def run_now(backend: Backend, schedule_id: str) -> Run:
    """Even if it is paused. Its next due time stays."""
    with backend.transaction() as transaction:
        schedule = schedules.lock_schedule(transaction, schedule_id)
        if runs.is_under_way(transaction.connection, schedule.id):
            raise ConflictError(
                "run_in_progress", "This schedule's last run has not finished, and runs do not overlap."
            )
        run = runs.get_run(transaction.connection, _begin(transaction, schedule, None))
    if run.status == "queued":
        _move(backend, run)
    with backend.database.read() as connection:
        return runs.get_run(connection, run.id)


def _begin(transaction: Transaction, schedule: Schedule, due_at: datetime | None) -> str:
    sync_id = None
    if schedule.source:
        sync_id = sources.queue_sync(transaction, sources.get_source(transaction.connection, schedule.source).id).id
    log.info("Schedule %s begins a run", schedule.id)
    return runs.add_run(transaction, schedule.id, due_at, sync_id)


def move_runs(backend: Backend) -> None:
    """Take each run whose sync or job has ended to its next step."""
    with backend.database.read() as connection:
        movable = runs.movable_runs(connection)
    for run in movable:
        _move(backend, run)


def _move(backend: Backend, run: Run) -> None:
    try:
        (_conclude if run.status == "running" else _launch)(backend, run)
        return
    except LifeboundError as error:
        reason = problem_from(error)
    except Exception as error:
        if outage(error):
            raise
        log.exception("Run %s could not go on", run.id)
        reason = problem(HTTPStatus.INTERNAL_SERVER_ERROR, "internal_error", "The service's log has the details.")
    with backend.transaction() as transaction:
        abandon(transaction, run, run.status, reason, "cancelled" if reason.code == SYNC_CANCELLED else "failed")


def abandon(transaction: Transaction, run: Run, stage: str, reason: Problem, status: RunStatus = "failed") -> None:
    """End a run without a comparison, unless its schedule is gone or it has left ``stage``."""
    with suppress(NotFoundError):
        schedule = schedules.lock_schedule(transaction, run.schedule_id)
        if runs.end(transaction, run, stage, status, None, problem=reason):
            log.warning("A run of schedule %s %s: %s", schedule.id, status, reason.detail)
            announce(transaction, schedule, run.id, None)


def _launch(backend: Backend, run: Run) -> None:
    with backend.database.read() as connection:
        schedule = schedules.get_schedule(connection, run.schedule_id)
        sync = _fresh_rows(connection, run) if run.status == "syncing" else None
    request = scheduled_request(schedule.job, sync.dataset if sync else None)
    request = on_version(request, sync.dataset, sync.dataset_version) if sync else request
    accepted = accept(backend, stamped(request, schedule, backend.environment))
    facts = {name: getattr(sync, name) for name in ("dataset_version", "observed_until")} if sync else {}
    facts["warnings"] = schedule.warnings + (sync.warnings if sync else [])
    with backend.transaction() as transaction:
        schedules.lock_schedule(transaction, schedule.id)
        if runs.advance(transaction, run.id, run.status, "running", summary=runs.summary_of(run, **facts)):
            waiting = count_unfinished(transaction.connection, schedule.created_by)
            backend.settings.limits.require("queued_jobs", waiting + 1)
            runs.link(transaction, run.id, job_id=add_job(transaction, accepted, submitted_by=schedule.created_by).id)


def _fresh_rows(connection: sa.Connection, run: Run) -> Sync:
    """Without them the job would read the old rows, and its result would pass for new."""
    if run.sync_id is None:
        raise ConflictError("source_not_found", "The source was deleted during the run, so nothing was analysed.")
    sync = sources.get_sync(connection, run.sync_id)
    if sync.problem:
        ending = "was cancelled" if sync.status == "cancelled" else "failed"
        detail = f"The sync {ending}, so nothing was analysed. {sync.problem.detail}"
        raise ProblemError(sync.problem.model_copy(update={"detail": detail}))
    if sync.dataset_version is None:
        raise ConflictError("source_empty", "The source has no rows yet, so nothing was analysed.")
    return sync


def _conclude(backend: Backend, run: Run) -> None:
    with backend.transaction() as transaction:
        job = get_job(transaction.connection, run.job_id or "")
        if job.problem:
            abandon(transaction, run, "running", job.problem)
        elif job.status == "cancelled":
            reason = problem(HTTPStatus.CONFLICT, "job_cancelled", "Its job was cancelled.")
            abandon(transaction, run, "running", reason, "cancelled")
        elif runs.advance(transaction, run.id, "running", runs.COMPARING):
            tasks.enqueue(transaction, "compare", run.id, tasks.JOBS_QUEUE)
