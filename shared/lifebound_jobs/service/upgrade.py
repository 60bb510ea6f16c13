"""Bring a database to this version's schema."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from lifebound.errors import LifeboundError
from lifebound_jobs.service.database import Database

_UPGRADE_LOCK = 0x6C696665


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def current_revision(connection: sa.Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def upgrade(database: Database) -> None:
    """All or nothing, and safe to run from several processes at once."""
    with database.write() as transaction:
        migrate(transaction.connection)


def migrate(connection: sa.Connection, revision: str | None = None) -> None:
    """To the latest schema, or only as far as ``revision``, within the caller's transaction."""
    config = _config()
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_UPGRADE_LOCK})")
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    if unknown := {current_revision(connection), revision} - {None, *known}:
        raise LifeboundError(
            "database_too_new", f"A later Lifebound wrote this database (schema {unknown.pop()}). Upgrade to open it."
        )
    config.attributes["connection"] = connection
    command.upgrade(config, revision or "head")
