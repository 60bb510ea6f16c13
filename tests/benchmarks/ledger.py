"""The `ledger` part of the service benchmark: what keeping the books on PostgreSQL adds to a shard and to a job.

This process is the worker, so that the time spent computing can be told from the rest.
"""

import time
from collections import Counter
from contextlib import closing, contextmanager
from unittest.mock import patch

import numpy as np
import sqlalchemy as sa
from fastapi.testclient import TestClient

from lifebound_gateway.app import create_app
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from lifebound_workers import job_steps
from tests.support.jobs import result_in_process, submit, valves
from tests.support.servers import LocalBroker, LocalPostgres
from tests.support.service import work

JOBS = 20


def censored_lives(units):
    lives = 1000 * np.random.default_rng(1).weibull(2, units)
    return {"rows": [{"time": min(life, 1000), "status": "failure" if life < 1000 else "suspension"} for life in lives]}


SHARDED_JOBS = {
    "200 lives, calibrated": valves(bounds="calibrated", replicates=5_000_000, data=censored_lives(200)),
    "200 lives, percentile": valves(replicates=10_000_000, data=censored_lives(200)),
    "Valves, calibrated": valves(bounds="calibrated", replicates=10_000_000),
    "60 lives, percentile": valves(replicates=10_000_000, data=censored_lives(60)),
    "1,000 lives, percentile": valves(replicates=5_000_000, data=censored_lives(1000)),
}
"""The fewer the lives, the more replicates a shard has to store. The valves' percentile bounds are not sharded."""


def ledger():
    with (
        LocalPostgres(durable=True) as postgres,
        LocalBroker() as broker,
        closing(Backend(Settings(database_url=postgres.url, broker_url=broker.url))) as backend,
    ):
        upgrade(backend.database)
        api = TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 1))
        for name, job in SHARDED_JOBS.items():
            result_in_process(job | {"replicates": 500})
            yield from _shards(name, api, backend, job)
        with counting(backend) as counts:
            for _ in range(JOBS):
                job_id = submit(api, valves())
                api.get(f"/v1/jobs/{job_id}")
                work(backend)
                api.get(f"/v1/jobs/{job_id}")
                api.get(f"/v1/jobs/{job_id}/result")
        yield "A small job, submitted, awaited and fetched", _counted(counts, JOBS)


def _shards(name, api, backend, job):
    job_id = submit(api, job)
    work(backend, 1)
    shards = api.get(f"/v1/jobs/{job_id}").json()["shards"]["total"]
    computing, whole, reducing = [], [], []
    with patch.object(job_steps, "run_shard", _timing(job_steps.run_shard, computing)), counting(backend) as counts:
        for _ in range(shards):
            _timing(work, whole)(backend, 1)
    _timing(work, reducing)(backend)
    computing, overhead = np.mean(computing, axis=0), np.mean(np.subtract(whole, computing), axis=0)
    for index, clock in enumerate(("elapsed", "worker's cpu")):
        figure = f"{1000 * overhead[index]:.1f} ms on {1000 * computing[index]:.0f} ms"
        share = overhead[index] / computing[index]
        yield f"{name}: ledger a shard, {clock}", f"{figure}, {share:.1%}"
    yield f"{name}: reduce, for each of {shards} shards", f"{1000 * reducing[0][0] / shards:.0f} ms"
    yield f"{name}: a shard", _counted(counts, shards)


def _timing(function, seconds):
    def timed(*arguments):
        started = np.array([time.perf_counter(), time.process_time()])
        answer = function(*arguments)
        seconds.append(np.array([time.perf_counter(), time.process_time()]) - started)
        return answer

    return timed


@contextmanager
def counting(backend):
    """Statements, commits, bytes of the database's log and the broker's commands, filled in when the block ends."""

    def totals():
        with backend.database.read() as connection:
            logged = int(connection.exec_driver_sql("SELECT pg_current_wal_insert_lsn() - '0/0'").scalar())
        return {"kB of log": logged / 1000, "broker commands": backend.broker.redis.info()["total_commands_processed"]}

    counts, before = Counter(), totals()
    listeners = {
        "before_cursor_execute": lambda *_: counts.update(["statements"]),
        "commit": lambda *_: counts.update(["commits"]),
    }
    for event, listener in listeners.items():
        sa.event.listen(backend.database.engine, event, listener)
    yield counts
    for event, listener in listeners.items():
        sa.event.remove(backend.database.engine, event, listener)
    counts.update(totals())
    counts.subtract(before)


def _counted(counts, among):
    return ", ".join(f"{count / among:,.0f} {name}" for name, count in counts.items())
