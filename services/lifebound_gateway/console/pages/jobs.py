"""The list of jobs, and what can be done with one whatever its state."""

import json
import shlex
from typing import get_args

from fastapi import APIRouter, Request, Response

from lifebound_gateway.console.conclusions import with_conclusions
from lifebound_gateway.console.forms.form import Queried
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import TheBackend, TheCaller
from lifebound_gateway.dependencies import page as one_page
from lifebound_jobs.contract.resources import JobStatus
from lifebound_jobs.reports.layout import quoted_job
from lifebound_jobs.service import keys
from lifebound_jobs.service.ledger import jobs, lifecycle

router = APIRouter(prefix="/jobs")

JOBS_A_PAGE = 50
STATUSES: tuple[JobStatus, ...] = get_args(JobStatus)


@router.get("")
def jobs_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    name, _, value = map(str.strip, form["label"].partition("="))
    wanted = jobs.JobFilter(
        status=next((status for status in STATUSES if status == form["status"]), None),
        kind=form["kind"] or None,
        labels={name: value} if name else {},
    )
    with backend.database.read() as connection:
        found = jobs.list_jobs(connection, wanted, limit=JOBS_A_PAGE + 1, before=form["before"] or None)
    found = with_conclusions(backend, found)
    filtered = wanted != jobs.JobFilter()
    return page(
        request, "jobs.html", form=form, jobs=one_page(found, JOBS_A_PAGE), statuses=STATUSES, filtered=filtered
    )


@router.post("/{job_id}/cancel")
def cancel(backend: TheBackend, job_id: str) -> Response:
    with backend.transaction() as transaction:
        if not jobs.get_job(transaction.connection, job_id).finished:
            lifecycle.cancel(transaction, job_id)
    return go_to(f"/jobs/{job_id}")


@router.get("/{job_id}/api")
def api_call_page(request: Request, backend: TheBackend, caller: TheCaller, job_id: str) -> Response:
    with backend.database.read() as connection:
        job = jobs.get_job(connection, job_id)
        sent = json.loads(jobs.blob(connection, job_id, jobs.REQUEST))
    address = (backend.settings.public_url or str(request.base_url)).rstrip("/")
    return page(
        request,
        "api_call.html",
        job=job,
        quoted=quoted_job(sent),
        address=shlex.quote(address),
        curl="curl" if caller is keys.LOCAL else 'curl -H "Authorization: Bearer $LIFEBOUND_API_KEY"',
    )
