"""Connections to SQLite or PostgreSQL, and the column types that behave alike on both."""

import math
import secrets
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from lifebound.errors import InputError, LifeboundError
from lifebound_jobs.service import outages
from lifebound_jobs.service.broker import Message
from lifebound_jobs.service.outages import DATABASE_ERRORS as DATABASE_ERRORS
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

SQLITE_WAIT_SECONDS = 30
OLDEST_SQLITE = (3, 24)
"""The first with ON CONFLICT. RHEL 8 has 3.26."""
LEAST_FREE_BYTES = 2**20
FAULT_MEMORY_SECONDS = 30
"""A disk that refused a job may still take a smaller write, so it counts as faulty for this long."""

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

    def returning(
        self, statement: sa.Insert | sa.Update | sa.Delete, *columns: Any, rows: Any = None
    ) -> Sequence[sa.Row[*tuple[Any, ...]]]:
        """These columns of the rows that a statement changes. Use it for RETURNING, which SQLite lacks before 3.35."""
        if self.connection.dialect.update_returning:
            return self.execute(_returning(statement, columns), rows).all()
        # This transaction is the only writer, so nothing can change between the steps.
        rowid = sa.literal_column("rowid", sa.Integer)
        ids, shown = (sa.select(*wanted).select_from(statement.table) for wanted in ([rowid], columns))
        if isinstance(statement, sa.Insert):
            last = self.connection.scalar(ids.order_by(rowid.desc()).limit(1)) or 0
            self.execute(statement, rows)
            return self.execute(shown.where(rowid > last)).all()
        found = self.connection.scalars(
            ids.where(sa.true() if statement.whereclause is None else statement.whereclause), rows
        )
        # Written out, since such a SQLite takes only 999 parameters.
        chosen = rowid.in_(sa.bindparam("rowids", found.all(), literal_execute=True))
        deleted = self.execute(shown.where(chosen)).all() if isinstance(statement, sa.Delete) else None
        self.execute(statement.where(chosen), rows)
        return self.execute(shown.where(chosen)).all() if deleted is None else deleted


@lru_cache(maxsize=64)
def _returning(statement: sa.Insert | sa.Update | sa.Delete, columns: tuple[Any, ...]) -> sa.Executable:
    """Building a statement costs more than running it, so those that every job needs are constants, and stay so."""
    return statement.returning(*columns)


class Database:
    """Make one in each process: connections must not cross a fork."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        try:
            url = sa.make_url(settings.database)
        except (sa.exc.ArgumentError, ValueError):
            url = sa.URL.create("unknown")
        self._last_fault = ("", -math.inf)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            if not settings.database_url:
                make_data_dir(settings.data_dir)
            self.engine = _sqlite_engine(url)
        elif url.get_backend_name() in ("postgresql", "postgres"):
            self.engine = _postgresql_engine(url, settings)
        else:
            raise InputError("invalid_setting", "LIFEBOUND_DATABASE_URL must start with postgresql:// or sqlite:///.")

    @property
    def place(self) -> str:
        """Where it is, with no password."""
        url = self.engine.url
        if self.is_sqlite:
            return str(Path(url.database or "").resolve())
        return sa.URL.create("postgresql", host=url.host, port=url.port, database=url.database).render_as_string()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Each statement stands alone and holds no lock."""
        with self.engine.connect() as connection:
            yield connection if self.is_sqlite else connection.execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Keep it short: on SQLite it excludes every other writer. To queue tasks, use ``Backend.transaction``."""
        try:
            with self.engine.begin() as connection:
                if self.is_sqlite:
                    # A transaction that takes the lock only at its first write can fail without waiting for it.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                elif connection.info["pooled"]:
                    connection.exec_driver_sql(f"SET LOCAL {_idle_limit(self.settings)}")
                yield Transaction(connection, self.settings)
        except DATABASE_ERRORS as error:
            if (fault := outages.outage(error)) in outages.STORAGE_FAULTS:
                self._last_fault = (str(fault), time.monotonic())
            raise

    def storage_fault(self) -> str | None:
        """Why a job could not be stored now, as far as is known without trying."""
        fault, at = self._last_fault
        if time.monotonic() - at < FAULT_MEMORY_SECONDS:
            return fault
        try:
            is_full = self.is_sqlite and shutil.disk_usage(Path(self.place).parent).free < LEAST_FREE_BYTES
        except OSError:
            return outages.UNWRITABLE
        return outages.FULL if is_full else None

    def close(self) -> None:
        self.engine.dispose()


def make_data_dir(folder: Path) -> None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable_data_dir(folder, error) from None


def unwritable_data_dir(folder: Path, error: OSError) -> InputError:
    advice = "Name another folder with --data-dir or LIFEBOUND_DATA_DIR."
    return InputError("unwritable_file", f"Cannot write in {folder.resolve()}: {error.strerror}. {advice}")


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise LifeboundError(
            "database_unavailable",
            f"This Python has SQLite {sqlite3.sqlite_version}, and Lifebound needs {'.'.join(map(str, OLDEST_SQLITE))} "
            "or later. Use a newer Python, or set LIFEBOUND_DATABASE_URL to a PostgreSQL database.",
        )
    engine = sa.create_engine(
        url, connect_args={"timeout": SQLITE_WAIT_SECONDS, "isolation_level": None}, pool_size=10, hide_parameters=True
    )

    @sa.event.listens_for(engine, "connect")
    def _configure(connection: Any, _: Any) -> None:
        _use_wal(connection)
        for pragma in ("foreign_keys = ON", "journal_size_limit = 67108864"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _use_wal(connection: sqlite3.Connection) -> None:
    """The change turns a read lock into a write lock, for which SQLite does not wait, so the waiting is done here."""
    deadline = time.monotonic() + SQLITE_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if outages.primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.01)


def _idle_limit(settings: Settings) -> str:
    """A process frozen inside a transaction would otherwise hold its locks for ever."""
    return f"idle_in_transaction_session_timeout = {round(settings.lease_seconds * 3000)}"


def _postgresql_engine(url: sa.URL, settings: Settings) -> sa.Engine:
    defaults = _NETWORK_TIMEOUTS | {"client_encoding": "UTF8"}
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={name: value for name, value in defaults.items() if name not in url.query},
        # Opened as needed and then kept: a busy gateway would otherwise open and close one for most requests.
        pool_size=15,
        max_overflow=0,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def _configure(connection: Any, record: Any) -> None:
        # A pooler such as PgBouncer greets its clients with a process ID of its own. It may give each transaction to
        # another session, so nothing may be left in one: no prepared statement, and no setting.
        (process,) = connection.execute("SELECT pg_backend_pid()").fetchone()
        record.info["pooled"] = process != connection.info.backend_pid
        if record.info["pooled"]:
            connection.prepare_threshold = None
        else:
            connection.execute(f"SET {_idle_limit(settings)}")
        connection.commit()

    @sa.event.listens_for(engine, "do_execute")
    def _in_binary(cursor: Any, statement: str, parameters: Any, context: Any) -> bool:
        """A statement with the option ``binary`` gets its bytes as they are, and not as twice as many digits."""
        if binary := bool(context and context.execution_options.get("binary")):
            cursor.execute(statement, parameters, binary=True)
        return binary

    return engine
