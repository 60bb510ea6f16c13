import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from lifebound_gateway import waiting
from lifebound_gateway.app import create_app
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service import submission
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from lifebound_workers.sweeper import republish_unclaimed
from tests.support.jobs import result_in_process, submit, valves
from tests.support.servers import LocalBroker, wait_until
from tests.support.service import pass_time, work

ZERO_TIME = {"rows": [{"time": time, "status": "failure"} for time in (3, 0, 5)]}
SWEEP = {
    "kind": "plan_sweep",
    "plan": {
        "type": "wald",
        "target_mtbf": 1000,
        "discrimination_ratio": 2,
        "producer_risk": 0.1,
        "consumer_risk": 0.1,
    },
    "vary": {"producer_risk": [0.1, 0.2], "consumer_risk": [0.1, 0.3, 0.95]},
}


def test_a_job_is_accepted_with_its_location_and_has_no_result_yet(api):
    reply = api.post("/v1/jobs", json=valves())
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert api.get(reply.headers["Location"]).json()["id"] == reply.json()["id"]
    early = api.get(reply.headers["Location"] + "/result")
    assert (early.status_code, early.json()["code"]) == (409, "job_not_finished")


@pytest.mark.parametrize("name", KIND_NAMES)
def test_every_documented_example_runs_as_it_does_in_process(api, backend, name):
    examples = api.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]["requestBody"]["content"][
        "application/json"
    ]
    jobs = [example["value"] for example in examples["examples"].values() if example["value"]["kind"] == name]
    assert len(jobs) == len(kind_named(name).examples) > 0
    for job in jobs:
        assert parse_job(json.loads(submission._encode(parse_job(job)))) == parse_job(job)
    job_id = submit(api, jobs[0])
    work(backend)
    as_it_ran = api.get(f"/v1/jobs/{job_id}/request").json()
    assert api.get(f"/v1/jobs/{job_id}/result").json() == result_in_process(as_it_ran)


def test_an_unseeded_job_records_the_seed_it_drew(api, backend):
    job_ids = [submit(api, valves(seed=None)) for _ in range(2)]
    work(backend)
    first, second = (api.get(f"/v1/jobs/{job_id}/result").json() for job_id in job_ids)
    assert first["provenance"]["seed"] != second["provenance"]["seed"]
    assert first == result_in_process(valves(seed=first["provenance"]["seed"]))


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        (valves(replicas=5), {"code": "unknown_field", "field": "replicas"}),
        (valves(confidence=90), {"code": "invalid_value", "field": "confidence"}),
        (valves(kind="lives"), {"code": "unknown_kind", "field": "kind"}),
        (valves(data={"file": "valves.csv"}), {"code": "unknown_field", "field": "data.file"}),
        (valves(data=ZERO_TIME), {"row": 2, "column": "time"}),
        (valves(replicates=10**9), {"code": "limit_replicates"}),
        ({"kind": "life"}, {"code": "missing_field", "field": "data"}),
        ([1], {"code": "invalid_value"}),
    ],
)
def test_a_bad_job_is_a_problem_document_naming_the_place(api, job, expected):
    reply = api.post("/v1/jobs", json=job)
    assert (reply.status_code, reply.headers["Content-Type"]) == (422, "application/problem+json")
    assert expected.items() <= reply.json().items()
    assert api.get("/v1/jobs").json()["items"] == []


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe", b'{"kind": "\\ud800"}'])
def test_a_body_that_is_not_json_is_refused(api, body):
    assert api.post("/v1/jobs", content=body).json()["code"] == "invalid_json"


def test_a_fault_found_by_a_worker_is_the_same_problem(api, backend, monkeypatch):
    at_once = api.post("/v1/jobs", json=valves(data=ZERO_TIME)).json()
    monkeypatch.setattr(submission, "LARGEST_CHECKED_REQUEST", 0)
    job_id = submit(api, valves(data=ZERO_TIME))
    assert work(backend) == 1
    assert api.get(f"/v1/jobs/{job_id}").json()["status"] == "failed"
    assert api.get(f"/v1/jobs/{job_id}/result").json() == at_once


