"""What each role needs before it starts."""

import base64
import errno
import logging
import os
import secrets
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from lifebound.errors import InputError, LifeboundError
from lifebound_cli.launcher.supervisor import Child, python_module
from lifebound_jobs.runner import available_cores
from lifebound_jobs.service.database import DATABASE_ERRORS, Database
from lifebound_jobs.service.keys import adopt_first_key, keys_exist
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.outbound import is_loopback
from lifebound_jobs.service.settings import Settings, read_settings
from lifebound_jobs.service.upgrade import upgrade

log = logging.getLogger(__name__)

DEFAULT_PORT = 8000
_DATABASE_PATIENCE_SECONDS = 30


def role_settings() -> Settings:
    """The settings of a role that runs alone, which must be told where the others meet."""
    settings = read_settings()
    configure_logging(settings)
    if not (settings.database_url and settings.broker):
        raise InputError(
            "invalid_setting",
            "Set LIFEBOUND_DATABASE_URL and LIFEBOUND_BROKER_URL, or use `lifebound serve`, which needs neither.",
        )
    return settings


@contextmanager
def open_database(settings: Settings, *, patience: float = 0) -> Iterator[Database]:
    """The database, at this version's schema. A service role waits a while for one that is still starting."""
    deadline = time.monotonic() + patience
    with closing(Database(settings)) as database:
        while True:
            try:
                upgrade(database)
                break
            except DATABASE_ERRORS as error:
                reason = str(getattr(error, "orig", error)).splitlines()[0]
                if time.monotonic() >= deadline or database.is_sqlite:
                    raise LifeboundError("database_unavailable", f"Cannot open the database: {reason}") from None
                log.warning("Waiting for the database: %s", reason)
                time.sleep(1)
        yield database


def prepare_database(settings: Settings, *, host: str = "localhost") -> None:
    """Migrate, and refuse to serve beyond this machine while anyone could call."""
    with open_database(settings, patience=_DATABASE_PATIENCE_SECONDS) as database:
        if settings.first_key:
            adopt_first_key(database, settings.first_key.get_secret_value())
        with database.read() as connection:
            is_closed = keys_exist(connection)
    if not (is_closed or is_loopback(host)):
        raise InputError(
            "loopback_only",
            f"With no API key the gateway listens on this machine only, not on {host}. "
            "Make a key first, with `lifebound keys create NAME --role admin`, or set LIFEBOUND_FIRST_KEY.",
            field="--host",
        )


def listen(host: str, port: int | None) -> tuple[socket.socket, str]:
    """A listening socket and its URL. With no port asked for, a busy default gives way to a free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, DEFAULT_PORT if port is None else port), family=family, backlog=2048)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return listen(host, 0)
        raise LifeboundError("cannot_listen", f"Cannot listen: {error.strerror}. Try another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    return listener, f"http://{shown}:{listener.getsockname()[1]}"


def worker_children(processes: int | None) -> list[Child]:
    """The sweeper has a process of its own because an open SQLite connection must not cross the worker's forks."""
    if sys.platform == "win32":
        raise LifeboundError("unsupported_platform", "Workers need Linux or macOS. On Windows, use WSL to serve.")
    return [
        Child("worker", python_module("lifebound_workers.worker", processes or available_cores())),
        Child("sweeper", python_module("lifebound_workers.sweeper")),
    ]


def stored_webhook_secret(data_dir: Path) -> str:
    """The secret in the data folder, made on first use and readable by its owner alone."""
    path = data_dir / "webhook-secret"
    if not path.exists():
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}\n")
    return path.read_text().strip()
