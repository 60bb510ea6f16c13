"""What a job may read besides its own request."""

from dataclasses import dataclass, field
from typing import Protocol

from lifebound.errors import InputError
from lifebound_jobs.contract.limits import Limits


class Datasets(Protocol):
    def version(self, name: str, wanted: int | None) -> int:
        """The version that a job will read: ``wanted`` if it exists, or the latest. Raises ``InputError``."""

    def content(self, name: str, version: int) -> bytes:
        """That version's stored table."""


class NoDatasets:
    """Datasets live in a service, so a job run in-process has none."""

    def version(self, name: str, wanted: int | None) -> int:
        raise self._refusal(name)

    def content(self, name: str, version: int) -> bytes:
        raise self._refusal(name)

    @staticmethod
    def _refusal(name: str) -> InputError:
        return InputError(
            "dataset_needs_server",
            f"The dataset {name!r} is kept by a Lifebound service: run the job with --server, or name a file.",
            field="data.dataset",
        )


@dataclass(frozen=True)
class Environment:
    limits: Limits = field(default_factory=Limits)
    datasets: Datasets = field(default_factory=NoDatasets)
