"""Liveness and readiness."""

from fastapi import APIRouter

from lifebound_gateway.dependencies import TheBackend
from lifebound_jobs.contract.problems import UnavailableError
from lifebound_jobs.contract.schema import Record
from lifebound_jobs.service.broker import BROKER_ERRORS
from lifebound_jobs.service.keys import keys_exist

router = APIRouter(tags=["operations"])


class Health(Record):
    status: str


@router.get("/healthz")
async def liveness() -> Health:
    """The gateway's process answers. Needs no key."""
    return Health(status="ok")


@router.get("/readyz")
def readiness(backend: TheBackend) -> Health:
    """The database and the broker answer too; otherwise 503 names which does not. Needs no key."""
    with backend.database.read() as connection:
        keys_exist(connection)
    try:
        backend.broker.redis.ping()
    except BROKER_ERRORS:
        raise UnavailableError("broker_unavailable", "The broker is away. Jobs are kept, and wait for it.") from None
    return Health(status="ok")
