"""A finished job's report."""

import json
from typing import Annotated

from fastapi import APIRouter, Query, Response

from lifebound_gateway.console.headers import SELF_CONTAINED
from lifebound_gateway.dependencies import TheBackend
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.kinds.fleet.result import FleetResult, Group
from lifebound_jobs.reports.layout import MOST_DETAILED_GROUPS
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs, results

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["reports"])

Position = Annotated[int | None, Query(ge=0, description="Report on one group of a fleet: its index in `groups`.")]


@router.get("/report.html", **returns_file("html"))
def report_html(backend: TheBackend, job_id: str, group: Position = None) -> Response:
    """A report to sign, as one self-contained page."""
    response = _report(backend, job_id, "html", group)
    response.headers["Content-Security-Policy"] = SELF_CONTAINED
    return response


@router.get("/report.pdf", **returns_file("pdf"))
def report_pdf(backend: TheBackend, job_id: str, group: Position = None) -> Response:
    """A report to sign, as a PDF."""
    return _report(backend, job_id, "pdf", group)


def _report(backend: Backend, job_id: str, format: str, position: int | None) -> Response:
    # It brings in matplotlib, which would slow every start of the gateway.
    from lifebound_jobs.reports.document import report

    with backend.database.read() as connection:
        job = jobs.get_job(connection, job_id)
        result = results.load_result(connection, job, limit=MOST_DETAILED_GROUPS if job.kind == "fleet" else None)
        request = json.loads(jobs.blob(connection, job_id, jobs.REQUEST))
    group = None if position is None else load_group(backend, job, position)[1]
    name = f"{job.kind}-{job.id}" if position is None else f"{job.kind}-{job.id}-group-{position}"
    content = report(result, format, request=request, job=job, group=group)
    return download(content, f"{name}.{format}", inline=format == "html")


def load_group(backend: Backend, job: Job, position: int) -> tuple[FleetResult, Group]:
    """One group, and the result without the others."""
    if 0 <= position < 2**31:
        with backend.database.read() as connection:
            result = results.load_result(connection, job, offset=position, limit=1)
        if isinstance(result, FleetResult) and result.groups:
            return result, result.groups[0]
    raise NotFoundError("not_found", "This result has no such group.")
