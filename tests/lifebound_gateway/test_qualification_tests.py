"""A qualification test that one comes back to."""

import io
import math
from contextlib import closing

import pytest

from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.backup import back_up, restore
from lifebound_jobs.service.qualification_tests import store
from tests.support.console import HOSTILE, Page, pdf_text
from tests.support.sources import created

PLAN = {"type": "wald", "target_mtbf": 1000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def walds_accept_time(failures):
    return (math.log(9) + failures * math.log(2)) / (1 / 1000 - 1 / 2000)


@pytest.mark.both_databases
def test_the_verdict_follows_the_log_and_outlasts_a_backup(api, backend, tmp_path):
    test = created(api, "tests", {"name": "Localizer", "plan": PLAN})

    def enter(**entry):
        return api.post(f"{test}/entries", json=entry).json()

    assert enter(operating_time=4000, number=1)["verdict"]["decision"] == "continue"
    assert enter(operating_time=4000, number=1)["code"] == "test_changed"
    assert enter(failure_times=[4100])["field"] == "failure_times"
    assert enter(operating_time=1000)["verdict"]["decided_at"] == pytest.approx(walds_accept_time(0))
    assert [each["type"] for each in api.get("/v1/attention").json()["items"]] == ["test_accepted"]
    assert enter(failure_times=[4100], note="Reported late")["verdict"]["decision"] == "continue"
    assert api.get("/v1/attention").json()["items"] == []
    assert api.get(f"{test}/result").json()["time_to_accept"] == pytest.approx(walds_accept_time(1) - 5000)
    assert api.post(f"{test}/entries/2/withdraw", json={"reason": "Slip"}).json()["code"] == "failure_past_the_clock"
    log = api.post(f"{test}/entries/3/withdraw", json={"reason": "The rig failed"}).json()
    assert log["verdict"]["decision"] == "accept" and log["entries"][2]["withdrawn"]["reason"] == "The rig failed"

    back_up(backend.database, file := io.BytesIO())
    with closing(
        Backend(backend.settings.model_copy(update={"database_url": None, "data_dir": tmp_path / "other"}))
    ) as other:
        restore(other.database, io.BytesIO(file.getvalue()))
        with other.database.read() as connection:
            assert store.get_test(connection, log["id"]).model_dump(mode="json") == log


def test_a_test_is_begun_and_kept_on_its_pages(api):
    typed = {"name": HOSTILE, "plan.type": "wald", "plan.target_mtbf": "1000", "test.failure_times": "0.8"}
    page = Page.at(api, "/tests").follow("Begin a test").press("Begin", typed)
    assert list(page.errors()) == ["test.failure_times"] and api.get("/v1/tests").json()["items"] == []
    page = page.press("Begin", {"test.elapsed": "0.7", "test.failure_times": ""})
    assert page.text("h1") == HOSTILE
    page = page.press("Add the entry", {"operating_time": "0.1", "failure_times": "0.8", "date": "2024-05-06"})
    stale, page = page, page.press("Add the entry", {"operating_time": "60000", "note": "Summer"})
    assert page.text(".conclusion p").startswith(f"Accepted after {walds_accept_time(1):,.0f} hours")
    assert "already in it" in stale.press("Add the entry", {"operating_time": "60000"}).errors()["general"]
    page = page.press("Withdraw it", {"entry": "3", "reason": "One zero too many"})
    assert page.text(".conclusion p").startswith("Continue")
    text = pdf_text(page.follow("PDF report").reply.content)
    assert "2024-05-06" in text and "One zero too many" in text
