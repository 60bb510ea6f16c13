"""Which of a database's errors are outages, and how to say what is wrong."""

import sqlite3

import sqlalchemy as sa

DATABASE_ERRORS = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
"""Those that may be outages. ``outage`` tells."""

AWAY = "The database is away. Try again soon."
BUSY = "The database is busy. Try again soon."
FULL = "The database's disk is full. The operator must free some space."
READ_ONLY = "The database is read-only. The operator must check its disk and its permissions, or that it is no standby."
UNWRITABLE = "The database's file cannot be read or written. The operator must check its disk and its permissions."
STORAGE_FAULTS = (FULL, READ_ONLY, UNWRITABLE)

_SQLITE = {
    sqlite3.SQLITE_BUSY: BUSY,
    sqlite3.SQLITE_LOCKED: BUSY,
    sqlite3.SQLITE_PROTOCOL: BUSY,
    sqlite3.SQLITE_FULL: FULL,
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_IOERR: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: UNWRITABLE,
}
# By SQLSTATE, or by its class.
_POSTGRESQL = {
    "08": AWAY,
    "25006": READ_ONLY,
    "25P03": AWAY,
    "40": BUSY,
    "53100": FULL,
    "53300": BUSY,
    "55P03": BUSY,
    "57P01": AWAY,
    "57P02": AWAY,
    "57P03": AWAY,
    "57P05": AWAY,
    "58": UNWRITABLE,
}


def outage(error: BaseException) -> str | None:
    """What is wrong with the database, fit for any caller to read. None if the statement itself is at fault."""
    if not isinstance(error, DATABASE_ERRORS):
        return None
    cause = getattr(error, "orig", None)
    if isinstance(cause, sqlite3.Error):
        return _SQLITE.get(primary_code(cause))
    if (state := getattr(cause, "sqlstate", None)) is None:
        return BUSY if isinstance(error, sa.exc.TimeoutError) else AWAY
    return _POSTGRESQL.get(state) or _POSTGRESQL.get(state[:2])


def primary_code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


def drivers_words(error: BaseException) -> str:
    """They may name hosts and users, so they are for the operator alone."""
    return str(getattr(error, "orig", error)).partition("\n")[0].rstrip(".")
