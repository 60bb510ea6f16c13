"""`lifebound serve`: broker, workers, sweeper and gateway under one supervisor."""

import os
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import typer

from lifebound_cli.execution import execute
from lifebound_cli.files import read_json
from lifebound_cli.launcher.embedded_broker import embedded_broker
from lifebound_cli.launcher.roles import listen, prepare_database, stored_webhook_secret, worker_children
from lifebound_cli.launcher.supervisor import Child, Supervisor, python_module
from lifebound_cli.options import Output
from lifebound_cli.terminal import say
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.sources.settings import PREFIX, read_source_settings

DROP_FOLDER = "drop"


def serve(settings: Settings, *, host: str, port: int | None, workers: int | None, first_job: Path | None) -> None:
    if "log_format" not in settings.model_fields_set and sys.stderr.isatty():
        level = settings.log_level if "log_level" in settings.model_fields_set else "WARNING"
        settings = settings.model_copy(update={"log_format": "text", "log_level": level})
    configure_logging(settings)
    job = read_json(first_job) if first_job else None
    children = worker_children(workers)
    prepare_database(settings, host=host)
    listener, url = listen(host, port)
    # The supervisor keeps the socket, so callers wait rather than fail while the gateway restarts.
    gateway = python_module("lifebound_gateway.server", listener.fileno())
    children.append(Child("gateway", gateway, sockets=[listener.fileno()]))
    environment = {
        "LIFEBOUND_DATA_DIR": str(settings.data_dir.resolve()),
        "LIFEBOUND_PUBLIC_URL": settings.public_url or url,
        "LIFEBOUND_LOG_FORMAT": settings.log_format,
        "LIFEBOUND_LOG_LEVEL": settings.log_level,
    }
    if settings.webhook_secret is None:
        environment["LIFEBOUND_WEBHOOK_SECRET"] = stored_webhook_secret(settings.data_dir)
    if DROP_FOLDER not in read_source_settings().folders:
        # A folder of its own, so that a first source needs no setting and cannot read the database beside it.
        folder = settings.data_dir.resolve() / DROP_FOLDER
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
        environment[f"{PREFIX}FOLDERS__{DROP_FOLDER.upper()}"] = str(folder)

    as_root = os.geteuid() == 0
    if as_root:  # Said once and plainly below, instead of as a log line from each worker.
        filters = os.environ.get("PYTHONWARNINGS"), "ignore:You're running the worker with superuser"
        environment["PYTHONWARNINGS"] = ",".join(filter(None, filters))

    def announce() -> None:
        _wait_until_ready(url)
        if first_job:
            say(f"Sending {first_job} through the service. The first run compiles, which takes some seconds.")
            with suppress(typer.Exit):
                execute(job, Output(), server=url, folder=first_job.parent, show_progress=False)
            say("")
        if as_root:
            say("Note: this service runs as root. For real use, give it a user of its own.", "yellow", stderr=True)
        say(f"Lifebound is serving at {url}  (Ctrl-C stops it)", "bold")

    with ExitStack() as stack:
        stack.enter_context(listener)
        if settings.broker_url is None:
            broker, environment["LIFEBOUND_BROKER_URL"] = stack.enter_context(embedded_broker())
            children.insert(0, broker)
        else:
            environment["LIFEBOUND_BROKER_URL"] = settings.broker
        supervisor = stack.enter_context(Supervisor(children, environment, settings.drain_seconds))
        threading.Thread(target=announce, daemon=True).start()
        supervisor.run()
        say("Finishing the work under way. Ctrl-C again stops at once.")


def _wait_until_ready(url: str) -> None:
    with httpx.Client(trust_env=False) as client:
        while True:
            with suppress(httpx.TransportError):
                if client.get(f"{url}/readyz").is_success:
                    return
            time.sleep(0.2)
