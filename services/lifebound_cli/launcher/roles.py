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

import sqlalchemy as sa

from lifebound.errors import InputError, LifeboundError
from lifebound_cli.launcher.supervisor import Child, python_module
from lifebound_jobs.runner import available_cores
from lifebound_jobs.service.database import Database, make_data_dir, unwritable_data_dir
from lifebound_jobs.service.keys import adopt_first_key, keys_exist
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.outages import DATABASE_ERRORS, STORAGE_FAULTS, drivers_words, outage
from lifebound_jobs.service.outbound import is_loopback
from lifebound_jobs.service.settings import Settings, read_settings
from lifebound_jobs.service.upgrade import upgrade

log = logging.getLogger(__name__)

DEFAULT_PORT = 8000
_DATABASE_PATIENCE_SECONDS = 30

_GRANT = (
    "Its user must own Lifebound's tables, and needs a schema to make them in: GRANT USAGE, CREATE ON SCHEMA public."
)
_ADVICE: dict[str | None, str] = {
    "42501": _GRANT,
    "3F000": _GRANT,
    "42P07": "Another program has a table of that name. Give Lifebound a database or schema of its own.",
}
"""By PostgreSQL's SQLSTATE."""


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
def open_database(settings: Settings, *, patience: float = 0) -> Iterator[tuple[Database, bool]]:
    """The database at this version's schema, and whether it is new. A role waits for one that is still starting."""
    deadline = time.monotonic() + patience
    with closing(Database(settings)) as database:
        try:
            while True:
                try:
                    is_new = upgrade(database)
                    break
                except DATABASE_ERRORS as error:
                    if time.monotonic() >= deadline or database.is_sqlite or not outage(error):
                        raise
                    log.warning("Waiting for the database: %s", drivers_words(error))
                    time.sleep(1)
            yield database, is_new
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            raise unusable_database(database, error) from None


def unusable_database(database: Database, error: Exception) -> LifeboundError:
    reason, state = outage(error), getattr(getattr(error, "orig", None), "sqlstate", None)
    advice = reason if reason in STORAGE_FAULTS else _ADVICE.get(state, "")
    message = f"Cannot open the database at {database.place}: {drivers_words(error)}. {advice}"
    return LifeboundError("database_unavailable", message.rstrip())


def prepare_database(settings: Settings, *, host: str = "localhost") -> str | None:
    """Migrate, and refuse to serve beyond this machine while anyone could call. Returns its place if it is new."""
    with open_database(settings, patience=_DATABASE_PATIENCE_SECONDS) as (database, is_new):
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
    return database.place if is_new else None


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
    make_data_dir(data_dir)
    try:
        if not path.exists():
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                file.write(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}\n")
        return path.read_text().strip()
    except OSError as error:
        raise unwritable_data_dir(data_dir, error) from None
