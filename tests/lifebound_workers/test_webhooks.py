import httpx
import pytest
import sqlalchemy as sa
from pydantic import SecretStr
from standardwebhooks.webhooks import WebhookVerificationError

from lifebound import InputError
from lifebound_jobs.service.database import Clock
from lifebound_jobs.service.ledger import lifecycle
from lifebound_jobs.service.ledger.tasks import tasks
from lifebound_jobs.service.outbound import allowed_url, outbound_client
from lifebound_workers.sweeper import republish_unclaimed
from tests.support.jobs import result_in_process, submit, valves
from tests.support.receiver import receiving
from tests.support.service import WEBHOOK_SECRET, pass_time, work


def delivery(api, job_id):
    (only,) = api.get(f"/v1/jobs/{job_id}").json()["deliveries"]
    return only


def after(backend, seconds):
    pass_time(backend, seconds)
    republish_unclaimed(backend)
    work(backend)


@pytest.mark.both_databases
def test_the_result_is_posted_signed(api, backend, receiver):
    job_id = submit(api, valves(callback_url=receiver.url, labels={"site": "Orléans"}))
    work(backend)
    (message,) = receiver.messages()
    assert (message["type"], message["data"]["id"]) == ("job.succeeded", job_id)
    assert message["data"]["result"] == result_in_process(valves(labels={"site": "Orléans"}))
    assert delivery(api, job_id)["status"] == "delivered"
    with pytest.raises(WebhookVerificationError):
        receiver.messages("whsec_YW5vdGhlciBzZWNyZXQ=")


@pytest.mark.both_databases
@pytest.mark.settings(callback_retry_seconds=(100, 1000))
def test_retries_back_off_under_one_id_then_stop_and_can_be_replayed(api, backend, receiver):
    receiver.answers = [500, 503, 429]
    job_id = submit(api, valves(callback_url=receiver.url))
    calls = []
    for seconds in (0, 30, 71, 500, 501, 10**6):
        after(backend, seconds)
        calls.append(len(receiver.calls))
    assert calls == [1, 1, 2, 2, 3, 3]
    failed = delivery(api, job_id)
    assert (failed["status"], [attempt["status_code"] for attempt in failed["attempts"]]) == ("failed", [500, 503, 429])
    assert api.get("/v1/deliveries?status=failed").json()["items"] == [failed]

    assert api.post(f"/v1/deliveries/{failed['id']}/replay").status_code == 202
    assert api.post(f"/v1/deliveries/{failed['id']}/replay").json()["code"] == "delivery_pending"
    work(backend)
    assert delivery(api, job_id)["status"] == "delivered"
    assert {(headers["webhook-id"], body) for _, headers, body in receiver.calls} == {
        (failed["id"], receiver.calls[0][2])
    }


def test_a_redirect_is_not_followed(api, backend, receiver):
    receiver.answers = [307]
    job_id = submit(api, valves(callback_url=receiver.url))
    work(backend)
    assert [path for path, _, _ in receiver.calls] == ["/hook"]
    assert "Redirects are not followed" in delivery(api, job_id)["attempts"][0]["error"]


def test_gone_ends_the_retries(api, backend, receiver):
    receiver.answers = [410]
    job_id = submit(api, valves(callback_url=receiver.url))
    work(backend)
    assert delivery(api, job_id)["status"] == "failed"


def test_a_receiver_that_is_down_is_recorded_and_the_job_still_succeeds(api, backend):
    with receiving() as stopped:
        pass
    job_id = submit(api, valves(callback_url=stopped.url))
    work(backend)
    assert api.get(f"/v1/jobs/{job_id}").json()["status"] == "succeeded"
    assert "could not be reached" in delivery(api, job_id)["attempts"][0]["error"]


def test_a_cancelled_job_calls_back_once(api, backend, receiver):
    job_id = submit(api, valves(callback_url=receiver.url))
    for _ in range(2):
        api.post(f"/v1/jobs/{job_id}/cancel")
    work(backend)
    assert [(message["type"], message["data"]["result"]) for message in receiver.messages()] == [
        ("job.cancelled", None)
    ]


