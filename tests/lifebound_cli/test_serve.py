"""The real processes, as `make run` starts them."""

import json
import signal
import stat
from pathlib import Path

import httpx
import psutil
import pytest
from typer.testing import CliRunner

from lifebound_cli.client import Client
from lifebound_cli.main import app
from tests.support.jobs import result_in_process, valves
from tests.support.servers import wait_until
from tests.support.service import lifebound

EXAMPLE = Path(__file__).parents[2] / "examples" / "valves.json"


def run(job, tmp_path, *options):
    (tmp_path / "job.json").write_text(json.dumps(job))
    ran = CliRunner().invoke(app, ["run", str(tmp_path / "job.json"), "--json", *options])
    return ran.exit_code, json.loads(ran.stdout)


def test_serve_from_first_job_to_ctrl_c(tmp_path, receiver):
    data = tmp_path / "data"
    arguments = "serve", "--port", 0, "--workers", 2, "--data-dir", data, "--first-job", EXAMPLE
    with lifebound(*arguments, callback_hosts="127.0.0.1", sweep_seconds=0.2, lease_seconds=5) as service:
        url = service.url
        assert "Shape" in service.output and "B10" in service.output

        (tmp_path / "lives.csv").write_text("time,status\n5,failure\n-1,failure\n")
        refused = valves(data={"file": "lives.csv"})
        assert run(refused, tmp_path, "--server", url) == run(refused, tmp_path)
        assert run(refused, tmp_path)[0] == 2

        (broker,) = service.descendants("valkey")
        assert broker.net_connections("inet") == []
        socket = next(Path(each.laddr) for each in broker.net_connections("unix") if each.laddr)
        assert stat.S_IMODE(socket.parent.stat().st_mode) == 0o700

        worker, *pool = service.descendants("lifebound_workers.worker")
        assert len(pool) == 2
        worker.kill()
        large = valves(replicates=1_500_000, bounds="calibrated")
        with Client(url) as client:
            job = client.wait(client.submit(large | {"callback_url": receiver.url}).id, timeout=200)
            assert job.shards.total > 1
            assert client.result(job.id) == result_in_process(large)
        (message,) = wait_until(lambda: receiver.messages((data / "webhook-secret").read_text().strip()))
        assert message["data"]["result_url"] == f"{url}/v1/jobs/{job.id}/result"
        logged = [json.loads(line) for line in service.output.splitlines() if line.startswith("{")]
        assert {"lifebound_jobs.service.submission", "lifebound_workers.job_steps"} <= {
            line["logger"] for line in logged if line.get("job_id") == job.id
        }

        key = (
            CliRunner().invoke(app, ["keys", "create", "ci", "--role", "read", "--data-dir", str(data)]).stdout.strip()
        )
        assert httpx.get(f"{url}/v1/jobs", trust_env=False).status_code == 401
        with Client(url, api_key=key) as client:
            assert client.job(job.id).status == "succeeded"

        everyone = [*service.descendants(), *pool]
        assert service.stop(signal.SIGINT) == 0
        assert "Traceback" not in service.output
        wait_until(lambda: not any(map(is_alive, everyone)), seconds=10)
        assert not socket.parent.exists()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("arguments", "environment", "said"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "keys create"),
        (["gateway"], {}, "LIFEBOUND_DATABASE_URL"),
        (["worker"], {"LIFEBOUND_DATABASE_URL": "sqlite:///ledger.sqlite"}, "LIFEBOUND_BROKER_URL"),
        (["serve"], {"LIFEBOUND_LEASE_SECONDS": "soon"}, "LIFEBOUND_LEASE_SECONDS"),
        (["serve"], {"LIFEBOUND_MAX_ROWS": "0"}, "LIFEBOUND_MAX_ROWS"),
        (["serve"], {"LIFEBOUND_DATABASE_URL": "oracle"}, "postgresql://"),
    ],
)
def test_a_service_that_cannot_start_says_why(arguments, environment, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("one_machine", "roles"):
        monkeypatch.setattr(f"lifebound_cli.launcher.{module}.configure_logging", lambda _: None)
    ran = CliRunner().invoke(app, arguments, env=environment)
    assert (ran.exit_code, said in ran.stderr) == (2, True), ran.output
