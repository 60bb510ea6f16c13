"""A query that can only read. The database enforces that: no query is judged by its text."""

import math
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from time import monotonic
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from lifebound.errors import InputError
from lifebound_jobs.service.sources.pull import Pull, Session, SourceError
from lifebound_jobs.service.sources.spec import SqlSource
from lifebound_jobs.tables.formats.grid import distinct_headings

SAMPLE_ROWS = 200
_BATCH_ROWS = 2000
_LONGEST_CELL = 2**20
_READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_KEEPALIVES: dict[str, Any] = {"keepalives_idle": 30, "keepalives_interval": 10, "tcp_user_timeout": 120_000}
"""The server enforces the time limit, so one that vanishes would hold a sync, and its schedule, for hours."""

Answer = tuple[list[str], Callable[[int], Sequence[Sequence[Any]]]]
"""The headings, and a function that fetches up to so many further rows."""


def database_url(source: SqlSource, session: Session) -> sa.URL:
    address = session.settings.database(source.database)
    try:
        url = sa.make_url(address)
        if url.get_backend_name() in ("sqlite", "postgresql", "postgres"):
            return url
    except (sa.exc.ArgumentError, ValueError):
        pass
    message = f"The address of the database {source.database!r} must start with postgresql:// or sqlite:///."
    raise InputError("invalid_setting", message, field="database")


def pull_sql(source: SqlSource, session: Session) -> Pull:
    url = database_url(source, session)
    ask = _ask_sqlite if url.get_backend_name() == "sqlite" else _ask_postgresql
    rows: list[dict[str, Any]] = []
    size = 0
    with ask(url, source, session) as (names, fetch):
        session.limits.require("columns", len(names), field="query")
        headings = distinct_headings(names)
        while batch := fetch(SAMPLE_ROWS if session.sampling else _BATCH_ROWS):
            rows += (dict(zip(headings, map(_cell, row), strict=True)) for row in batch)
            size += sum(len(cell) if isinstance(cell, str) else 8 for row in batch for cell in row)
            session.limits.require("rows", len(rows), field="query")
            session.limits.require("unpacked_bytes", size, field="query")
            if session.sampling:
                break
    records = session.read(source.name, source.layout, rows=rows, **source.read_options()) if rows else None
    return Pull(records, received=len(rows))


def _cell(value: object) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, bytes):
        return value.hex()
    return value if value is None or isinstance(value, str | int | float) else str(value)


@contextmanager
def _ask_sqlite(url: sa.URL, source: SqlSource, session: Session) -> Iterator[Answer]:
    """A read-only file would still allow ATTACH and VACUUM INTO, so the authorizer admits nothing but reading."""
    deadline = monotonic() + session.seconds_left()
    try:
        connection = sqlite3.connect(f"{Path(url.database or '').resolve().as_uri()}?mode=ro", uri=True)
    except sqlite3.Error:
        raise _unreachable(source) from None
    with closing(connection):
        connection.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY)
        connection.set_progress_handler(lambda: monotonic() > deadline or session.stopped.is_set(), 10_000)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_CELL)
        try:
            cursor = connection.execute(source.query)
            if cursor.description is None:
                raise _refused("it returns no columns")
            yield [column[0] for column in cursor.description], cursor.fetchmany
        except sqlite3.Error as error:
            raise session.overdue() if monotonic() > deadline else _refused(error) from None


@contextmanager
def _ask_postgresql(url: sa.URL, source: SqlSource, session: Session) -> Iterator[Answer]:
    """A cursor is one statement and only a query, in a read-only transaction that is never committed."""
    import psycopg

    # The address's own options prevail. A pooler would lose a prepared statement.
    options: dict[str, Any] = _KEEPALIVES | {"client_encoding": "UTF8"}
    options["connect_timeout"] = math.ceil(min(10, session.seconds_left()))
    try:
        options |= PGDialect_psycopg().create_connect_args(url)[1]  # type: ignore[no-untyped-call]
        connection = psycopg.connect(**options, prepare_threshold=None)
    except sa.exc.ArgumentError:
        raise _unreachable(source) from None
    except psycopg.Error as error:
        # The driver's own message names hosts and users, which are the operator's to know.
        if "authentication failed" in str(error) or "no password supplied" in str(error):
            message = f"The database {source.database!r} rejected the credentials. Have the operator check them."
            raise SourceError("source_credentials_rejected", message, field="database") from None
        raise _unreachable(source) from None

    def limit_time() -> None:
        """Before each statement, since a query can lift the limit for those after it."""
        milliseconds = str(math.ceil(session.seconds_left() * 1000))
        connection.execute("SELECT pg_catalog.set_config('statement_timeout', %s, true)", [milliseconds])

    def fetch(count: int) -> Sequence[Sequence[Any]]:
        limit_time()
        return cursor.fetchmany(count)

    def interrupt() -> None:
        with suppress(psycopg.Error):
            connection.cancel_safe()

    with closing(connection), _when_stopped(session, interrupt):
        connection.read_only = True
        _read_infinity_as_blank(connection)
        try:
            superuser = "SELECT 1 FROM pg_catalog.pg_roles WHERE rolsuper AND pg_has_role(session_user, oid, 'MEMBER')"
            if connection.execute(superuser).fetchone():
                raise InputError(
                    "database_user_too_strong",
                    f"The user of the database {source.database!r} is a superuser, whose queries can write files even "
                    "in a read-only transaction. Have the operator name a user that may only SELECT.",
                    field="database",
                )
            # The driver reads only these styles. ISO leaves the order of day and month in the query's own dates alone.
            connection.execute("SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres")
            limit_time()
            with connection.cursor("lifebound") as cursor:
                cursor.execute(source.query.rstrip("; \t\r\n").encode(connection.info.encoding))
                yield [column.name for column in cursor.description or ()], fetch
        except psycopg.errors.QueryCanceled:
            raise session.overdue() from None
        except (psycopg.errors.CharacterNotInRepertoire, psycopg.errors.UntranslatableCharacter, UnicodeError):
            message = (
                f"The query or its rows hold text that does not fit the encoding of the database {source.database!r}. "
                "If that is SQL_ASCII, have the operator add the real one to its address: ?client_encoding=WIN1252."
            )
            raise InputError("query_refused", message, field="query") from None
        except psycopg.Error as error:
            if connection.broken:
                raise _unreachable(source) from None
            raise _refused(error.diag.message_primary or error) from None


def _read_infinity_as_blank(connection: Any) -> None:
    """That is how a database says that there is no such date, as in "valid until infinity"."""
    from psycopg.types.datetime import DateLoader, TimestampLoader, TimestamptzLoader

    for name, usual in (("date", DateLoader), ("timestamp", TimestampLoader), ("timestamptz", TimestamptzLoader)):

        class Loader(usual):  # type: ignore[valid-type,misc]
            def load(self, data: Any) -> Any:
                return None if bytes(data).endswith(b"infinity") else super().load(data)

        connection.adapters.register_loader(name, Loader)


@contextmanager
def _when_stopped(session: Session, interrupt: Callable[[], None]) -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.2):
            if session.stopped.is_set():
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _unreachable(source: SqlSource) -> SourceError:
    message = f"The database {source.database!r} could not be reached. Have the operator check its address."
    return SourceError("source_unreachable", message, field="database")


def _refused(reason: object) -> InputError:
    message = f"The database refused the query, which must be one SELECT that only reads: {str(reason)[:300]}."
    return InputError("query_refused", message, field="query")
