from datetime import timedelta

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from lifebound_gateway.app import create_app
from lifebound_jobs.service.broker import Broker
from lifebound_jobs.service.database import now
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_workers.sweeper import sweep
from tests.support.jobs import submit, valves
from tests.support.service import work


def scrape(api):
    """Keyed by the name without its prefix, then the labels' values in the order of their names."""
    return {
        (sample.name.removeprefix("lifebound_"), *dict(sorted(sample.labels.items())).values()): sample.value
        for family in text_string_to_metric_families(api.get("/metrics").text)
        for sample in family.samples
    }


@pytest.mark.both_databases
@pytest.mark.settings(callback_retry_seconds=(3600,))
def test_every_gateway_reports_the_same_ledger(api, backend, receiver, cut_into):
    receiver.answers = [500]
    submit(api, valves(callback_url=receiver.url))
    work(backend)
    cut_into(5)
    submit(api, valves())
    work(backend, 3)
    waiting = submit(api, valves())
    with backend.transaction() as transaction:
        transaction.execute(jobs.update().where(jobs.c.id == waiting).values(created_at=now() - timedelta(hours=1)))
    expected = {
        # Three shards and a split. The webhook is waiting out its delay, and needs no worker yet.
        ("backlog_tasks",): 4,
        ("tasks", "done", "shard"): 2,
        ("tasks", "ready", "deliver"): 1,
        ("jobs", "queued"): 1,
        ("jobs", "running"): 1,
        ("jobs", "succeeded"): 1,
        ("jobs", "failed"): 0,
        ("recent_jobs", "life", "succeeded"): 1,
        ("recent_jobs", "life", "failed"): 0,
        ("deliveries", "pending"): 1,
        ("broker_up",): 1,
    }
    other = TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 50001))
    for figures in scrape(api), scrape(other):
        assert {name: figures[name] for name in expected} == expected
        assert 3600 <= figures["oldest_job_age_seconds", "queued"] < 3900
        assert 0 < figures["recent_job_seconds", "0.99"] < 300
    assert scrape(api)["http_requests_total", "POST", "/v1/jobs", "202"] == 3
    assert ("http_requests_total", "POST", "/v1/jobs", "202") not in scrape(other)


def test_a_callers_text_makes_no_new_series(api):
    for word in ("ONE", "TWO"):
        api.get(f"/v1/jobs/{word}")
        api.request(word, f"/{word}")
    assert {name[1:]: value for name, value in scrape(api).items() if name[0] == "http_requests_total"} == {
        ("GET", "/v1/jobs/{job_id}", "404"): 2,
        ("other", "none", "404"): 2,
    }


def test_absent_workers_and_an_absent_broker_show(api, backend, tmp_path, monkeypatch):
    assert scrape(api)["sweep_age_seconds",] == float("inf")
    sweep(backend)
    monkeypatch.setattr(backend, "broker", Broker(f"unix://{tmp_path}/gone"))
    figures = scrape(api)
    assert figures["sweep_age_seconds",] < 300
    assert figures["broker_up",] == 0
