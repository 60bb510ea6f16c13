"""Faults and secrets, which both systems share. Maximo stands for the two."""

import logging
from functools import partial
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from lifebound import LifeboundError
from lifebound_jobs.service import outbound
from lifebound_jobs.service.sources import pull
from lifebound_jobs.service.sources.connectors import checked_source
from lifebound_jobs.service.sources.settings import read_source_settings
from tests.support.sources import events_of, pulled
from tests.support.systems import HANG, SECRET, Maximo, serving


@pytest.fixture
def plant(maximo):
    maximo.asset("P1")
    maximo.order("1", "P1", "2024-01-01T00:00:00+00:00")
    maximo.order("2", "P1", "2024-02-01T00:00:00+00:00")
    return maximo


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(outbound, "time", SimpleNamespace(time=lambda: 0))
    stopped = SimpleNamespace(wait=taken.append, is_set=lambda: False)
    monkeypatch.setattr("tests.support.sources.Session", partial(pull.Session, stopped=stopped))
    return taken


def refusal(action, *arguments, **options):
    with pytest.raises(LifeboundError) as caught:
        action(*arguments, **options)
    assert SECRET not in caught.value.message
    return caught.value


def test_passing_faults_are_waited_out_for_as_long_as_the_server_asks(plant, pauses, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_RETRY_SECONDS", "1,4,15,30")
    plant.script = [
        (503, b"", {}),
        (429, b"", {"Retry-After": "20"}),
        (429, b"", {"Retry-After": "Thu, 01 Jan 1970 00:01:40 GMT"}),
        (500, b"<html>", {"Retry-After": "soon"}),
    ]

    assert len(events_of(pulled(plant.definition()))) == 2
    assert 1 <= pauses[0] <= 1.25 and pauses[1:3] == [20, 100] and 30 <= pauses[3] <= 37.5


def test_a_reply_that_breaks_off_is_asked_for_again(plant):
    plant.script = [(200, b'{"member": [', {"Content-Length": 500})]

    assert len(events_of(pulled(plant.definition()))) == 2


@pytest.mark.parametrize(
    ("script", "code", "calls"),
    [
        ([(502, b"", {})] * 9, "source_unavailable", 3),
        ([(429, b"", {"Retry-After": "86400"})], "source_unavailable", 1),
        ([(403, b"", {})], "source_credentials_rejected", 1),
        ([(200, b"<html>Sign in</html>", {})], "source_bad_reply", 1),
        ([(200, b"", {})], "source_bad_reply", 1),
        ([(200, {"member": [{"href": "only"}]}, {})], "source_bad_reply", 1),
    ],
)
def test_lasting_faults_are_named(plant, script, code, calls):
    plant.script = list(script)

    assert (refusal(pulled, plant.definition()).code, len(plant.calls)) == (code, calls)


def test_a_silent_server_times_out(plant, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_TIMEOUT_SECONDS", "0.05")
    plant.script = [HANG] * 3

    assert refusal(pulled, plant.definition()).code == "source_timeout"


def test_a_source_past_the_limits_is_refused(plant):
    assert refusal(pulled, plant.definition(), rows=1).code == "limit_rows"
    assert refusal(pulled, plant.definition(), upload_bytes=50).code == "limit_upload_bytes"


def test_a_server_that_repeats_the_secret_gets_it_into_no_message_or_log(plant, caplog):
    caplog.set_level(logging.DEBUG, "lifebound_jobs")
    plant.script = [Maximo.error(500, f"Could not look up {SECRET}")]
    plant.secret = "rotated"

    error = refusal(pulled, plant.definition())

    assert error.code == "source_credentials_rejected" and "token *** is invalid" in error.message
    assert "look up ***" in caplog.text and SECRET not in caplog.text


def test_the_key_follows_no_link_or_redirect_even_to_a_host_that_is_allowed(plant, monkeypatch):
    with serving(Maximo) as other:
        for variable in ("HOSTS", "SECRETS__PLANT__HOSTS"):
            monkeypatch.setenv(f"LIFEBOUND_SOURCE_{variable}", "127.0.0.1")
        plant.heeds_public_uri, plant.link_origin = False, other.origin
        assert len(events_of(pulled(plant.definition(page_size=1)))) == 2

        plant.script = [(302, b"", {"Location": f"{other.origin}/maximo/api/os/mxapiwodetail"})]
        assert refusal(pulled, plant.definition()).code == "source_redirected"
    assert other.calls == []


def test_a_host_needs_the_operators_leave_and_so_does_each_secret(plant, monkeypatch):
    with serving(Maximo) as other:
        error = refusal(pulled, other.definition())
        assert (error.code, error.field) == ("host_not_allowed", "url")

        monkeypatch.setenv("LIFEBOUND_SOURCE_HOSTS", urlsplit(other.origin).netloc)
        error = refusal(pulled, other.definition())
        assert error.field == "secret" and "LIFEBOUND_SOURCE_SECRETS__PLANT__HOSTS" in error.message
    assert other.calls == []


def test_a_secret_crosses_a_network_unencrypted_only_by_the_operators_choice(plant, monkeypatch):
    for variable in ("HOSTS", "SECRETS__PLANT__HOSTS"):
        monkeypatch.setenv(f"LIFEBOUND_SOURCE_{variable}", "maximo.invalid")
    definition = plant.definition(url="http://maximo.invalid/maximo")
    assert refusal(checked_source, definition).code == "plain_http_refused"

    monkeypatch.setenv("LIFEBOUND_SOURCE_SECRETS__PLANT__PLAIN_HTTP", "true")
    assert checked_source(definition).url == definition["url"]


def test_a_secret_given_in_place_of_its_name_is_not_repeated(plant):
    assert refusal(checked_source, plant.definition(secret=SECRET)).code == "secret_not_configured"
    assert refusal(checked_source, plant.definition(apikey=SECRET)).code == "unknown_field"
    assert refusal(checked_source, plant.definition(url=f"{plant.origin}?apikey={SECRET}")).field == "url"


def test_a_secret_may_be_a_file(plant, monkeypatch, tmp_path):
    monkeypatch.delenv("LIFEBOUND_SOURCE_SECRETS__PLANT__VALUE")
    monkeypatch.setenv("LIFEBOUND_SOURCE_SECRETS__PLANT__FILE", str(tmp_path / "key"))
    assert refusal(pulled, plant.definition()).code == "invalid_setting"

    (tmp_path / "key").write_text(f"{SECRET}\n")
    assert len(events_of(pulled(plant.definition()))) == 2


@pytest.mark.parametrize("value", ["12345", "null", '{"a": 1}', '"quoted"', "[1", "a,b"])
def test_a_secret_is_taken_letter_for_letter(plant, monkeypatch, value):
    monkeypatch.setenv("LIFEBOUND_SOURCE_SECRETS__PLANT__VALUE", value)

    assert read_source_settings().reveal("Plant") == value


@pytest.mark.parametrize("variable", ["SECRETS__OTHER__VALUE", "SECRETS__OTHER", "SECRETS"])
def test_a_bad_setting_is_refused_without_its_value(plant, monkeypatch, variable):
    monkeypatch.setenv(f"LIFEBOUND_SOURCE_{variable}", SECRET)

    assert refusal(read_source_settings).code == "invalid_setting"


def test_a_forward_proxy_carries_the_calls_to_other_machines(plant, monkeypatch):
    """The mock is its own proxy, so the name is never looked up."""
    for variable in ("HOSTS", "SECRETS__PLANT__HOSTS"):
        monkeypatch.setenv(f"LIFEBOUND_SOURCE_{variable}", "maximo.invalid,127.0.0.1")
    monkeypatch.setenv("LIFEBOUND_SOURCE_SECRETS__PLANT__PLAIN_HTTP", "true")
    monkeypatch.setenv("LIFEBOUND_PROXY_URL", plant.origin.replace("//", "//user:word@"))
    far = plant.definition(url="http://maximo.invalid/maximo")

    for definition, sent in ((far, "Basic dXNlcjp3b3Jk"), (plant.definition(), None)):
        assert len(events_of(pulled(definition))) == 2
        assert plant.calls[-1][2]["Proxy-Authorization"] == sent
    plant.script = [(407, b"", {})]
    assert "LIFEBOUND_PROXY_URL" in refusal(pulled, far).message
