"""Jobs and deliveries as the HTTP API shows them, and as the client returns them."""

from datetime import datetime
from typing import Generic, Literal, TypeVar

from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.contract.schema import Cell, Record

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[JobStatus, ...] = ("queued", "running")

DeliveryStatus = Literal["pending", "delivered", "failed"]

Item = TypeVar("Item")


class DeliveryAttempt(Record):
    at: datetime
    status_code: int | None = None
    error: str | None = None


class Delivery(Record):
    id: str
    """Sent as the `webhook-id` header, the same on every attempt."""
    job_id: str | None
    event: str
    url: str
    status: DeliveryStatus
    created_at: datetime
    attempts: list[DeliveryAttempt]


class Shards(Record):
    done: int
    total: int


class Job(Record):
    id: str
    kind: str
    status: JobStatus
    progress: float
    """From 0 to 1."""
    shards: Shards
    labels: dict[str, str]
    submitted_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    problem: Problem | None
    """Why a failed job failed."""
    files: list[str]
    """What can be downloaded from `/v1/jobs/{id}/files/{name}`."""
    conclusion: str | None = None
    """The result in a sentence or two, for people to read. Null for a job that version 0.1.0 ran."""
    deliveries: list[Delivery] | None = None
    """The job's webhooks and their attempts. Lists of jobs leave them out."""

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


class Page(Record, Generic[Item]):
    items: list[Item]
    next: str | None = None
    """Pass it as `before` for the next page; null on the last."""


class ItemSummary(Record):
    position: int
    """Its index in the result's list."""
    summary: dict[str, Cell]


class ItemPage(Record):
    items: list[ItemSummary]
    total: int
    """How many match, over all pages."""
