"""Sources and their syncs as the HTTP API shows them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict

from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.contract.schema import Advice, Record

SyncStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
SYNC_CANCELLED = "sync_cancelled"


class WorkType(Record):
    work_type: str
    event: str
    """What these orders were taken for: `failure`, `replaced` or `ignore`."""
    orders: int


class Status(Record):
    of: Literal["order", "asset"]
    status: str
    """In the system's words."""
    taken_as: str
    """For an order, `valid` or why it is left out. For an asset, `in service`, `retired` or `not in service`."""
    count: int


class Findings(Record):
    received: int = 0
    """The orders or rows that the source gave."""
    left_out: dict[str, int] = {}
    """How many of them went unused, by reason."""
    work_types: list[WorkType] = []
    statuses: list[Status] = []
    warnings: list[Advice] = []


class Trial(Findings):
    """The first rows of a source, as a sync would store them."""

    columns: list[str] = []
    rows: list[dict[str, str]] = []


class Sync(Findings):
    id: str
    source_id: str
    status: SyncStatus
    created_at: datetime
    finished_at: datetime | None
    dataset: str | None = None
    dataset_version: int | None = None
    """The version that holds its rows. Null if the source had none."""
    rows: int = 0
    changed: bool = False
    """Whether the rows differ from those of the sync before."""
    observed_until: datetime | None = None
    problem: Problem | None = None
    """Why it failed, or that it was cancelled. Such a sync leaves the dataset as it was."""

    @property
    def finished(self) -> bool:
        return self.finished_at is not None


class Source(Record):
    """Besides these, it has the fields that it was given."""

    model_config = ConfigDict(extra="allow")

    id: str
    name: str
    type: str
    dataset: str
    created_at: datetime
    created_by: str
    last_sync: Sync | None

    def definition(self) -> dict[str, Any]:
        """As it would be sent to make this source."""
        return self.model_dump(exclude={"id", "created_at", "created_by", "last_sync"})
