import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier

import pytest
import sqlalchemy as sa

from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.schedules import editing, running
from lifebound_workers import comparisons
from tests.support.jobs import VALVE_ROWS, valves
from tests.support.servers import wait_until
from tests.support.service import work
from tests.support.sources import created, ran, settle
from tests.support.systems import Maximo, allowed

PLAN = {"type": "wald", "target_mtbf": 1e5, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}
UNDECIDED = {"kind": "qualification", "plan": PLAN, "test": {"failure_times": [], "elapsed": 100}}
REJECTED = UNDECIDED | {"test": {"failure_times": [1, 2, 3, 4, 5], "elapsed": 100}}


@pytest.fixture
def clock(monkeypatch):
    """Call it with a day and hour of January 2030 to set the schedulers' time."""

    def set_to(day, hour):
        for module in (editing, running):
            monkeypatch.setattr(module, "now", lambda: datetime(2030, 1, day, hour, tzinfo=UTC))

    set_to(1, 0)
    return set_to


@pytest.fixture
def maximo(monkeypatch):
    with allowed(Maximo, monkeypatch) as system:
        system.asset("P1")
        system.order("1", "P1", (datetime.now(UTC) - timedelta(days=9)).isoformat())
        yield system


def definition(**fields):
    return {"name": "Daily", "cron": "0 7 * * *", "timezone": "Europe/Paris", "job": UNDECIDED} | fields


def schedule_of(api, **fields):
    return created(api, "schedules", definition(**fields))


def runs_of(api, schedule):
    return api.get(f"{schedule}/runs").json()["items"]


def tick(backend):
    running.fire_schedules(backend)
    settle(backend)


@pytest.mark.both_databases
def test_many_schedulers_fire_one_run_with_one_job_and_one_message(api, backend, clock, receiver):
    schedule = schedule_of(api, callback_url=receiver.url, notify="always")
    together = Barrier(6)

    def scheduler(_):
        for step in (running.fire_schedules, running.move_runs, work) * 3:
            together.wait(60)
            step(backend)

    clock(1, 5)
    tick(backend)
    assert runs_of(api, schedule) == []
    clock(1, 6)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(scheduler, range(6)))

    (run,), (job,) = runs_of(api, schedule), api.get("/v1/jobs").json()["items"]
    assert (run["status"], run["job_status"], run["due_at"]) == ("succeeded", "succeeded", "2030-01-01T06:00:00Z")
    assert (run["job_id"], job["labels"]) == (job["id"], {"title": "Daily", "schedule": run["schedule_id"]})
    assert [message["type"] for message in receiver.messages()] == ["run.succeeded"]
    assert api.get(schedule).json()["next_run_at"] == "2030-01-02T06:00:00Z"


def test_downtime_is_caught_up_once(api, backend, clock):
    schedule = schedule_of(api)
    clock(9, 12)
    tick(backend)
    tick(backend)

    assert len(runs_of(api, schedule)) == 1
    assert api.get(schedule).json()["next_run_at"] == "2030-01-10T06:00:00Z"


def test_a_run_that_falls_due_waits_for_the_one_under_way(api, backend, clock):
    schedule = schedule_of(api)
    assert api.post(f"{schedule}/run").json()["job_status"] == "queued"
    for day in (1, 2):
        clock(day, 6)
        running.fire_schedules(backend)
    assert api.post(f"{schedule}/run").json()["code"] == "run_in_progress"
    assert len(runs_of(api, schedule)) == 1

    for _ in range(3):
        tick(backend)

    second, first = runs_of(api, schedule)
    assert first["finished_at"] < second["created_at"]


def test_a_pause_is_not_made_up_for_and_an_edit_keeps_or_moves_the_due_time(api, backend, clock):
    schedule = schedule_of(api)
    assert api.post(f"{schedule}/pause").json()["next_run_at"] is None
    clock(5, 12)
    tick(backend)
    assert api.patch(schedule, json={"paused": False}).json()["next_run_at"] == "2030-01-06T06:00:00Z"
    tick(backend)
    assert runs_of(api, schedule) == []

    clock(6, 7)
    assert api.patch(schedule, json={"name": "Renamed"}).json()["next_run_at"] == "2030-01-06T06:00:00Z"
    assert api.put(schedule, json=definition(timezone="UTC")).json()["next_run_at"] == "2030-01-07T07:00:00Z"
    assert api.get("/v1/schedules").json()["items"] == [api.get(schedule).json()]


