"""A finished job's report."""

import json

from fastapi import APIRouter, Response

from lifebound_gateway.dependencies import TheBackend
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.backend import Backend
from lifebound_jobs.store import jobs, results

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["reports"])

SELF_CONTAINED = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; frame-ancestors 'none'"
"""The content policy of a file that holds its own styles, images and fonts, and no script."""


@router.get("/report.html", **returns_file("html"))
def report_html(backend: TheBackend, job_id: str) -> Response:
    """A report to sign, as one self-contained page."""
    response = _report(backend, job_id, "html")
    response.headers["Content-Security-Policy"] = SELF_CONTAINED
    return response


@router.get("/report.pdf", **returns_file("pdf"))
def report_pdf(backend: TheBackend, job_id: str) -> Response:
    """A report to sign, as a PDF."""
    return _report(backend, job_id, "pdf")


def _report(backend: Backend, job_id: str, format: str) -> Response:
    # It brings in matplotlib, which would slow every start of the gateway.
    from lifebound_jobs.reports.document import report

    with backend.database.read() as connection:
        job = jobs.get_job(connection, job_id)
        result = results.load_result(connection, job)
        request = json.loads(jobs.blob(connection, job_id, jobs.REQUEST))
    content = report(result, format, request=request, job=job)
    return download(content, f"{job.kind}-{job.id}.{format}", inline=format == "html")
