"""Schedules: their runs, what changed, and their bounds over time."""

import json
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response

from lifebound.errors import LifeboundError
from lifebound_gateway.console.forms.form import Form, Posted, Queried, Section, at
from lifebound_gateway.console.forms.schedules import job_to_repeat, schedule_sections
from lifebound_gateway.console.rendering import go_to, page, picture
from lifebound_gateway.dependencies import Before, TheBackend, TheCaller
from lifebound_gateway.routers import schedules as api
from lifebound_gateway.routers.schedules import TheSchedule
from lifebound_jobs.contract.problems import problem_from
from lifebound_jobs.reports.layout import quoted_job
from lifebound_jobs.service.attention.gathering import of_schedules
from lifebound_jobs.service.attention.resources import AttentionItem
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs
from lifebound_jobs.service.schedules import editing, running
from lifebound_jobs.service.schedules.resources import RunHeadlines, Schedule
from lifebound_jobs.service.schedules.view import group_names, plots_over_runs, recommendations_table
from lifebound_jobs.service.sources import store as sources

router = APIRouter()

SCHEDULES_A_PAGE = 100
RUNS_A_PAGE = 20
PLOTTED_RUNS = 100
MOST_SOURCES = 1000


@router.get("/schedules")
def schedules_page(request: Request, backend: TheBackend, before: Before = None) -> Response:
    listed = api.list_schedules(backend, SCHEDULES_A_PAGE, before)
    return page(request, "schedules.html", schedules=listed, attention=_attention(backend, listed.items))


@router.get("/schedules/{schedule_id}")
def schedule_page(
    request: Request, backend: TheBackend, schedule: TheSchedule, group: str = "", before: Before = None
) -> Response:
    history = _history(backend, schedule)
    groups = group_names(history)
    group = group if group in groups else next(iter(groups), "")
    return page(
        request,
        "schedule.html",
        schedule=schedule,
        attention=_attention(backend, [schedule]),
        runs=api.list_runs(backend, schedule, limit=RUNS_A_PAGE, before=before),
        groups=groups,
        group=group,
        plots=plots_over_runs(history, group, schedule),
        latest=history[-1].run_id if history else "",
        quoted=quoted_job(schedule.job),
    )


@router.get("/schedules/{schedule_id}/plots/{file}")
def schedule_picture(backend: TheBackend, schedule: TheSchedule, file: str, group: str = "") -> Response:
    return picture(plots_over_runs(_history(backend, schedule), group, schedule), file)


@router.get("/schedules/{schedule_id}/runs/{run_id}")
def run_page(request: Request, backend: TheBackend, schedule: TheSchedule, run_id: str) -> Response:
    run = api.get_run(backend, schedule.id, run_id)
    return page(request, "run.html", schedule=schedule, run=run, recommendations=recommendations_table(run))


@router.post("/schedules/{schedule_id}/run")
def run_now(backend: TheBackend, schedule: TheSchedule) -> Response:
    running.run_now(backend, schedule.id)
    return go_to(f"/schedules/{schedule.id}")


@router.post("/schedules/{schedule_id}/pause")
@router.post("/schedules/{schedule_id}/resume")
def pause_or_resume(request: Request, backend: TheBackend, schedule: TheSchedule) -> Response:
    editing.set_paused(backend, schedule.id, request.url.path.endswith("/pause"))
    return go_to(f"/schedules/{schedule.id}")


@router.post("/schedules/{schedule_id}/delete")
def delete(backend: TheBackend, schedule: TheSchedule) -> Response:
    api.delete_schedule(backend, schedule.id)
    return go_to("/schedules")


@router.get("/schedule-form")
def schedule_form_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    definition, sections = _start(form, backend)
    if form["edit"]:
        form.show(definition, sections)
    else:
        form.typed |= {"name": at(definition, "job.data.dataset") or "", "source": definition["source"] or ""}
    return _form_page(request, form, sections, definition)


@router.post("/schedule-form")
def save_schedule(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    definition, sections = _start(form, backend)
    form.fill(definition, sections, dict(definition))
    if not form.errors:
        try:
            spec = editing.parse_schedule(definition)
            if form["edit"]:
                schedule = editing.replace(backend, form["edit"], spec)
            else:
                schedule = editing.create(backend, spec, by=caller.name)
            return go_to(f"/schedules/{schedule.id}")
        except LifeboundError as error:
            form.blame(problem_from(error), sections)
    return _form_page(request, form, sections, definition, HTTPStatus.UNPROCESSABLE_ENTITY)


def _attention(backend: Backend, schedules: list[Schedule]) -> list[AttentionItem]:
    with backend.database.read() as connection:
        return of_schedules(connection, schedules)


def _history(backend: Backend, schedule: Schedule) -> list[RunHeadlines]:
    return api.list_headlines(backend, schedule, PLOTTED_RUNS).items


def _start(form: Form, backend: Backend) -> tuple[dict[str, Any], list[Section]]:
    """The schedule to edit, or a new one for the job in ``from``; and its form."""
    with backend.database.read() as connection:
        known = sources.list_sources(connection, limit=MOST_SOURCES)
        ran = None if form["edit"] else json.loads(jobs.blob(connection, form["from"], jobs.REQUEST))
    definition: dict[str, Any] = (
        {"job": job_to_repeat(ran)} if ran else api.get_schedule(backend, form["edit"]).definition()
    )
    tables = [at(ran, "data"), at(ran, "history.assets"), *(at(ran, "data.also") or ())]
    form.typed["corrected"] = "yes" * any(at(table, "corrections") for table in tables)
    dataset = at(definition, "job.data.dataset")
    filling = [source.name for source in known if source.dataset == dataset or source.name == definition.get("source")]
    definition.setdefault("source", next(iter(filling), None))
    return definition, schedule_sections(filling)


def _form_page(
    request: Request, form: Form, sections: list[Section], definition: dict[str, Any], status: int = HTTPStatus.OK
) -> Response:
    job = definition["job"]
    return page(
        request, "schedule_form.html", status=status, form=form, sections=sections, job=job, quoted=quoted_job(job)
    )
