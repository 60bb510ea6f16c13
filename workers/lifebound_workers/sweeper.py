"""The sweeper: whatever a crash, an outage or the clock has left undone. Any number may run."""

import logging
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import sqlalchemy as sa

from lifebound.version import BUILD
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.broker import BROKER_ERRORS
from lifebound_jobs.service.database import DATABASE_ERRORS
from lifebound_jobs.service.ledger import lifecycle, tasks
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.ledger.turns import take_turn, taken_within
from lifebound_jobs.service.logs import about_job, configure_logging
from lifebound_jobs.service.schedules.running import fire_schedules, move_runs
from lifebound_jobs.service.settings import read_settings
from lifebound_workers.leasing import set_back
from lifebound_workers.retention import delete_expired

log = logging.getLogger("lifebound_workers.sweeper")


def reclaim_expired(backend: Backend) -> None:
    while True:
        with backend.transaction() as transaction:
            if (task := tasks.next_expired(transaction)) is None:
                return
            set_back(transaction, task, "its worker died or stopped answering, perhaps for lack of memory")


def republish_unclaimed(backend: Backend) -> None:
    with backend.database.read() as connection:
        queues = tasks.waiting_queues(connection)
    for queue in queues:
        is_empty = backend.broker.depth(queue) == 0
        with backend.transaction() as transaction:
            tasks.republish(transaction, queue, queue_is_empty=is_empty)


def restart_stranded(backend: Backend) -> None:
    """Start afresh the jobs begun by a version whose workers have all gone."""
    patience = backend.settings.version_patience_seconds
    with backend.database.read() as connection:
        others = sa.select(jobs.c.id, jobs.c.version).where(jobs.c.status == "running", jobs.c.version != BUILD)
        begun = connection.execute(others).all()
        stranded = [job for job in begun if not taken_within(connection, presence(job.version), patience)]
    for job in stranded:
        with about_job(job.id), suppress(tasks.LeaseLostError), backend.transaction() as transaction:
            lifecycle.restart(transaction, job.id, job.version)
            log.warning("No worker of version %s is left, so the job starts again", job.version)


def presence(version: str) -> str:
    """The turn that shows a version's workers to be alive: a sweeper runs beside each."""
    return f"workers {version}"


class Duty(NamedTuple):
    do: Callable[[Backend], None]
    sweeps: int = 1
    """Done once in this many sweeps."""


DUTIES = (
    Duty(reclaim_expired),
    Duty(republish_unclaimed),
    Duty(fire_schedules),
    Duty(move_runs),
    Duty(restart_stranded, 10),
    Duty(delete_expired, 10),
)


def sweep(backend: Backend) -> None:
    """One sweeper of each version does the duties in each period. A duty that fails does not hold up the others."""
    period = backend.settings.sweep_seconds * 0.9
    if not take_turn(backend.database, presence(BUILD), period):
        return
    for duty in DUTIES:
        try:
            if duty.sweeps == 1 or take_turn(backend.database, f"{duty.do.__name__} {BUILD}", period * duty.sweeps):
                duty.do(backend)
        except (*DATABASE_ERRORS, *BROKER_ERRORS) as error:
            log.warning("%s must wait: %s", duty.do.__name__, error)
        except Exception:
            log.exception("%s failed", duty.do.__name__)


def main() -> None:
    settings = read_settings()
    configure_logging(settings)
    backend = Backend(settings)
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    while not stopping.wait(settings.sweep_seconds):
        try:
            sweep(backend)
        except DATABASE_ERRORS as error:
            log.warning("The database is away: %s", error)


if __name__ == "__main__":
    main()
