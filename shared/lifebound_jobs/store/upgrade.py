"""Bring a database to this version's schema, or check that it is there."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from lifebound.errors import LifeboundError
from lifebound_jobs.store.database import Database

_UPGRADE_LOCK = 0x6C696665


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def upgrade(database: Database, revision: str = "head") -> None:
    """All or nothing, and safe to run from several processes at once."""
    config = _config()
    with database.write() as transaction:
        connection = transaction.connection
        if not database.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_UPGRADE_LOCK})")
        current = MigrationContext.configure(connection).get_current_revision()
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if current is not None and current not in known:
            raise LifeboundError(
                "database_too_new", f"A later Lifebound wrote this database (schema {current}). Upgrade to open it."
            )
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
