"""Connections to SQLite or PostgreSQL, and the column types that behave alike on both."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from lifebound.errors import InputError
from lifebound_jobs.service.broker import Message
from lifebound_jobs.service.settings import Settings

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")
"""SQLite numbers rows by itself only in a column declared INTEGER."""

DATABASE_ERRORS = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
"""The database is away or busy, so trying again may work."""

SQLITE_WAIT_SECONDS = 30

# A server that vanishes without closing its connections, as in a failover, is noticed in half a minute rather than
# after the system's quarter of an hour. The URL can override these.
_NETWORK_TIMEOUTS = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}


class Moment(sa.TypeDecorator[datetime]):
    """An instant, stored as UTC and returned with its zone."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Clock(FunctionElement[float]):
    """Seconds since 1970 by the database's clock. Leases use it, so machines need not agree on the time."""

    type = sa.Double()
    inherit_cache = True


@compiles(Clock, "postgresql")
def _postgresql_clock(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """32 hexadecimal digits that sort by the time they were made."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


@dataclass
class Transaction:
    """A write, and what to tell the broker once it has committed."""

    connection: sa.Connection
    settings: Settings
    messages: list[Message] = field(default_factory=list)
    finished_jobs: list[str] = field(default_factory=list)

    def execute(self, statement: sa.Executable, rows: Any = None) -> sa.CursorResult[Any]:
        return self.connection.execute(statement, rows)


class Database:
    """Make one in each process: connections must not cross a fork."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        try:
            url = sa.make_url(settings.database)
        except (sa.exc.ArgumentError, ValueError):
            url = sa.URL.create("unknown")
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            if not settings.database_url:
                settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.engine = _sqlite_engine(url)
        elif url.get_backend_name() in ("postgresql", "postgres"):
            self.engine = _postgresql_engine(url, settings)
        else:
            raise InputError("invalid_setting", "LIFEBOUND_DATABASE_URL must start with postgresql:// or sqlite:///.")

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Each statement stands alone and holds no lock."""
        with self.engine.connect() as connection:
            yield connection if self.is_sqlite else connection.execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Keep it short: on SQLite it excludes every other writer. To queue tasks, use ``Backend.transaction``."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                # A transaction that takes the lock only at its first write can fail without waiting for it.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield Transaction(connection, self.settings)

    def close(self) -> None:
        self.engine.dispose()


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(
        url, connect_args={"timeout": SQLITE_WAIT_SECONDS, "isolation_level": None}, pool_size=10, hide_parameters=True
    )

    @sa.event.listens_for(engine, "connect")
    def _configure(connection: Any, _: Any) -> None:
        for pragma in ("journal_mode = WAL", "foreign_keys = ON", "journal_size_limit = 67108864"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql_engine(url: sa.URL, settings: Settings) -> sa.Engine:
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={name: value for name, value in _NETWORK_TIMEOUTS.items() if name not in url.query},
        # Opened as needed and then kept: a busy gateway would otherwise open and close one for most requests.
        pool_size=15,
        max_overflow=0,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def _configure(connection: Any, _: Any) -> None:
        # A process frozen inside a transaction would otherwise hold its locks for ever.
        connection.execute(f"SET idle_in_transaction_session_timeout = {round(settings.lease_seconds * 3000)}")
        connection.commit()

    return engine