def test_a_large_result_is_linked_not_posted(api, backend, receiver, monkeypatch):
    monkeypatch.setattr(lifecycle, "LARGEST_POSTED_RESULT", 100)
    submit(api, valves(callback_url=receiver.url))
    work(backend)
    (message,) = receiver.messages()
    assert message["data"]["result"] is None
    assert api.get(message["data"]["result_url"]).json()["kind"] == "life"


@pytest.mark.settings(callback_hosts=())
def test_no_host_is_allowed_by_default(api, receiver):
    refusal = api.post("/v1/jobs", json=valves(callback_url=receiver.url)).json()
    assert (refusal["status"], refusal["code"], refusal["field"]) == (422, "host_not_allowed", "callback_url")


def test_a_host_taken_off_the_list_is_no_longer_called(api, backend, receiver):
    job_id = submit(api, valves(callback_url=receiver.url))
    backend.settings = backend.settings.model_copy(update={"callback_hosts": ()})
    work(backend)
    assert receiver.calls == []
    assert "allow-list" in delivery(api, job_id)["attempts"][0]["error"]


@pytest.mark.parametrize(
    ("address", "allowed"),
    [
        ("https://CMMS.example/hook", True),
        ("http://cmms.example:8080/", True),
        ("https://a.plant.example/", True),
        ("https://erp.example:8443/", True),
        ("https://erp.example/", False),
        ("https://plant.example/", False),
        ("https://otherplant.example/", False),
        ("https://cmms.example.other.example/", False),
        ("https://cmms.example@other.example/", False),
        ("https://user:word@cmms.example/", False),
        ("ftp://cmms.example/", False),
        ("cmms.example", False),
        ("http://[", False),
    ],
)
def test_the_allow_list_matches_whole_names(address, allowed):
    """Only parses: nothing is called."""
    try:
        allowed_url(address, ["cmms.example", "*.plant.example", "erp.example:8443"], setting="HOSTS", field="url")
    except InputError:
        assert not allowed
    else:
        assert allowed


def waits(backend):
    with backend.database.read() as connection:
        return connection.scalars(sa.select(tasks.c.due_at - Clock()).where(tasks.c.type == "deliver")).all()


@pytest.mark.parametrize(
    ("asked", "heeded"),
    [("5000", 5000), ("9" * 400, 86_400), ("Fri, 01 Jan 2100 00:00:00 GMT", 86_400)],
    ids=["seconds", "huge", "date"],
)
def test_retry_after_is_heeded_for_up_to_a_day(api, backend, receiver, asked, heeded):
    receiver.answers, receiver.retry_after = [429], asked
    submit(api, valves(callback_url=receiver.url))
    work(backend)
    assert waits(backend) == [pytest.approx(heeded, abs=300)]


@pytest.mark.settings(callback_retry_seconds=(10**6,))
def test_deliveries_that_failed_together_are_not_retried_together(api, backend, receiver):
    receiver.answers = [503] * 4
    for _ in range(4):
        api.post(f"/v1/jobs/{submit(api, valves(callback_url=receiver.url))}/cancel")
    work(backend)
    first, *_, last = sorted(waits(backend))
    assert 0.79e6 < first < last - 300 and last <= 1e6


@pytest.mark.settings(webhook_secret=f"whsec_bmV3IHNlY3JldA==, {WEBHOOK_SECRET}")
def test_during_a_rotation_either_secret_verifies(api, backend, receiver):
    submit(api, valves(callback_url=receiver.url))
    work(backend)
    assert receiver.messages("whsec_bmV3IHNlY3JldA==") == receiver.messages(WEBHOOK_SECRET) != []


@pytest.mark.settings(callback_hosts="*.invalid")
def test_a_forward_proxy_carries_webhooks_except_to_the_hosts_that_bypass_it(api, backend, receiver):
    """The receiver is the proxy, so no name is looked up."""
    proxy = {"proxy_url": SecretStr(receiver.url.removesuffix("/hook")), "proxy_bypass_hosts": ("*.near.invalid",)}
    backend.settings = backend.settings.model_copy(update=proxy)
    submit(api, valves(callback_url="http://far.invalid/hook"))
    work(backend)
    assert [path for path, *_ in receiver.calls] == ["http://far.invalid/hook"]
    with outbound_client(backend.settings, httpx.URL("http://a.near.invalid/"), 1) as direct:
        assert not direct._mounts
