"""The sweeper: whatever a crash, an outage or the clock has left undone. Any number may run."""

import logging
import signal
import threading
import time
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
from lifebound_jobs.service.ledger.turns import SWEEP, take_turn, taken_within
from lifebound_jobs.service.logs import about_job, configure_logging
from lifebound_jobs.service.outages import drivers_words
from lifebound_jobs.service.schedules.running import fire_schedules, move_runs
from lifebound_jobs.service.settings import Settings, read_settings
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
    return SWEEP + version


class Duty(NamedTuple):
    do: Callable[[Backend], None]
    sweeps: int = 1
    """Done once in this many sweeps."""
    judges_silence: bool = False
    """Whether it takes a silent worker for dead, which is unfair just after an outage."""


DUTIES = (
    Duty(reclaim_expired, judges_silence=True),
    Duty(republish_unclaimed),
    Duty(fire_schedules),
    Duty(move_runs),
    Duty(restart_stranded, 10, judges_silence=True),
    Duty(delete_expired, 10),
)


class Contact:
    """Whether this sweeper has had the database for a whole lease.

    In an outage no worker can renew its lease. One that has run out means a dead worker only after the living have
    had time to renew theirs.
    """

    def __init__(self, settings: Settings) -> None:
        self._lease = settings.lease_seconds
        self._longest_gap = settings.sweep_seconds + settings.lease_seconds / 2
        self._since = self._last = time.monotonic()
        # Sweeps that are always slow look like outages, and must not put off the judgement for ever.
        self._most_doubts, self._doubts = 3 * settings.lease_seconds / settings.sweep_seconds + 3, 0

    def note(self) -> bool:
        """Call it whenever the database has answered."""
        moment = time.monotonic()
        if moment - self._last > self._longest_gap:
            self._since = moment
        self._last = moment
        is_steady = moment - self._since >= self._lease or self._doubts >= self._most_doubts
        self._doubts = 0 if is_steady else self._doubts + 1
        return is_steady


def sweep(backend: Backend, contact: Contact | None = None) -> None:
    """One sweeper of each version does the duties in each period. A duty that fails does not hold up the others."""
    period = backend.settings.sweep_seconds * 0.9
    has_turn = take_turn(backend.database, presence(BUILD), period)
    is_steady = contact is None or contact.note()
    for duty in DUTIES if has_turn else ():
        if duty.judges_silence and not is_steady:
            continue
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
    stopping, contact = threading.Event(), Contact(settings)
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    while not stopping.wait(settings.sweep_seconds):
        try:
            sweep(backend, contact)
        except DATABASE_ERRORS as error:
            log.warning("The sweep must wait for the database: %s", drivers_words(error))


if __name__ == "__main__":
    main()
