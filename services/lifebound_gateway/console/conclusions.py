"""The conclusions of jobs that ended before conclusions were stored with them."""

from collections.abc import Iterable
from functools import lru_cache

from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs, results


def with_conclusions(backend: Backend, listed: Iterable[Job]) -> list[Job]:
    return [
        job.model_copy(update={"conclusion": _worked_out(backend, job.id)})
        if job.status == "succeeded" and job.conclusion is None
        else job
        for job in listed
    ]


@lru_cache(maxsize=2048)
def _worked_out(backend: Backend, job_id: str) -> str | None:
    with backend.database.read() as connection:
        try:
            job = jobs.get_job(connection, job_id)
            result = results.load_result(connection, job, limit=1 if job.kind == "fleet" else None)
        except NotFoundError:  # Retention has just deleted it.
            return None
    return results.conclusion_of(result)
