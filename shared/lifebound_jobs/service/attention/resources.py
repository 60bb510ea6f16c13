"""What needs attention, as the HTTP API shows it."""

import hashlib
import json
from datetime import datetime
from typing import Any, Literal, Self, get_args

from lifebound_jobs.contract.schema import Name, Options, Record, Text

AttentionType = Literal[
    "test_rejected",
    "mtbf_fallen",
    "requirement_not_met",
    "replace",
    "source_failing",
    "schedule_failing",
    "investigate",
    "inspect",
    "test_accepted",
]
"""The worst first."""
TYPES: tuple[AttentionType, ...] = get_args(AttentionType)

_PRIORITIES = {"source_failing": 2, "schedule_failing": 2, "investigate": 2, "inspect": 3, "test_accepted": 4}


class NewAcknowledgement(Options):
    note: Text = ""
    """What was done or decided, such as the number of a work order."""
    name: Name | None = None
    """Who acknowledges it, where several people share a key."""


class Acknowledgement(Record):
    at: datetime
    by: str
    """The name of the key."""
    name: str | None = None
    note: str

    @property
    def who(self) -> str:
        return f"{self.name} ({self.by})" if self.name else self.by


class AttentionItem(Record):
    id: str
    """The same for as long as the matter stands. For an asset it is the ID of the schedule's recommendation."""
    type: AttentionType
    priority: int
    """1 is the most urgent, and 4 is for information."""
    subject: str
    """The asset, group, test, source or schedule."""
    reason: str
    evidence: str
    """The console's page that shows it, under the service's public address if it has one."""
    as_of: datetime
    """When the evidence was gathered."""
    asset: str | None = None
    part: str | None = None
    group: str | None = None
    failure_probability: float | None = None
    """Within the job's horizon."""
    schedule: str | None = None
    """Its name."""
    schedule_id: str | None = None
    source_id: str | None = None
    test_id: str | None = None
    job_id: str | None = None
    acknowledgement: Acknowledgement | None = None

    @classmethod
    def of(cls, type: AttentionType, *identity: object, **fields: Any) -> Self:
        """While ``identity`` stays the same it is the same matter, and keeps its acknowledgement."""
        digest = hashlib.sha256(json.dumps([type, *identity]).encode()).hexdigest()[:32]
        return cls.model_validate({"id": digest, "type": type, "priority": _PRIORITIES.get(type, 1)} | fields)


class AttentionPage(Record):
    items: list[AttentionItem]
    """The worst first, and those that are acknowledged after all that are not."""
    total: int
    """How many match, over all pages."""
