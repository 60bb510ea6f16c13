"""A service process's hold on the database and the broker."""

from collections.abc import Iterator
from contextlib import contextmanager

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.service.broker import Broker
from lifebound_jobs.service.database import Database, Transaction
from lifebound_jobs.service.datasets.store import StoredDatasets
from lifebound_jobs.service.settings import Settings


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.broker = Broker(settings.broker)
        self.environment = Environment(settings.limits, StoredDatasets(self.database))

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """A write whose messages are published once it has committed."""
        with self.database.write() as transaction:
            yield transaction
        self.broker.publish(transaction.messages, transaction.finished_jobs)

    def close(self) -> None:
        self.database.close()
        self.broker.close()
