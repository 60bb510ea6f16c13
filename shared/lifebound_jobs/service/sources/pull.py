"""What every connector is given, and what it gives back."""

import threading
import time
from dataclasses import dataclass, field
from datetime import datetime
from http import HTTPStatus
from typing import Any

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.problems import ServiceError
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.service.sources.resources import Status, WorkType
from lifebound_jobs.service.sources.settings import PREFIX, SourceSettings
from lifebound_jobs.tables.loading import read_records
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import TableSpec


class SourceError(ServiceError):
    """The other system did not give what was asked of it."""

    status = HTTPStatus.FAILED_DEPENDENCY


@dataclass(frozen=True)
class Session:
    settings: SourceSettings
    limits: Limits
    sampling: bool = False
    """Someone waits to see the first rows, so only those are read."""
    started: float = field(default_factory=time.monotonic)
    stopped: threading.Event = field(default_factory=threading.Event)
    """Set when the rows are no longer wanted."""

    def seconds_left(self) -> float:
        """Raises once there are none."""
        if self.stopped.is_set():
            raise SourceError("sync_cancelled", "The sync was cancelled.")
        if (left := self.started + self.settings.sync_seconds - time.monotonic()) <= 0:
            raise self.overdue()
        return left

    def overdue(self) -> SourceError:
        return SourceError(
            "source_timeout",
            f"Reading the source took more than {self.settings.sync_seconds:g} s. "
            f"Ask it for less, or have the operator raise {PREFIX}SYNC_SECONDS.",
        )

    def read(self, name: str, layout: Layout | None, **table: Any) -> Records:
        """Through the reader of users' files. ``table`` holds a ``TableSpec``'s fields, already valid."""
        return read_records(
            TableSpec.model_construct(filename=name, **table), Environment(self.limits), "source", layout
        )


@dataclass(frozen=True)
class Pull:
    records: Records | None
    """None if there are no rows."""
    received: int
    """The orders or rows that the source gave, before any was left out."""
    complete_until: datetime | None = None
    """When the rows were written, if that was before the sync."""
    left_out: dict[str, int] = field(default_factory=dict)
    work_types: list[WorkType] = field(default_factory=list)
    statuses: list[Status] = field(default_factory=list)
    warnings: list[Advice] = field(default_factory=list)
