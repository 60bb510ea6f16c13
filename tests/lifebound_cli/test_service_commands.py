"""The client and the commands that manage a service, against a gateway and a worker in this process."""

import json
import socket
import threading
from datetime import date, datetime

import numpy as np
import pytest
import uvicorn
from typer.testing import CliRunner

from lifebound import LifeboundError
from lifebound_cli.client import Client
from lifebound_cli.main import app
from lifebound_gateway.app import create_app
from lifebound_workers.sweeper import sweep
from tests.support.jobs import VALVE_ROWS, result_in_process, valves
from tests.support.servers import wait_until
from tests.support.service import work
from tests.support.systems import Maximo, allowed

pytestmark = pytest.mark.settings(sweep_seconds=0.05)

PLAN = {"type": "wald", "target_mtbf": 1e6, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


@pytest.fixture
def url(backend):
    server, stopping = uvicorn.Server(uvicorn.Config(create_app(backend), log_config=None)), threading.Event()

    def be_workers():
        while not stopping.wait(0.05):
            work(backend)
            sweep(backend)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threads = [threading.Thread(target=server.run, args=([listener],)), threading.Thread(target=be_workers)]
        for thread in threads:
            thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        stopping.set()
        for thread in threads:
            thread.join()


@pytest.fixture
def command(url, tmp_path, monkeypatch):
    """Runs a command line, with each keyword saved as NAME.json, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, exit_code=0, **files):
        for name, document in files.items():
            (tmp_path / f"{name}.json").write_text(json.dumps(document))
        ran = CliRunner().invoke(app, line, env={"LIFEBOUND_SERVER": url}, catch_exceptions=False)
        assert ran.exit_code == exit_code, ran.output
        return json.loads(ran.stdout) if "--json" in line else ran.output

    return run


def test_the_client_uploads_submits_waits_and_fetches(url):
    with Client(url) as client:
        first, again = (client.upload("valves", VALVE_ROWS) for _ in range(2))
        job = client.wait(client.submit(valves(data={"dataset": "valves"}, b_lives=np.array([0.1]))).id)
        more = client.upload("valves", b"time;status\n1.500;failure\n", append=True, options={"decimal": ","})
        events = [{"asset": "P1", "date": datetime(2024, 3, 1, 8), "event": "failure"}]

        assert client.result(job.id)["b_lives"] == result_in_process(valves())["b_lives"]
        assert (first.changed, again.changed, again.version) == (True, False, 1)
        assert (more.version, more.rows, more.added) == (2, 17, 1)
        assert client.upload("log", events, observed_until=date(2025, 1, 1)).rows == 1
        with pytest.raises(LifeboundError) as refusal:
            client.upload("valves", b"time,status\n5,failure\n-1,failure\n")
        assert (refusal.value.row, refusal.value.column) == (3, "time")


def test_datasets_and_jobs(command, tmp_path, receiver):
    (tmp_path / "lives.csv").write_text("h,state\n" + "".join(f"{row['time']},{row['status']}\n" for row in VALVE_ROWS))
    assert "version 1, with 16 rows" in command("datasets upload valves lives.csv --column time=h")
    assert "nothing was new" in command("datasets upload valves lives.csv --column time=h --append")
    assert "valves" in command("datasets list") and "life table" in command("datasets show valves")
    assert [each["version"] for each in command("datasets versions valves --json")] == [1]
    command("datasets download valves copy.csv")

    receiver.answers = [410]
    job = valves(
        data={"file": "copy.csv", "columns": {"time": "h"}}, callback_url=receiver.url, labels={"title": "[b]"}
    )
    job_id = command("jobs submit job.json", job=job).strip()
    assert command(f"jobs result {job_id} --json")["b_lives"] == result_in_process(valves())["b_lives"]
    assert "[b]" in command("jobs list --status succeeded") and command("jobs list --label title=other --json") == []
    assert "already succeeded" in command(f"jobs cancel {job_id}", 1)

    wait_until(lambda: "answered 410" in command("jobs deliveries --status failed"))
    assert len(command("jobs replay --failed --json")) == 1
    wait_until(lambda: "delivered" in command(f"jobs show {job_id}"))

    command("datasets delete valves", 1)
    assert command("datasets show .. --json", 2)["field"] == "name"
    command("datasets delete valves --yes")
    assert "no dataset" in command("datasets list")


def test_sources_and_schedules(command, monkeypatch):
    with allowed(Maximo, monkeypatch) as maximo:
        maximo.asset("P1")
        maximo.order("W1", "P1", "2024-01-01T00:00:00+00:00")
        assert "CM as failure (1)" in command("sources test plant.json", plant=maximo.definition())
        command("sources create plant.json")
        assert "page_size: 7" in command("sources edit plant change.json", change={"page_size": 7})
        assert "W1" in command("sources test plant")
        assert "2 rows, changed" in command("sources sync plant")
        assert "2 rows" in command("sources list") and "version 1" in command("sources show plant")

        job = {"kind": "fleet", "qualification": {"plan": PLAN}}
        assert "Monday" in command("schedules create pumps.json --cron '0 6 * * mon' --source plant", pumps=job)
        assert "No conclusion changed" in command("schedules run pumps")
        for month in range(2, 8):
            maximo.order(f"W{month}", "P1", f"2024-0{month}-01T00:00:00+00:00")
        told = command("schedules run pumps")
        assert "from continue to reject" in told and "Inspect P1" in told

        maximo.secret = "rotated"
        assert "rejected the credentials" in command("schedules run pumps", 1)
        assert "rejected the credentials" in command("sources syncs plant")
    shown = command("schedules pause pumps")
    assert "It is paused" in shown and "Last alert" in shown and "to reject" in shown
    assert "paused" in command("schedules list") and "Next run" in command("schedules resume pumps")
    (alert,) = command("schedules runs pumps --changed --json")
    assert "Inspect P1" in command(f"schedules runs pumps {alert['id']}") and "to reject" in command(
        "schedules runs pumps"
    )
    assert command("schedules edit pumps --timezone Asia/Tokyo --json")["timezone"] == "Asia/Tokyo"
    assert command("schedules edit pumps --cron never --json", 2)["field"] == "cron"
    command("schedules delete pumps -y")
    command("sources delete plant -y")
    assert command("sources list --json") == command("schedules list --json") == []
