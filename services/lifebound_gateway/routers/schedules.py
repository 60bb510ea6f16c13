"""Run a job by the clock, and see what changed from run to run."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Response

from lifebound_gateway.dependencies import Before, Limit, TheBackend, TheCaller, page
from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import Page
from lifebound_jobs.service.schedules import editing, running, runs
from lifebound_jobs.service.schedules import store as schedules
from lifebound_jobs.service.schedules.resources import Run, RunHeadlines, RunReport, Schedule
from lifebound_jobs.service.schedules.spec import ScheduleSpec

router = APIRouter(prefix="/v1/schedules", tags=["schedules"])

_EXAMPLE = {
    "name": "Pumps, weekly",
    "cron": "0 6 * * mon",
    "timezone": "Europe/Paris",
    "job": {"kind": "fleet", "data": {"dataset": "pumps"}, "group_by": ["model"], "horizon": 720},
    "requirements": [{"fraction_failed": 0.1, "at_least": 1500}],
}

Definition = Annotated[ScheduleSpec, Body(examples=[_EXAMPLE])]


@router.post("", status_code=HTTPStatus.CREATED)
def create_schedule(backend: TheBackend, caller: TheCaller, definition: Definition, response: Response) -> Schedule:
    schedule = editing.create(backend, definition, by=caller.name)
    response.headers["Location"] = f"/v1/schedules/{schedule.id}"
    return schedule


@router.get("")
def list_schedules(backend: TheBackend, limit: Limit = 50, before: Before = None) -> Page[Schedule]:
    """Newest first."""
    with backend.database.read() as connection:
        return page(schedules.list_schedules(connection, limit=limit + 1, before=before), limit)


@router.get("/{schedule_id}")
def get_schedule(backend: TheBackend, schedule_id: str) -> Schedule:
    """With its last run, and the last in which a conclusion changed."""
    with backend.database.read() as connection:
        return schedules.get_schedule(connection, schedule_id)


TheSchedule = Annotated[Schedule, Depends(get_schedule)]


@router.put("/{schedule_id}")
def replace_schedule(backend: TheBackend, schedule_id: str, definition: Definition) -> Schedule:
    return editing.replace(backend, schedule_id, definition)


@router.patch("/{schedule_id}")
def edit_schedule(
    backend: TheBackend, schedule_id: str, fields: Annotated[dict[str, Any], Body(examples=[{"cron": "@daily"}])]
) -> Schedule:
    """Change the fields that are sent, and keep the others."""
    return editing.edit(backend, schedule_id, fields)


@router.delete("/{schedule_id}", status_code=HTTPStatus.NO_CONTENT)
def delete_schedule(backend: TheBackend, schedule_id: str) -> None:
    """Its runs go with it. Their jobs and results stay."""
    with backend.database.write() as transaction:
        schedules.delete_schedule(transaction, schedule_id)


@router.post("/{schedule_id}/pause")
def pause_schedule(backend: TheBackend, schedule_id: str) -> Schedule:
    return editing.set_paused(backend, schedule_id, True)


@router.post("/{schedule_id}/resume")
def resume_schedule(backend: TheBackend, schedule_id: str) -> Schedule:
    """From its next due time: those that passed during the pause are not made up for."""
    return editing.set_paused(backend, schedule_id, False)


@router.post("/{schedule_id}/run", status_code=HTTPStatus.ACCEPTED)
def run_schedule(backend: TheBackend, schedule_id: str, response: Response) -> Run:
    """Run it now, even if it is paused, unless a run is under way. `Location` is where to follow it."""
    run = running.run_now(backend, schedule_id)
    response.headers["Location"] = f"/v1/schedules/{schedule_id}/runs/{run.id}"
    return run


@router.get("/{schedule_id}/runs")
def list_runs(
    backend: TheBackend,
    schedule: TheSchedule,
    changed: Annotated[bool, Query(description="Only the runs in which a conclusion changed.")] = False,
    limit: Limit = 50,
    before: Before = None,
) -> Page[Run]:
    """Newest first, each with its job's status and what changed."""
    with backend.database.read() as connection:
        return page(runs.list_runs(connection, schedule.id, limit=limit + 1, before=before, changed=changed), limit)


@router.get("/{schedule_id}/runs/{run_id}")
def get_run(backend: TheBackend, schedule_id: str, run_id: str) -> RunReport:
    """With all its changes, its recommendations and its headline figures."""
    with backend.database.read() as connection:
        report = runs.get_report(connection, run_id)
    if report.schedule_id != schedule_id:
        raise NotFoundError("not_found", f"This schedule has no run {run_id}.")
    return report


@router.get("/{schedule_id}/headlines")
def list_headlines(backend: TheBackend, schedule: TheSchedule, limit: Limit = 100) -> Page[RunHeadlines]:
    """The main figures and their bounds over the latest runs that succeeded, oldest first."""
    with backend.database.read() as connection:
        return Page(items=runs.headlines_over_runs(connection, schedule.id, limit=limit))
