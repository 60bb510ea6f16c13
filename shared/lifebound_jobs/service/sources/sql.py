"""A query that can only read. The database enforces that: no query is judged by its text."""

import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from time import monotonic
from typing import Any

import sqlalchemy as sa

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
        connection.set_progress_handler(lambda: monotonic() > deadline, 10_000)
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

    try:
        address = url.set(drivername="postgresql").render_as_string(hide_password=False)
        connection = psycopg.connect(address, connect_timeout=math.ceil(min(10, session.seconds_left())), **_KEEPALIVES)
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

    with closing(connection):
        connection.read_only = True
        try:
            superuser = "SELECT 1 FROM pg_catalog.pg_roles WHERE rolsuper AND pg_has_role(session_user, oid, 'MEMBER')"
            if connection.execute(superuser).fetchone():
                raise InputError(
                    "database_user_too_strong",
                    f"The user of the database {source.database!r} is a superuser, whose queries can write files even "
                    "in a read-only transaction. Have the operator name a user that may only SELECT.",
                    field="database",
                )
            limit_time()
            with connection.cursor("lifebound") as cursor:
                cursor.execute(source.query.rstrip("; \t\r\n").encode(errors="replace"))
                yield [column.name for column in cursor.description or ()], fetch
        except psycopg.errors.QueryCanceled:
            raise session.overdue() from None
        except psycopg.Error as error:
            if connection.broken:
                raise _unreachable(source) from None
            raise _refused(error.diag.message_primary or error) from None


def _unreachable(source: SqlSource) -> SourceError:
    message = f"The database {source.database!r} could not be reached. Have the operator check its address."
    return SourceError("source_unreachable", message, field="database")


def _refused(reason: object) -> InputError:
    message = f"The database refused the query, which must be one SELECT that only reads: {str(reason)[:300]}."
    return InputError("query_refused", message, field="query")
