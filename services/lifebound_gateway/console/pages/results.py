"""A job's page: its progress, then its result, with a page for each of a fleet's groups."""

from functools import lru_cache

from fastapi import APIRouter, Request, Response

from lifebound_gateway.console.forms.data_fields import in_console_words, in_data_words
from lifebound_gateway.console.forms.form import Queried
from lifebound_gateway.console.item_table import item_table
from lifebound_gateway.console.rendering import page, picture, table_download
from lifebound_gateway.dependencies import TheBackend
from lifebound_gateway.routers.reports import load_group
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.view import present_group
from lifebound_jobs.kinds.qualification.result import QualificationResult
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.presentation.formats import percent
from lifebound_jobs.presentation.view import View
from lifebound_jobs.reports.layout import displayed_tables, provenance_lines
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs, results

router = APIRouter(prefix="/jobs/{job_id}")


@router.get("")
def job_page(request: Request, backend: TheBackend, job_id: str, form: Queried) -> Response:
    job = _job(backend, job_id)
    if job.status != "succeeded":
        return page(request, "progress.html", job=job)
    result, view = _overview(backend, job.id)
    is_one_group = isinstance(result, FleetResult) and result.totals.groups == 1
    items = None if is_one_group else kind_named(job.kind).items
    return page(
        request,
        "result.html",
        job=job,
        view=view,
        address=f"/jobs/{job.id}",
        warnings=in_console_words(result.warnings),
        tables=[table for table in displayed_tables(view) if not (items and table.name == items.name)],
        items=item_table(backend, job, result, form) if items else None,
        provenance=provenance_lines(result, job),
        confidence=percent(result.confidence),
        dataset=result.provenance.dataset,
        suspect=getattr(result, "influence", None),
        can_be_kept=job.kind == "plan" or (isinstance(result, QualificationResult) and result.reading is None),
    )


@router.get("/groups/{position}")
def group_page(request: Request, backend: TheBackend, job_id: str, position: int) -> Response:
    job = _job(backend, job_id)
    view, warnings = _group(backend, job, position)
    with backend.database.read() as connection:
        count = results.count_items(connection, job)
    return page(
        request,
        "group.html",
        job=job,
        view=view,
        address=f"/jobs/{job.id}/groups/{position}",
        warnings=warnings,
        tables=displayed_tables(view),
        position=position,
        count=count,
    )


@router.get("/plots/{file}")
@router.get("/groups/{position}/plots/{file}")
def plot_picture(backend: TheBackend, job_id: str, file: str, position: int | None = None) -> Response:
    return picture(_view(backend, job_id, position).plots, file)


@router.get("/tables/{name}.csv")
@router.get("/groups/{position}/tables/{name}.csv")
def table_file(backend: TheBackend, job_id: str, name: str, position: int | None = None) -> Response:
    return table_download(_view(backend, job_id, position).tables, name, job_id)


def _job(backend: Backend, job_id: str) -> Job:
    with backend.database.read() as connection:
        return jobs.get_job(connection, job_id)


def _view(backend: Backend, job_id: str, position: int | None) -> View:
    job = _job(backend, job_id)
    return _overview(backend, job.id)[1] if position is None else _group(backend, job, position)[0]


@lru_cache(maxsize=2)
def _overview(backend: Backend, job_id: str) -> tuple[JobResult, View]:
    """Kept for the page's plots, which are asked for next. A fleet's overview needs one group at most."""
    with backend.database.read() as connection:
        job = jobs.get_job(connection, job_id)
        result = results.load_result(connection, job, limit=1 if job.kind == "fleet" else None)
    return result, present(result).worded(in_data_words)


def _group(backend: Backend, job: Job, position: int) -> tuple[View, list[str]]:
    result, group = load_group(backend, job, position)
    return present_group(result, group).worded(in_data_words), in_console_words(result.warnings_for(group))
