"""The compose file's own commands and environment, as processes on loopback. Only the addresses are changed."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import httpx
import psycopg
import pytest
import sqlalchemy as sa
import yaml

from lifebound_cli.client import Client
from lifebound_cli.launcher.embedded_broker import broker_binary
from lifebound_jobs.service.database import Database
from lifebound_jobs.service.ledger.tasks import tasks
from lifebound_jobs.service.settings import Settings
from tests.support.cluster import family, kill
from tests.support.jobs import result_in_process, valves
from tests.support.servers import LocalPostgres, free_port, wait_until
from tests.support.service import Command

ROOT = Path(__file__).parents[2]
HUGE_JOB = valves(
    data={"rows": [{"time": time, "status": "failure"} for time in range(1, 501)]},
    bounds="calibrated",
    replicates=10_000_000,
)
"""Minutes of work, of which only a few shards are ever done."""


class Compose:
    def __init__(self, folder, stack, receiver):
        self.folder, self.stack = folder, stack
        self.postgres = stack.enter_context(LocalPostgres())
        self.ports = {"5432": self.postgres.port, "6379": free_port(), "8000": free_port()}
        self.url = f"http://127.0.0.1:{self.ports['8000']}"
        secrets = subprocess.check_output(["sh", ROOT / "deploy" / "make-secrets"], text=True)
        self.secrets = dict(line.split("=", 1) for line in secrets.splitlines())
        self.env_file = self.secrets | {"LIFEBOUND_CALLBACK_HOSTS": f"127.0.0.1:{receiver.server_port}"}
        text = (ROOT / "docker-compose.yml").read_text()
        text = re.sub(r"@(postgres|redis):|0\.0\.0\.0|\b(5432|6379|8000)\b", self._locally, text)
        self.services = yaml.safe_load(re.sub(r"\$\{(\w+):([-?])([^}]*)}", self._variable, text))["services"]

    def _locally(self, match):
        return "@127.0.0.1:" if match[1] else str(self.ports.get(match[0], "127.0.0.1"))

    def _variable(self, match):
        name, operator, default = match.groups()
        return self.env_file[name] if operator == "?" else self.env_file.get(name, default)

    def start_servers(self):
        environment = self.services["postgres"]["environment"]
        user, database, password = (environment[f"POSTGRES_{name}"] for name in ("USER", "DB", "PASSWORD"))
        with psycopg.connect(self.postgres.url, autocommit=True) as connection:
            connection.execute(f"CREATE ROLE {user} LOGIN PASSWORD '{password}'")
            connection.execute(f"CREATE DATABASE {database} OWNER {user}")
            (self.postgres.folder / "data" / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
            connection.execute("SELECT pg_reload_conf()")
        _, *arguments = self.services["redis"]["command"]
        local = "--bind", "127.0.0.1", "--port", str(self.ports["6379"]), "--logfile", os.devnull
        broker = self.stack.enter_context(subprocess.Popen([broker_binary(), *arguments, *local], cwd=self.folder))
        self.stack.callback(broker.kill)

    def start(self, name):
        """Each in a folder of its own, since containers share no disk."""
        service, folder = self.services[name], self.folder / name
        folder.mkdir()
        command = Command(service["command"], self.env_file | service["environment"], folder / "output.log")
        self.stack.callback(kill, command)
        return command

    def is_healthy(self, name):
        _, program, *arguments = self.services[name]["healthcheck"]["test"]
        found = sys.executable if program == "python" else self.postgres.bin / program
        return subprocess.run([found, *arguments], capture_output=True).returncode == 0


@pytest.fixture
def compose(tmp_path, receiver):
    with ExitStack() as stack:
        yield Compose(tmp_path, stack, receiver)


@pytest.mark.timeout(600)
def test_the_services_start_closed_run_a_job_and_drain_on_sigterm(compose, receiver):
    expected = result_in_process(valves())
    compose.start_servers()
    assert compose.is_healthy("postgres") and not compose.is_healthy("gateway")
    migrate = compose.start("migrate")
    assert migrate.process.wait() == 0, migrate.output
    gateway, worker = compose.start("gateway"), compose.start("worker")
    assert gateway.url == compose.url
    wait_until(lambda: compose.is_healthy("gateway"), interval=0.5)
    assert httpx.get(f"{compose.url}/v1/jobs", trust_env=False).status_code == 401

    key = compose.env_file["LIFEBOUND_FIRST_KEY"]
    with Client(compose.url, api_key=key) as client:
        job = client.wait(client.submit(valves(callback_url=receiver.url)).id, timeout=240)
        assert (job.submitted_by, client.result(job.id)) == ("admin", expected)
        (message,) = wait_until(lambda: receiver.messages(compose.env_file["LIFEBOUND_WEBHOOK_SECRET"]))
        assert message["data"]["result"] == expected
        unfinished = client.submit(HUGE_JOB).id
        wait_until(lambda: client.job(unfinished).shards.total, interval=0.1)
        assert client.wait(client.submit(valves()).id, timeout=240).status == "succeeded"
        assert client.job(unfinished).progress < 0.5, "A small job waited behind a huge one"

    check_that_the_worker_drains(compose, worker)
    check_that_the_gateway_drains(compose, gateway, key, unfinished)
    assert [path.name for path in compose.folder.glob("*/*")] == ["output.log"] * 3
    assert not any(secret in gateway.output + worker.output for secret in compose.secrets.values())


def check_that_the_worker_drains(compose, worker):
    """The shards under way are finished and kept, and no lease is left to run out."""
    url = compose.services["worker"]["environment"]["LIFEBOUND_DATABASE_URL"]
    with closing(Database(Settings(database_url=url))) as database, database.read() as connection:

        def shards(state):
            return set(connection.scalars(sa.select(tasks.c.id).filter_by(type="shard", state=state)))

        processes = family(worker)
        under_way = wait_until(lambda: shards("running"))
        assert worker.stop() == 0
        assert under_way <= shards("done")
        assert shards("ready") and not shards("running")
    assert not any(process.is_running() for process in processes)


def check_that_the_gateway_drains(compose, gateway, key, unfinished):
    """A long poll is answered early, and a job whose body is still on its way is accepted."""
    body = json.dumps(valves()).encode()
    with (
        begun(compose, key, f"GET /v1/jobs/{unfinished}?wait=300", 1) as poll,
        begun(compose, key, "POST /v1/jobs", len(body)) as submission,
    ):
        poll.write(b" ")
        gateway.process.terminate()
        assert poll.readline().startswith(b"HTTP/1.1 200")
        submission.write(body)
        assert submission.readline().startswith(b"HTTP/1.1 202")
    assert gateway.process.wait(60) == 0


@contextmanager
def begun(compose, key, request, length):
    """A connection on which the gateway has begun a request, and is waiting for its body."""
    headers = f"Host: localhost\r\nAuthorization: Bearer {key}\r\nContent-Length: {length}\r\nExpect: 100-continue"
    with socket.create_connection(("127.0.0.1", compose.ports["8000"]), 120) as link, link.makefile("rwb", 0) as stream:
        stream.write(f"{request} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        assert (stream.readline()[:12], stream.readline()) == (b"HTTP/1.1 100", b"\r\n")
        yield stream
