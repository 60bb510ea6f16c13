"""The service as it runs across machines: a gateway, workers, a broker and a database, each a process of its own."""

import tempfile
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

import httpx
import psutil
import sqlalchemy as sa

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.database import Database
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from tests.support.jobs import valves
from tests.support.servers import LOOPBACK, LocalBroker, LocalPostgres, free_port, wait_until
from tests.support.service import WEBHOOK_SECRET, Command

DATABASES = ("sqlite", "postgresql")
KEY = "a-key-for-the-tests-of-32-characters"


class Cluster:
    """Each further keyword is a ``LIFEBOUND_`` setting. Whatever it started is killed when the block ends.

    They meet on loopback or, given a ``network``, each on a host of its own.
    """

    def __init__(self, database, *, workers, processes=1, durable=False, network=None, **settings):
        names = ["gateway", "broker", "database", *(f"worker {index}" for index in range(workers))]
        self.network, self.hosts = network, {name: network.add_host(name) if network else LOOPBACK for name in names}
        self.postgres = (
            LocalPostgres(durable=durable, host=self.hosts["database"]) if database == "postgresql" else None
        )
        self.broker = LocalBroker(host=self.hosts["broker"])
        self.workers = [None] * workers
        self.processes = processes
        self.settings = settings | ({"first_key": KEY} if network else {})
        self.url = f"http://{self.hosts['gateway'].address}:{free_port()}"
        self.commands = []
        """All that were ever started."""

    def __enter__(self):
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lifebound-cluster-")))
            stack.enter_context(self.broker)
            url = stack.enter_context(self.postgres).url if self.postgres else f"sqlite:///{self.folder}/ledger.sqlite"
            self.settings |= {"database_url": url, "broker_url": self.broker.url, "webhook_secret": WEBHOOK_SECRET}
            self.database = stack.enter_context(closing(Database(Settings(database_url=url))))
            upgrade(self.database)
            self.http = stack.enter_context(httpx.Client(base_url=self.url, trust_env=False, timeout=120))
            self.http.headers["Authorization"] = f"Bearer {KEY}"
            stack.callback(lambda: kill(*self.commands))
            self.start_gateway()
            for index in range(len(self.workers)):
                self.start_worker(index)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_gateway(self):
        self.gateway = self._start(
            "gateway", "gateway", "--host", self.hosts["gateway"].address, "--port", httpx.URL(self.url).port
        )

    def start_worker(self, index):
        self.workers[index] = self._start(f"worker {index}", "worker", "--workers", self.processes)

    def _start(self, host, *arguments):
        environment = {f"LIFEBOUND_{name.upper()}": str(value) for name, value in self.settings.items()}
        log = self.folder / f"{len(self.commands)}.log"
        self.commands.append(Command(arguments, environment, log, self.hosts[host].prefix))
        return self.commands[-1]

    def wait_until_ready(self):
        wait_until(lambda: self.answer("GET", "/readyz"), seconds=240)
        wait_until(lambda: all(len(pool(worker)) == self.processes for worker in self.workers), 240, interval=0.2)

    def busy_worker(self, chance):
        def is_busy(worker):
            with suppress(psutil.NoSuchProcess):
                return any(process.status() == psutil.STATUS_RUNNING for process in pool(worker))
            return False

        return max(chance.sample(self.workers, len(self.workers)), key=is_busy)

    def answer(self, method, path, **options):
        """The reply, or None while the service is away."""
        with suppress(httpx.TransportError):
            if (reply := self.http.request(method, path, **options)).status_code != httpx.codes.SERVICE_UNAVAILABLE:
                return reply.raise_for_status()
        return None

    def count(self, table, *conditions):
        with self.database.read() as connection:
            return connection.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))

    @property
    def logs(self):
        return "".join(command.output for command in self.commands)


@cache
def sharded_valves(shards):
    """A job just large enough for real workers to cut it into this many shards."""
    job = valves(bounds="calibrated", replicates=50_000)
    while len(kind_named("life").split(parse_job(job), Environment()).shards) < shards:
        job["replicates"] += job["replicates"] // 8
    return job


def pool(worker):
    """The processes of a `lifebound worker` that do its tasks."""
    return worker.descendants("lifebound_workers.worker")[1:]


def family(command):
    """A command's own process and its descendants, while it runs."""
    return [psutil.Process(command.process.pid), *command.descendants()] if command.process.poll() is None else []


def signal_all(processes, method):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            method(process)


def kill(*commands):
    """As a power cut would."""
    signal_all([process for command in commands for process in family(command)], psutil.Process.kill)
    for command in commands:
        command.process.wait()
