"""Submit, follow, cancel and list jobs."""

from datetime import UTC, datetime
from http import HTTPStatus
from typing import Annotated

import pydantic_core
from fastapi import APIRouter, Header, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from lifebound.errors import InputError
from lifebound_gateway.dependencies import Before, Limit, TheBackend, TheCaller, page
from lifebound_gateway.waiting import JobWatch
from lifebound_jobs.contract.problems import BadRequestError
from lifebound_jobs.contract.resources import Job, JobStatus, Page
from lifebound_jobs.service.ledger import jobs, lifecycle
from lifebound_jobs.service.submission import submit

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

LONGEST_WAIT_SECONDS = 300


@router.post("", status_code=HTTPStatus.ACCEPTED)
async def submit_job(
    request: Request,
    response: Response,
    backend: TheBackend,
    caller: TheCaller,
    idempotency_key: Annotated[
        str | None,
        Header(min_length=1, max_length=255, description="Sending a job again with the same key returns the first."),
    ] = None,
) -> Job:
    """Queue an analysis. The body is the job; `Location` is where to follow it."""
    body = await request.body()
    job = await run_in_threadpool(
        lambda: submit(backend, _parse(body), submitted_by=caller.name, idempotency_key=idempotency_key)
    )
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


def _parse(body: bytes) -> object:
    try:
        return pydantic_core.from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise BadRequestError("invalid_json", f"The body is not valid JSON in UTF-8: {error}.") from None


@router.get("")
def list_jobs(
    backend: TheBackend,
    status: JobStatus | None = None,
    kind: str | None = None,
    submitted_by: str | None = None,
    label: Annotated[
        list[str] | None, Query(max_length=50, description="NAME=VALUE; repeat it to require several.")
    ] = None,
    since: Annotated[datetime | None, Query(description="Submitted at or after this; UTC if it has no zone.")] = None,
    limit: Limit = 50,
    before: Before = None,
) -> Page[Job]:
    """Newest first."""
    if any("=" not in pair for pair in label or ()):
        raise InputError("invalid_value", "Write a label filter as NAME=VALUE.", field="label")
    if since and not 1970 <= since.year < 9999:
        raise InputError("invalid_value", "since must lie between the years 1970 and 9998.", field="since")
    labels = dict(pair.split("=", 1) for pair in label or ())
    wanted = jobs.JobFilter(status, kind, submitted_by, labels, since and since.replace(tzinfo=since.tzinfo or UTC))
    with backend.database.read() as connection:
        return page(jobs.list_jobs(connection, wanted, limit=limit + 1, before=before), limit)


@router.get("/{job_id}")
async def get_job(
    request: Request,
    job_id: str,
    wait: Annotated[
        float,
        Query(
            ge=0,
            allow_inf_nan=False,
            description=f"Seconds to hold the answer back while the job runs, up to {LONGEST_WAIT_SECONDS}.",
        ),
    ] = 0,
) -> Job:
    """A job's status, progress and webhook attempts."""
    watch: JobWatch = request.app.state.watch
    return await watch.wait(job_id, min(wait, LONGEST_WAIT_SECONDS))


@router.get("/{job_id}/request")
def get_request(backend: TheBackend, job_id: str) -> Response:
    """The job as it ran, with its seed and dataset version. Submit it again for the same result."""
    with backend.database.read() as connection:
        return Response(jobs.blob(connection, job_id, jobs.REQUEST), media_type="application/json")


@router.post("/{job_id}/cancel")
def cancel_job(backend: TheBackend, job_id: str) -> Job:
    """Stop a job that has not finished."""
    with backend.transaction() as transaction:
        return lifecycle.cancel(transaction, job_id)
