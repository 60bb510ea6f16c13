"""A finished job's result: whole, in pages, or as a file."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from lifebound_gateway.dependencies import Limit, Offset, TheBackend
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.contract.resources import ItemPage
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.reports.export import export
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import results
from lifebound_jobs.service.ledger.jobs import get_job

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["results"])


@router.get("/result")
def get_result(
    backend: TheBackend,
    job_id: str,
    offset: Offset = 0,
    limit: Annotated[int | None, Query(ge=0, le=2**31 - 1, description="The most to return; all by default.")] = None,
) -> Response:
    """The result. `offset` and `limit` page a fleet's `groups` or a sweep's `plans`, which `X-Total-Count` counts."""
    with backend.database.read() as connection:
        job = get_job(connection, job_id)
        content = results.result_json(connection, job, offset=offset, limit=limit)
        headers = {"X-Total-Count": str(results.count_items(connection, job))} if kind_named(job.kind).items else {}
    return Response(content, media_type="application/json", headers=headers)


@router.get("/summaries")
def list_summaries(
    backend: TheBackend,
    job_id: str,
    search: Annotated[str, Query(max_length=200, description="Keep the rows with this in a text cell.")] = "",
    sort: Annotated[str, Query(max_length=200, description="A column; put `-` before it to descend.")] = "",
    offset: Offset = 0,
    limit: Limit = 100,
) -> ItemPage:
    """A fleet's groups or a sweep's plans as flat rows, to search and sort."""
    with backend.database.read() as connection:
        summaries = results.item_summaries(connection, get_job(connection, job_id))
    return results.item_page(summaries, search=search, sort=sort, offset=offset, limit=limit)


@router.get("/result.csv", **returns_file("csv"))
def export_csv(backend: TheBackend, job_id: str) -> Response:
    """The result's main table."""
    return _export(backend, job_id, "csv")


@router.get("/result.xlsx", **returns_file("xlsx"))
def export_xlsx(backend: TheBackend, job_id: str) -> Response:
    """All of the result's tables, a sheet each."""
    return _export(backend, job_id, "xlsx")


def _export(backend: Backend, job_id: str, format: str) -> Response:
    with backend.database.read() as connection:
        job = get_job(connection, job_id)
        result = results.load_result(connection, job)
    return download(export(result, format), f"{job.kind}-{job.id}.{format}")


@router.get("/files/{name}", **returns_file("csv"))
def get_file(backend: TheBackend, job_id: str, name: str) -> Response:
    """One of the job's `files`, such as the life table derived from a history."""
    with backend.database.read() as connection:
        return download(results.result_file(connection, get_job(connection, job_id), name), name)