@pytest.mark.both_databases
def test_only_a_change_is_posted_and_the_schedule_shows_it_after_its_jobs_are_gone(api, backend, receiver):
    schedule = schedule_of(api, callback_url=receiver.url)
    ran(api, backend, schedule)
    with backend.database.write() as transaction:
        transaction.execute(jobs.delete())
    api.patch(schedule, json={"job": REJECTED})
    changed, quiet = ran(api, backend, schedule), ran(api, backend, schedule)

    (message,) = receiver.messages()
    assert (message["type"], message["data"]["run_id"]) == ("run.changed", changed["id"])
    assert api.get(message["data"]["result_url"]).json()["decision"] == "reject"
    shown = api.get(schedule).json()
    assert shown["last_alert"]["changes"] == message["data"]["changes"] == changed["changes"] != []
    assert (shown["last_alert"]["delivery_status"], shown["last_run"]["id"]) == ("delivered", quiet["id"])
    assert api.get(f"{schedule}/runs?changed=true").json()["items"] == [shown["last_alert"]]
    history = api.get(f"{schedule}/headlines").json()["items"]
    assert [run["headlines"][0]["decision"] for run in history] == ["continue", "reject", "reject"]


def test_a_failed_alert_can_be_replayed(api, backend, receiver):
    receiver.answers = [410]
    schedule = schedule_of(api, callback_url=receiver.url, notify="always")
    run = ran(api, backend, schedule)
    assert run["delivery_status"] == "failed"

    api.post(f"/v1/deliveries/{run['delivery_id']}/replay")
    work(backend)

    first, second = receiver.messages()
    assert first == second and runs_of(api, schedule)[0]["delivery_status"] == "delivered"


def test_runs_on_the_same_data_share_a_seed_and_pushed_events_are_seen(api, backend, monkeypatch):
    monkeypatch.setattr(comparisons, "GROUPS_A_PAGE", 2)
    rows = [row | {"model": model} for model in "ABC" for row in VALVE_ROWS]
    api.post("/v1/datasets", json={"name": "valves", "data": {"rows": rows}})
    job = {"kind": "fleet", "data": {"dataset": "valves"}, "group_by": ["model"], "life": {"bounds": "percentile"}}
    schedule = schedule_of(api, job=job, requirements=[{"at_least": 300}])

    first, second = ran(api, backend, schedule), ran(api, backend, schedule)
    early = [{"time": hours, "status": "failure", "model": "C"} for hours in range(10, 90, 10)]
    api.post("/v1/datasets/valves/append", json={"data": {"rows": early}})
    third = ran(api, backend, schedule)

    assert first["headlines"] == second["headlines"] and len(first["headlines"]) == 3
    assert [(each["type"], each["group"]) for each in third["changes"]] == [("requirement_missed", {"model": "C"})]


@pytest.mark.both_databases
def test_a_failed_sync_fails_the_run_aloud_and_old_rows_are_not_analysed(api, backend, maximo, receiver):
    source = created(api, "sources", maximo.definition())
    schedule = schedule_of(api, source="plant", job={"kind": "qualification", "plan": PLAN}, callback_url=receiver.url)
    good = ran(api, backend, schedule)
    result = api.get(f"/v1/jobs/{good['job_id']}/result").json()
    assert result["provenance"]["dataset_version"] == good["dataset_version"] == 1
    assert result["elapsed"] == pytest.approx(9 * 24, abs=0.2)

    key, maximo.secret = maximo.secret, "rotated"
    bad = [ran(api, backend, schedule) for _ in range(2)][-1]
    assert (bad["status"], bad["job_id"], bad["problem"]["code"]) == ("failed", None, "source_credentials_rejected")
    assert len(api.get("/v1/jobs").json()["items"]) == 1

    maximo.secret = key
    ran(api, backend, schedule)
    assert [message["type"] for message in receiver.messages()] == ["run.failed", "run.succeeded"]
    assert api.delete(source).json()["code"] == "source_in_use"

    api.patch(schedule, json={"job": {"kind": "failure_rate", "data": {"dataset": "plant"}}})
    api.patch(source, json={"dataset": "elsewhere"})
    assert ran(api, backend, schedule)["problem"]["code"] == "job_ignores_source"


def test_every_overdue_unit_is_recommended_or_the_run_says_how_many_are_not(api, backend):
    old = [{"time": 1200 + n, "status": "suspension", "asset": f"V{n}"} for n in range(12)]
    job = {"kind": "fleet", "data": {"rows": [row for row in VALVE_ROWS if row["status"] == "failure"] * 9 + old}}
    job |= {"life": {"bounds": "fisher"}, "costs": {"preventive": 1, "failure": 10}}
    schedule = schedule_of(api, job=job)
    whole = ran(api, backend, schedule)
    api.patch(schedule, json={"job": job | {"most_at_risk": 5}})
    cut = ran(api, backend, schedule)

    assert (len(whole["recommendations"]), whole["warnings"]) == (12, [])
    assert len(cut["recommendations"]) == 5 and "leave out 7 units" in cut["warnings"][0]["message"]


