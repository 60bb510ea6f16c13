"""Schedules, their runs and their alerts as the HTTP API shows them."""

from datetime import datetime
from typing import Any, Literal

from lifebound.qualification.boundaries import Decision
from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.contract.resources import DeliveryStatus, JobStatus
from lifebound_jobs.contract.schema import Advice, Estimate, Record
from lifebound_jobs.service.schedules.spec import Notify, Requirement, ScheduleSpec

RunStatus = Literal["syncing", "queued", "running", "succeeded", "failed", "cancelled"]

ChangeType = Literal[
    "verdict",
    "mtbf_fallen",
    "requirement_missed",
    "requirement_met",
    "wear_out",
    "difference_shown",
    "bad_actor",
    "replacement_due",
]


class Change(Record):
    type: ChangeType
    group: dict[str, str]
    """The fleet group's key; empty for any other kind of job."""
    asset: str | None = None
    before: str | float | None = None
    """The earlier verdict or bound."""
    after: str | float | None = None
    message: str


class Recommendation(Record):
    """Work for one asset. It is flat, so that a maintenance system can map it onto a work order."""

    id: str
    """The same in every run for as long as the advice stands: raise one order for each ID."""
    asset: str
    part: str | None = None
    group: str
    action: Literal["replace", "investigate", "inspect"]
    reason: Literal["past_replacement_age", "bad_actor", "mtbf_not_met", "requirement_missed"]
    priority: int
    """1 is the most urgent, and 3 the least."""
    description: str
    age: float | None = None
    failure_probability: float | None = None
    """Within the job's horizon."""
    unit: str | None = None


class Headline(Record):
    """A group's main figures in one run."""

    group: str
    key: dict[str, str]
    decision: Decision | None = None
    figures: dict[str, Estimate]
    """Those that the job gives of each B-life (`B10`), `Shape`, `MTBF`, `Failure rate` and `Failures to come`."""


class Run(Record):
    id: str
    schedule_id: str
    status: RunStatus
    """It succeeds once its job has, and has been compared with the run before."""
    due_at: datetime | None
    """Null for a run that was asked for."""
    created_at: datetime
    finished_at: datetime | None
    sync_id: str | None
    job_id: str | None
    job_status: JobStatus | None
    dataset_version: int | None = None
    observed_until: datetime | None = None
    """The end of observation, if a source was synced."""
    problem: Problem | None = None
    warnings: list[Advice] = []
    """About its schedule, its sync and its requirements. Those of the analysis are in the job's result."""
    change_count: int
    changes: list[Change] = []
    """Lists of runs hold the first 20."""
    delivery_id: str | None
    delivery_status: DeliveryStatus | None

    @property
    def finished(self) -> bool:
        return self.finished_at is not None


class Comparison(Record):
    """All that a run found."""

    unit: str | None = None
    warnings: list[Advice] = []
    changes: list[Change] = []
    recommendations: list[Recommendation] = []
    headlines: list[Headline] = []
    """Of the first 100 groups, and of up to 100 more that changed."""


class RunReport(Comparison, Run):
    """A run, with all that it found."""


class RunHeadlines(Record):
    run_id: str
    at: datetime
    unit: str | None
    headlines: list[Headline]


class Schedule(Record):
    id: str
    name: str
    cron: str
    cron_in_words: str
    timezone: str
    job: dict[str, Any]
    source: str | None
    requirements: list[Requirement] = []
    callback_url: str | None = None
    notify: Notify = "change"
    paused: bool
    next_run_at: datetime | None
    created_at: datetime
    created_by: str
    last_run: Run | None
    last_alert: Run | None
    """The latest run in which a conclusion changed."""
    warnings: list[Advice] = []
    """About the schedule itself. Each of its runs repeats them."""

    def definition(self) -> dict[str, Any]:
        """As it would be sent to make this schedule."""
        return self.model_dump(include=set(ScheduleSpec.model_fields))
