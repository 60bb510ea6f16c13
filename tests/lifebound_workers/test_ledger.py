"""The way of a job, a step at a time, with a real broker and database. Time passes by moving the ledger's deadlines."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.jobs import job_blobs, jobs
from lifebound_jobs.service.ledger.turns import take_turn
from lifebound_workers import job_steps, sweeper
from lifebound_workers.leasing import work_on
from tests.support.jobs import result_in_process, submit, valves
from tests.support.servers import wait_until
from tests.support.service import pass_time, take_message, work

pytestmark = pytest.mark.both_databases


def status(api, job_id):
    return api.get(f"/v1/jobs/{job_id}").json()


def result(api, job_id):
    return api.get(f"/v1/jobs/{job_id}/result").json()


def rows(backend, column):
    with backend.database.read() as connection:
        return connection.scalars(sa.select(column)).all()


def claim_next(backend):
    with backend.transaction() as transaction:
        return tasks.claim(transaction, take_message(backend))


def recover(backend):
    pass_time(backend, 3600)
    sweeper.reclaim_expired(backend)
    pass_time(backend, 3600)
    sweeper.republish_unclaimed(backend)


def test_a_small_job_is_one_task(api, backend):
    job_id = submit(api, valves())
    assert work(backend) == 1
    assert result(api, job_id) == result_in_process(valves())


@pytest.mark.parametrize("bounds", ["percentile", "calibrated"])
def test_shards_on_racing_workers_give_the_unsharded_result(api, backend, cut_into, bounds):
    expected = result_in_process(valves(bounds=bounds))
    cut_into(19)
    job_id = submit(api, valves(bounds=bounds))
    work(backend, 1)
    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(lambda _: work(backend), range(3))) == 19 + 1
    assert result(api, job_id) == expected
    assert rows(backend, tasks.tasks.c.id) == []
    assert sorted(rows(backend, job_blobs.c.name)) == ["request", "result"]


def test_progress_counts_shards(api, backend, cut_into):
    cut_into(3)
    job_id = submit(api, valves())
    seen = []
    for _ in range(6):
        job = status(api, job_id)
        seen.append((job["status"], job["progress"]))
        work(backend, 1)
    assert seen == [("queued", 0), *(("running", done / 4) for done in range(4)), ("succeeded", 1)]


def test_a_repeated_message_does_no_work_twice(api, backend, cut_into):
    cut_into(3)
    job_id = submit(api, valves())
    while (task_id := take_message(backend)) is not None:
        work_on(backend, task_id)
        work_on(backend, task_id)
    assert status(api, job_id)["shards"] == {"done": 3, "total": 3}
    assert result(api, job_id) == result_in_process(valves())


def test_a_worker_that_lost_its_lease_commits_nothing(api, backend, cut_into):
    cut_into(2)
    job_id = submit(api, valves())
    work(backend, 1)
    stale = claim_next(backend)
    work(backend)
    recover(backend)
    fresh = claim_next(backend)
    assert (fresh.id, fresh.attempt) == (stale.id, 2)
    with pytest.raises(tasks.LeaseLostError):
        job_steps.SHARD.run(backend, stale)
    assert status(api, job_id)["shards"]["done"] == 1
    job_steps.SHARD.run(backend, fresh)
    work(backend)
    assert result(api, job_id) == result_in_process(valves())


@pytest.mark.settings(lease_seconds=0.4)
def test_a_running_task_renews_its_lease(api, backend, cut_into, monkeypatch):
    cut_into(2)
    submit(api, valves())
    work(backend, 1)
    release, run_shard = threading.Event(), job_steps.run_shard
    monkeypatch.setattr(job_steps, "run_shard", lambda *given: release.wait() and run_shard(*given))
    deadlines = set()

    def renewed_twice():
        with backend.database.read() as connection:
            deadlines.update(
                connection.scalars(sa.select(tasks.tasks.c.due_at).where(tasks.tasks.c.state == "running"))
            )
        return len(deadlines) >= 3

    with ThreadPoolExecutor(1) as pool:
        pool.submit(work, backend, 1)
        try:
            assert wait_until(renewed_twice, seconds=30)
        finally:
            release.set()


def test_messages_that_the_broker_lost_are_sent_again(api, backend, cut_into):
    cut_into(3)
    job_id = submit(api, valves())
    work(backend, 2)
    backend.broker.redis.flushall()
    pass_time(backend, 3)
    sweeper.republish_unclaimed(backend)
    assert work(backend) == 2 + 1
    assert status(api, job_id)["status"] == "succeeded"


def test_a_backlog_is_published_again_only_with_backoff(api, backend):
    submit(api, valves())
    depths = []
    for _ in range(4):
        pass_time(backend, tasks.REPUBLISH_SECONDS + 1)
        sweeper.republish_unclaimed(backend)
        depths.append(backend.broker.depth(tasks.JOBS_QUEUE))
    assert depths == [2, 2, 3, 3]


def test_a_shard_that_always_raises_fails_its_job_with_a_reason(api, backend, cut_into, monkeypatch):
    cut_into(2)
    job_id = submit(api, valves())
    monkeypatch.setattr(job_steps, "run_shard", lambda *_: 1 / 0)
    for _ in range(backend.settings.task_attempts):
        assert status(api, job_id)["status"] != "failed"
        work(backend)
        recover(backend)
    problem = status(api, job_id)["problem"]
    assert problem["code"] == "task_failed"
    assert "Shard 1 failed 5 times" in problem["detail"] and "ZeroDivisionError" in problem["detail"]
    assert rows(backend, tasks.tasks.c.id) == []


def test_a_task_that_always_kills_its_worker_fails_its_job(api, backend):
    job_id = submit(api, valves())
    for _ in range(backend.settings.task_attempts):
        assert claim_next(backend)
        recover(backend)
    assert "worker died" in status(api, job_id)["problem"]["detail"]
    assert api.get(f"/v1/jobs/{job_id}/result").json()["code"] == "task_failed"


def test_cancelling_drops_the_work_and_a_shard_under_way_changes_nothing(api, backend, cut_into):
    cut_into(3)
    job_id = submit(api, valves())
    work(backend, 2)
    under_way = take_message(backend)
    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    work_on(backend, under_way)
    work(backend)
    assert (status(api, job_id)["status"], status(api, job_id)["shards"]["done"]) == ("cancelled", 1)
    assert rows(backend, tasks.tasks.c.id) == []


def test_a_job_does_not_wait_behind_a_huge_ones_backlog(api, backend, cut_into):
    cut_into(100)
    huge = submit(api, valves())
    work(backend, 1)
    cut_into(2)
    small = submit(api, valves())
    while status(api, small)["status"] != "succeeded":
        for queue in (tasks.JOBS_QUEUE, *tasks.shard_queues()):
            work(backend, 1, [queue])
    assert status(api, huge)["shards"]["done"] < 40


def test_another_versions_shards_are_left_alone_then_redone_from_the_start(api, backend, cut_into):
    cut_into(3)
    job_id = submit(api, valves())
    work(backend, 2)
    with backend.transaction() as transaction:
        transaction.execute(jobs.update().values(version="0.0.1"))
        transaction.execute(tasks.tasks.update().values(queue=tasks.shard_queues("0.0.1")[0]))
        transaction.execute(tasks.tasks.update().where(tasks.tasks.c.state == "done").values(payload=b"old numerics"))
    work(backend)
    take_turn(backend.database, sweeper.presence("0.0.1"), 1)
    sweeper.restart_stranded(backend)
    assert (work(backend), status(api, job_id)["shards"]["done"]) == (0, 1)
    pass_time(backend, backend.settings.version_patience_seconds + 1)
    sweeper.restart_stranded(backend)
    work(backend)
    assert result(api, job_id) == result_in_process(valves())


def test_one_sweeper_gets_each_turn(backend):
    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(lambda _: take_turn(backend.database, "duty", 600), range(8))) == 1
    pass_time(backend, 601)
    assert take_turn(backend.database, "duty", 600)