@pytest.mark.both_databases
def test_one_idempotency_key_makes_one_job(api):
    key = {"Idempotency-Key": "order-7"}
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: submit(api, valves(seed=None), headers=key), range(8)))) == 1
    assert len(api.get("/v1/jobs").json()["items"]) == 1
    other = api.post("/v1/jobs", json=valves(), headers=key)
    assert (other.status_code, other.json()["code"]) == (409, "idempotency_key_reused")


@pytest.mark.both_databases
def test_jobs_are_listed_newest_first_filtered_and_paged(api):
    job_ids = [submit(api, valves(labels={"site": f"a='{number % 2}"})) for number in range(5)]
    api.post(f"/v1/jobs/{job_ids[0]}/cancel")

    def listed(**query):
        page = api.get("/v1/jobs", params={"limit": 2, **query}).json()
        rest = listed(**query | {"before": page["next"]}) if page["next"] else []
        return [job["id"] for job in page["items"]] + rest

    assert listed() == job_ids[::-1]
    assert listed(label="site=a='1") == [job_ids[3], job_ids[1]]
    assert listed(status="cancelled", kind="life") == job_ids[:1]
    assert listed(kind="plan") == listed(since="2999-01-01T00:00:00") == []


@pytest.mark.both_databases
@pytest.mark.parametrize("path", ["/v1/jobs/none", "/v1/jobs/none/result", "/v1/jobs/a%00b", "/v1/nothing"])
def test_what_does_not_exist_is_a_problem(api, path):
    reply = api.get(path)
    assert reply.status_code == reply.json()["status"] == (422 if "%00" in path else 404)


def test_a_finished_job_cannot_be_cancelled(api, backend):
    job_id = submit(api, valves())
    work(backend)
    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["code"] == "job_finished"
    assert api.get(f"/v1/jobs/{job_id}/result").status_code == 200


def test_a_long_poll_gives_up_in_time_and_is_woken_by_the_broker(api, backend, monkeypatch):
    job_id = submit(api, valves())
    assert api.get(f"/v1/jobs/{job_id}?wait=0.05").json()["status"] == "queued"
    wait_until(lambda: backend.broker.redis.pubsub_numsub(waiting.FINISHED_CHANNEL)[0][1])
    monkeypatch.setattr(waiting, "POLL_SECONDS", 200)
    with ThreadPoolExecutor(1) as pool:
        polling = pool.submit(api.get, f"/v1/jobs/{job_id}?wait=200")
        wait_until(lambda: api.app.state.watch._waiting)
        work(backend)
        assert polling.result(timeout=100).json()["status"] == "succeeded"


@pytest.mark.both_databases
def test_a_long_list_is_paged_sorted_and_exported(api, backend):
    job_id = submit(api, SWEEP)
    work(backend)
    plans = result_in_process(SWEEP)["plans"]
    middle = api.get(f"/v1/jobs/{job_id}/result?offset=1&limit=3")
    assert (middle.json()["plans"], middle.headers["X-Total-Count"]) == (plans[1:4], "6")
    rows = api.get(f"/v1/jobs/{job_id}/summaries?sort=-true_consumer_risk").json()["items"]
    risks = [plans[row["position"]]["true_consumer_risk"] for row in rows]
    assert risks == [*sorted(risks[:4], reverse=True), None, None]
    exported = api.get(f"/v1/jobs/{job_id}/result.csv").content.decode("utf-8-sig")
    assert float(next(csv.DictReader(io.StringIO(exported)))["true_consumer_risk"]) == plans[0]["true_consumer_risk"]


def test_a_job_accepted_while_the_broker_is_down_runs_when_it_returns(database_url):
    with (
        LocalBroker() as broker,
        closing(Backend(Settings(database_url=database_url, broker_url=broker.url))) as backend,
    ):
        upgrade(backend.database)
        api = TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 1))
        assert api.get("/readyz").status_code == 200
        broker.stop()
        assert (api.get("/healthz").status_code, api.get("/readyz").json()["code"]) == (200, "broker_unavailable")
        assert api.get("/readyz?broker=false").status_code == 200
        job_id = submit(api, valves())
        broker.start()
        pass_time(backend, 3)
        republish_unclaimed(backend)
        work(backend)
        assert api.get(f"/v1/jobs/{job_id}").json()["status"] == "succeeded"
