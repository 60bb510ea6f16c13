import pkgutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from lifebound import LifeboundError
from lifebound_jobs import service
from lifebound_jobs.service.database import Database, metadata
from lifebound_jobs.service.upgrade import upgrade

pytestmark = pytest.mark.both_databases


def test_the_migrations_build_the_schema_that_the_code_declares(backend):
    for module in pkgutil.walk_packages(service.__path__, f"{service.__name__}."):
        import_module(module.name)
    with backend.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_processes_that_start_together_migrate_once(settings):
    def migrate(_):
        with closing(Database(settings)) as database:
            upgrade(database)
            with database.read() as connection:
                return connection.exec_driver_sql("SELECT count(*) FROM alembic_version").scalar()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(migrate, range(4))) == [1] * 4


def test_a_database_from_a_later_version_is_refused(backend):
    with backend.database.write() as transaction:
        transaction.connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(LifeboundError, match="later Lifebound"):
        upgrade(backend.database)
