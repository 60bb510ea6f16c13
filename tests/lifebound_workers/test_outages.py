"""A database outage is no task's fault. Each task here has one attempt, so any that is counted fails its job."""

import itertools
import sqlite3
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from lifebound_jobs.service.ledger import tasks
from lifebound_workers import job_steps, sweeper
from tests.support.jobs import submit, valves
from tests.support.service import pass_time, take_message, work

pytestmark = pytest.mark.settings(task_attempts=1)


def status(api, job_id):
    return api.get(f"/v1/jobs/{job_id}").json()["status"]


@pytest.mark.both_databases
def test_a_task_that_cannot_be_stored_is_handed_back_once_the_database_returns(api, backend, monkeypatch):
    job_id = submit(api, valves())
    cause = sqlite3.OperationalError("database or disk is full")
    cause.sqlite_errorcode = sqlite3.SQLITE_FULL
    transaction, refusals = backend.transaction, []

    def faltering():
        if refusals:
            raise refusals.pop()
        return transaction()

    def encode_as_the_outage_begins(outcome, encode=job_steps.EncodedOutcome.of):
        refusals.extend([sa.exc.OperationalError("", None, cause)] * 2)
        return encode(outcome)

    with monkeypatch.context() as patch:
        patch.setattr(backend, "transaction", faltering)
        patch.setattr(job_steps.EncodedOutcome, "of", encode_as_the_outage_begins)
        work(backend)
    assert (refusals, status(api, job_id)) == ([], "running")
    pass_time(backend, 60)
    sweeper.sweep(backend)
    work(backend)
    assert status(api, job_id) == "succeeded"


@pytest.mark.parametrize(("is_alive", "outcome"), [(True, "running"), (False, "failed")])
def test_after_an_outage_workers_have_a_lease_in_which_to_renew(api, backend, monkeypatch, is_alive, outcome):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(sweeper, "time", SimpleNamespace(monotonic=lambda: clock.now))
    contact = sweeper.Contact(backend.settings)

    def sweep_after(seconds):
        clock.now += seconds
        pass_time(backend, seconds)
        sweeper.sweep(backend, contact)

    for _ in range(4):
        sweep_after(4)
    job_id = submit(api, valves())
    with backend.transaction() as transaction:
        task = tasks.claim(transaction, take_message(backend))
        job_steps.lifecycle.start(transaction, job_id)
    sweep_after(600)
    for _ in range(3):
        assert status(api, job_id) == "running"
        if is_alive:
            with backend.transaction() as transaction:
                tasks.renew(transaction, task)
        sweep_after(4)
    assert status(api, job_id) == outcome


def test_sweeps_that_are_always_slow_still_come_to_judge(settings, monkeypatch):
    minutes = itertools.count(0, 60)
    monkeypatch.setattr(sweeper, "time", SimpleNamespace(monotonic=lambda: next(minutes)))
    contact = sweeper.Contact(settings)
    verdicts = [contact.note() for _ in range(50)]
    assert not any(verdicts[:10]) and any(verdicts)
