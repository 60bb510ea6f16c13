"""Fixtures for the service. ``backend`` and ``api`` run on SQLite; mark a test ``both_databases`` to add PostgreSQL."""

import os

# Tests run in parallel processes, as the product's own work does.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from contextlib import closing
from itertools import pairwise

import pytest
from fastapi.testclient import TestClient

from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from tests.support import servers
from tests.support.receiver import receiving
from tests.support.service import WEBHOOK_SECRET


def pytest_configure(config):
    config.addinivalue_line("markers", "both_databases: run on SQLite and on PostgreSQL")
    config.addinivalue_line("markers", "settings(**values): change the service's settings")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_databases") and "database_url" in metafunc.fixturenames:
        metafunc.parametrize("database_url", ["sqlite", "postgresql"], indirect=True)


@pytest.fixture(scope="session")
def broker_server():
    with servers.broker_server() as url:
        yield url


@pytest.fixture(scope="session")
def postgres_server():
    with servers.postgres_server() as url:
        yield url


@pytest.fixture
def broker_url(broker_server):
    with servers.redis.Redis.from_url(broker_server) as broker:
        broker.flushall()
    return broker_server


@pytest.fixture
def database_url(request, tmp_path):
    """An empty database."""
    if getattr(request, "param", "sqlite") == "sqlite":
        yield f"sqlite:///{tmp_path / 'lifebound.sqlite'}"
    else:
        with servers.postgres_database(request.getfixturevalue("postgres_server")) as url:
            yield url


@pytest.fixture
def settings(request, database_url, broker_url):
    values = {"callback_hosts": "127.0.0.1", "webhook_secret": WEBHOOK_SECRET}
    for marker in reversed(list(request.node.iter_markers("settings"))):
        values |= marker.kwargs
    return Settings(database_url=database_url, broker_url=broker_url, **values)


@pytest.fixture
def backend(settings):
    with closing(Backend(settings)) as backend:
        upgrade(backend.database)
        yield backend


@pytest.fixture
def api(backend):
    """The gateway, called from this machine. No worker runs: ``tests.support.service.work(backend)`` is one."""
    from lifebound_gateway.app import create_app

    with TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 50000)) as client:
        yield client


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def cut_into(monkeypatch):
    """Call it with a count, and life jobs are cut into that many shards however small they are."""
    from lifebound_jobs.kinds import sharding
    from lifebound_jobs.kinds.life import study

    def cut(count):
        def shards(stage, *task):
            edges = [stage.replicates * n // count for n in range(count + 1)]
            return [sharding.Span(start=start, stop=stop, task=task).packet() for start, stop in pairwise(edges)]

        monkeypatch.setattr(sharding, "SHARD_SECONDS", 0)
        monkeypatch.setattr(study, "_shards", shards)

    return cut
