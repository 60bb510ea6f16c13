"""Drive the service: step by step in this process, or as the real processes."""

import base64
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from lifebound_jobs.service.ledger.tasks import JOBS_QUEUE, OUTBOUND_QUEUE, shard_queues, tasks
from lifebound_jobs.service.ledger.turns import turns
from lifebound_workers.leasing import work_on
from tests.support.servers import wait_until

WEBHOOK_SECRET = "whsec_" + base64.b64encode(b"a secret for the tests, 32 bytes").decode()
QUEUES = (JOBS_QUEUE, OUTBOUND_QUEUE, *shard_queues())


def take_message(backend, queues=QUEUES):
    """The next task ID from the real broker, as a worker would get it; None if there is none."""
    for queue in queues:
        if message := backend.broker.redis.rpop(queue):
            (task_id,), *_ = json.loads(base64.b64decode(json.loads(message)["body"]))
            return task_id
    return None


def work(backend, most=100_000, queues=QUEUES):
    """Be a worker until the broker is empty, or for ``most`` messages. Returns how many were taken."""
    for taken in range(most):
        if (task_id := take_message(backend, queues)) is None:
            return taken
        work_on(backend, task_id)
    return most


def pass_time(backend, seconds):
    """Age every lease, delay and turn in the ledger."""
    with backend.database.write() as transaction:
        aged = {name: tasks.c[name] - seconds for name in ("due_at", "published_at")}
        transaction.execute(tasks.update().values(aged))
        transaction.execute(turns.update().values(taken_at=turns.c.taken_at - seconds))


class Command:
    """A running `lifebound ...` and its descendants."""

    def __init__(self, arguments, environment, log, prefix=()):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("LIFEBOUND_")}
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [*prefix, sys.executable, "-m", "lifebound_cli", *map(str, arguments)],
                env=inherited | {"PYTHONUNBUFFERED": "1"} | environment,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
            )

    @property
    def output(self):
        return self.log.read_text()

    @property
    def url(self):
        """Waits until it says that it is serving."""

        def announced():
            assert self.process.poll() is None, self.output
            return re.search(r"serving at (\S+)", self.output)

        return wait_until(announced, seconds=240)[1]

    def descendants(self, naming=""):
        """Parents before their children."""
        found = []
        with suppress(psutil.NoSuchProcess):
            for process in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    found += [process] * (naming in " ".join(process.cmdline()))
        return found

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(60)


@contextmanager
def lifebound(*arguments, **settings):
    """Run a command in a scratch folder. Each keyword is a ``LIFEBOUND_`` setting."""
    with tempfile.TemporaryDirectory(prefix="lifebound-test-") as folder:
        environment = {f"LIFEBOUND_{name.upper()}": str(value) for name, value in settings.items()}
        command = Command(arguments, environment, Path(folder, "output.log"))
        try:
            yield command
        finally:
            if command.process.poll() is None:
                try:
                    command.stop()
                except subprocess.TimeoutExpired:
                    command.stop(signal.SIGKILL)
