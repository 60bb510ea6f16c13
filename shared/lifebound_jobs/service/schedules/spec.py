"""A schedule, as its owner states it."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from lifebound_jobs.contract.schema import Name, Options, Positive, Probability, Text
from lifebound_jobs.service.schedules.cron import valid_cron
from lifebound_jobs.tables.spec import Zone

Notify = Literal["change", "always"]


def _storable(job: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(job, ensure_ascii=False, allow_nan=False).encode()
    except ValueError:
        raise ValueError("it must hold only finite numbers and valid Unicode") from None
    return job


class Requirement(Options):
    """A B-life that the lower confidence bound should stay above."""

    fraction_failed: Probability = 0.1
    """0.1 for B10. It must be among the job's `b_lives`."""
    at_least: Positive
    """In the job's unit."""
    group: Annotated[dict[Name, Text], Field(max_length=10)] = {}
    """Only for the groups that have these values, such as `{"model": "A"}`. By default, for every group."""

    def applies_to(self, key: Mapping[str, str]) -> bool:
        return all(key.get(column, "").casefold() == value.casefold() for column, value in self.group.items())


class ScheduleSpec(Options):
    name: Name
    cron: Annotated[Name, AfterValidator(valid_cron)]
    """Minute, hour, day, month and weekday, as in `0 6 * * mon-fri`; or `@daily` and its like."""
    timezone: Zone = "UTC"
    job: Annotated[dict[str, Any], AfterValidator(_storable)]
    """Any job. With a source it may leave out `data`."""
    source: Name | None = None
    """The name or ID of a source to sync before each run."""
    requirements: Annotated[list[Requirement], Field(max_length=1000)] = []
    callback_url: Text | None = None
    """Where alerts are posted, as signed webhooks."""
    notify: Notify = "change"
    """Post after every run; or only when a conclusion changes, or runs begin or cease to fail."""
    paused: bool = False