def test_a_run_reads_what_its_own_sync_stored(api, backend, maximo):
    created(api, "sources", maximo.definition())
    schedule = schedule_of(api, source="plant", job={"kind": "qualification", "plan": PLAN})
    api.post(f"{schedule}/run")
    work(backend)
    stale = [{"asset": "P1", "date": f"2020-01-0{day}", "event": "failure"} for day in (1, 2)]
    api.post("/v1/datasets", json={"name": "plant", "data": {"rows": stale}}).raise_for_status()
    settle(backend)

    (run,) = runs_of(api, schedule)
    assert api.get(f"/v1/jobs/{run['job_id']}/result").json()["provenance"]["dataset_version"] == 1


def test_an_edit_does_not_undo_a_pause_that_came_while_it_was_checked(api, backend, monkeypatch):
    schedule = schedule_of(api)
    monkeypatch.setattr(editing, "accept", lambda *_: editing.set_paused(backend, schedule.rpartition("/")[2], True))

    edited = api.patch(schedule, json={"name": "Renamed"}).json()

    assert (edited["name"], edited["paused"]) == ("Renamed", True)


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_delete_that_meets_a_launch_waits_for_it_without_deadlock(api, backend, clock, monkeypatch):
    schedule, add_job, deleting = schedule_of(api), running.add_job, []
    clock(1, 6)
    running.fire_schedules(backend)

    def add_job_once_the_delete_waits(transaction, *arguments, **options):
        deleting.append(pool.submit(api.delete, schedule))
        wait_until(lambda: transaction.connection.scalar(sa.text("SELECT count(*) FROM pg_locks WHERE NOT granted")))
        return add_job(transaction, *arguments, **options)

    monkeypatch.setattr(running, "add_job", add_job_once_the_delete_waits)
    with ThreadPoolExecutor(1) as pool:
        running.move_runs(backend)

    assert deleting[0].result().status_code == 204


def test_a_job_that_fails_or_is_cancelled_ends_its_run(api, backend):
    api.post("/v1/datasets", json={"name": "few", "data": {"rows": [{"time": 5, "status": "suspension"}]}})
    schedule = schedule_of(api, job=valves(data={"dataset": "few"}))
    failed = ran(api, backend, schedule)
    assert (failed["status"], failed["job_status"]) == ("failed", "failed")
    assert failed["problem"] == api.get(f"/v1/jobs/{failed['job_id']}").json()["problem"]

    api.post(f"/v1/jobs/{api.post(f'{schedule}/run').json()['job_id']}/cancel")
    settle(backend)
    assert runs_of(api, schedule)[0]["status"] == "cancelled"

    api.delete("/v1/datasets/few")
    assert ran(api, backend, schedule)["problem"]["code"] == "dataset_not_found"


@pytest.mark.both_databases
def test_a_schedule_may_be_deleted_in_mid_run(api, backend, receiver):
    schedule = schedule_of(api, callback_url=receiver.url, notify="always")
    job_id = api.post(f"{schedule}/run").json()["job_id"]
    work(backend)
    running.move_runs(backend)

    assert api.delete(schedule).status_code == 204
    settle(backend)

    assert api.get(f"{schedule}/runs").status_code == 404 and receiver.calls == []
    assert api.get(f"/v1/jobs/{job_id}").json()["status"] == "succeeded"


def test_what_could_never_run_is_refused_at_once(api, maximo):
    created(api, "sources", maximo.definition())
    rates = {"kind": "failure_rate"}
    for fields, field in (
        ({"cron": "at six"}, "cron"),
        ({"timezone": "Paris"}, "timezone"),
        ({"every": "day"}, "every"),
        ({"job": {"kind": "guess"}}, "job.kind"),
        ({"job": valves(confidence=2)}, "job.confidence"),
        ({"job": valves(data={"dataset": "none"})}, "job.data.dataset"),
        ({"callback_url": "https://elsewhere.invalid/"}, "callback_url"),
        ({"source": "none"}, "source"),
        ({"source": "plant", "job": valves()}, "job.data"),
        ({"source": "plant", "job": rates | {"data": {"dataset": "plant", "version": 1}}}, "job.data"),
        (
            {"source": "plant", "job": rates | {"history": {"observed_until": "2025-01-01"}}},
            "job.history.observed_until",
        ),
        ({"requirements": [{"at_least": 5}]}, "requirements.0"),
        (
            {"job": valves(), "requirements": [{"at_least": 5, "fraction_failed": 0.2}]},
            "requirements.0.fraction_failed",
        ),
        ({"job": valves(), "requirements": [{"at_least": 5, "group": {"model": "A"}}]}, "requirements.0.group"),
    ):
        reply = api.post("/v1/schedules", json=definition(**fields))
        assert (reply.status_code, reply.json()["field"]) == (422, field)
    torn = json.dumps(definition(job=valves(data={"rows": [row | {"note": "\ud800"} for row in VALVE_ROWS]})))
    assert api.post("/v1/schedules", content=torn, headers={"Content-Type": "application/json"}).status_code == 422
    assert api.get("/v1/schedules").json()["items"] == []
