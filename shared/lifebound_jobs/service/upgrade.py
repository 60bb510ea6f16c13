"""Bring a database to this version's schema."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from lifebound.errors import LifeboundError
from lifebound_jobs.service.database import Database

REVISION_TABLE = "alembic_version"

_UPGRADE_LOCK = 0x6C696665


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def current_revision(connection: sa.Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@cache
def known_revisions() -> frozenset[str]:
    return frozenset(script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())


@cache
def own_tables(revision: str | None = None) -> frozenset[str]:
    """The tables of a known schema, by default the latest. Other programs may keep theirs in the same database."""
    engine = sa.create_engine("sqlite://")
    with engine.begin() as connection:
        migrate(connection, revision)
        names = frozenset(sa.inspect(connection).get_table_names()) - {REVISION_TABLE}
    engine.dispose()
    return names


def upgrade(database: Database) -> bool:
    """All or nothing, and safe to run from several processes at once. True if the database was new."""
    with database.write() as transaction:
        return migrate(transaction.connection) is None


def migrate(connection: sa.Connection, revision: str | None = None) -> str | None:
    """To the latest schema, or only as far as ``revision``, within the caller's transaction. Returns the one before."""
    config = _config()
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_UPGRADE_LOCK})")
    before = current_revision(connection)
    if unknown := {before, revision} - {None, *known_revisions()}:
        raise _unknown_schema(str(unknown.pop()))
    config.attributes["connection"] = connection
    command.upgrade(config, revision or "head")
    return before


def _unknown_schema(revision: str) -> LifeboundError:
    if len(revision) == 4 and revision.isdecimal():
        message = f"A later Lifebound wrote this database (schema {revision}). Upgrade to open it."
        return LifeboundError("database_too_new", message)
    message = f"Another program keeps its table {REVISION_TABLE} here. Give Lifebound a database or schema of its own."
    return LifeboundError("database_unavailable", message)
