"""Back a database up to one file, and restore it to SQLite or PostgreSQL.

The file is gzipped JSON, a value a line: a header, then each table's heading followed by its rows as lists, then an end
mark. The tables are read from the database itself, not from this version's declarations, and a restore rebuilds the
schema that the header names before it migrates. So a later release needs only its migrations to open an old backup.
"""

import base64
import gzip
import json
import logging
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Any, NamedTuple

import sqlalchemy as sa

from lifebound.errors import InputError, LifeboundError
from lifebound.version import __version__
from lifebound_jobs.contract.problems import ConflictError
from lifebound_jobs.service.database import Database, now
from lifebound_jobs.service.upgrade import REVISION_TABLE, current_revision, known_revisions, migrate, own_tables

log = logging.getLogger(__name__)

FORMAT = "lifebound-backup"
FORMAT_VERSION = 1

_END = {"end": True}
_LONGEST_HEADER = 1000
_ROWS_A_FETCH = 16
"""Few, because one row can hold a whole dataset."""
_BYTES_AN_INSERT = 2**20


class _Codec(NamedTuple):
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


_AS_IT_IS = _Codec(lambda value: value, lambda value: value)
_CODECS = {
    sa.LargeBinary: _Codec(lambda content: base64.b64encode(content).decode(), base64.b64decode),
    sa.DateTime: _Codec(datetime.isoformat, datetime.fromisoformat),
}


def _codec(column: sa.ColumnElement[Any]) -> _Codec:
    return next((codec for type, codec in _CODECS.items() if isinstance(column.type, type)), _AS_IT_IS)


def back_up(database: Database, file: IO[bytes]) -> dict[str, int]:
    """Write the database as it stood at one instant, holding up no job. Returns each table's count of rows."""
    counts = {}
    with _snapshot(database) as connection:
        if (revision := current_revision(connection)) is None:
            raise InputError("no_database", "This database holds nothing of Lifebound's to back up.")
        header = {"format": FORMAT, "version": FORMAT_VERSION, "schema": revision, "lifebound": __version__}
        with gzip.GzipFile("", "wb", 6, file) as archive:
            archive.write(_line(header | {"created_at": now().isoformat()}))
            for table in _tables(connection):
                archive.write(_line({"table": table.name, "columns": table.c.keys()}))
                counts[table.name] = sum(bool(archive.write(_line(row))) for row in _rows(connection, table))
            archive.write(_line(_END))
    return counts


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


@contextmanager
def _snapshot(database: Database) -> Iterator[sa.Connection]:
    with database.engine.connect() as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("BEGIN")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            _allow_pauses(connection)
        yield connection


def _allow_pauses(connection: sa.Connection) -> None:
    """The file may be a slow pipe."""
    connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")


def _tables(connection: sa.Connection) -> list[sa.Table]:
    """Ours, each after those that it refers to. Of a later release's database all are taken, lest one be lost."""
    found, revision = sa.MetaData(), current_revision(connection)
    is_later = revision is not None and revision not in known_revisions()
    found.reflect(connection, only=lambda name, _: name != REVISION_TABLE if is_later else name in own_tables(revision))
    return found.sorted_tables


def _rows(connection: sa.Connection, table: sa.Table) -> Iterator[list[Any]]:
    # JSON travels as its text, which keeps the order of keys, and null apart from NULL.
    columns = [sa.cast(column, sa.Text) if isinstance(column.type, sa.JSON) else column for column in table.c]
    codecs = [_codec(column) for column in table.c]
    query = sa.select(*columns).order_by(*table.primary_key).execution_options(yield_per=_ROWS_A_FETCH)
    for row in connection.execute(query):
        yield [None if value is None else codec.encode(value) for codec, value in zip(codecs, row, strict=True)]


def restore(database: Database, file: IO[bytes]) -> dict[str, int]:
    """Fill an empty database and migrate it, all or nothing. Returns each table's count of rows."""
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as archive, database.write() as transaction:
            connection = transaction.connection
            revision = _read_header(archive.readline(_LONGEST_HEADER))
            if not database.is_sqlite:
                _allow_pauses(connection)
            _drop_empty_tables(connection)
            migrate(connection, revision)
            counts = _load(connection, iter(archive))
            if not database.is_sqlite:
                _advance_sequences(connection)
            migrate(connection)
            return counts
    except LifeboundError:
        raise
    except (EOFError, gzip.BadGzipFile, zlib.error, ValueError, LookupError, TypeError, sa.exc.IntegrityError):
        raise InputError(
            "invalid_backup", "This is not a Lifebound backup, or it is damaged or cut short. Nothing was restored."
        ) from None
    except sa.exc.DataError as error:
        reason = str(error.orig).splitlines()[0]
        raise InputError("invalid_backup", f"The database refused a value: {reason}. Nothing was restored.") from None


def _read_header(line: bytes) -> str:
    """The revision of the schema."""
    header = json.loads(line)
    if header["format"] != FORMAT:
        raise ValueError("Another program's file")
    if header["version"] > FORMAT_VERSION:
        raise LifeboundError(
            "backup_too_new", f"Lifebound {header['lifebound']} wrote this backup. Upgrade to open it."
        )
    return str(header["schema"])


def _drop_empty_tables(connection: sa.Connection) -> None:
    """A database that was migrated but never used may be restored to, though the backup's schema may be older."""
    tables, is_ours = _tables(connection), current_revision(connection) in known_revisions()
    if current_revision(connection) and not is_ours:
        # Which refuses it, and says whose it is.
        migrate(connection)
    for table in tables:
        if not is_ours or connection.scalar(sa.select(1).select_from(table).limit(1)):
            raise ConflictError(
                "database_not_empty", f"This database is in use (see its table {table.name}). Restore to a new one."
            )
    for table in reversed(tables):
        table.drop(connection)
    connection.exec_driver_sql(f"DROP TABLE IF EXISTS {REVISION_TABLE}")


def _load(connection: sa.Connection, lines: Iterator[bytes]) -> dict[str, int]:
    tables = {table.name: table for table in _tables(connection)}
    counts = {}
    heading = json.loads(next(lines, b""))
    while heading != _END:
        if (table := tables.get(heading["table"])) is None:
            log.warning("The backup's table %r is another program's, and was not restored", heading["table"])
            heading = json.loads(next((line for line in lines if not line.startswith(b"[")), b""))
            continue
        columns = [table.c[name] for name in heading["columns"]]
        counts[table.name] = 0
        batch, size = [], 0
        while (line := next(lines, b"")).startswith(b"["):
            batch.append(json.loads(line))
            counts[table.name] += 1
            if (size := size + len(line)) > _BYTES_AN_INSERT:
                _insert(connection, table, columns, batch)
                batch, size = [], 0
        if batch:
            _insert(connection, table, columns, batch)
        heading = json.loads(line)
    # gzip compares its checksum only on reaching the end of the file.
    if next(lines, None) is not None:
        raise ValueError("Lines after the end")
    return counts


def _insert(
    connection: sa.Connection, table: sa.Table, columns: Sequence[sa.Column[Any]], rows: Sequence[Sequence[Any]]
) -> None:
    # With no type, JSON text is passed on as it is rather than quoted again.
    plain = (sa.column(column.name, None if isinstance(column.type, sa.JSON) else column.type) for column in columns)
    codecs = {column.name: _codec(column) for column in columns}
    decoded = [
        {name: None if value is None else codecs[name].decode(value) for name, value in zip(codecs, row, strict=True)}
        for row in rows
    ]
    connection.execute(sa.table(table.name, *plain).insert(), decoded)


def _advance_sequences(connection: sa.Connection) -> None:
    """PostgreSQL would otherwise number new rows from 1 again."""
    for table in _tables(connection):
        if (serial := table.autoincrement_column) is not None:
            sequence = sa.func.pg_get_serial_sequence(table.name, serial.name)
            connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
