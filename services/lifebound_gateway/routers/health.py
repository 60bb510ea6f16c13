"""Liveness and readiness."""

import logging
from typing import Annotated

from fastapi import APIRouter, Query

from lifebound_gateway.dependencies import TheBackend
from lifebound_jobs.contract.problems import UnavailableError
from lifebound_jobs.contract.schema import Record
from lifebound_jobs.service.broker import BROKER_ERRORS
from lifebound_jobs.service.ledger.turns import take_turn

log = logging.getLogger(__name__)

router = APIRouter(tags=["operations"])

TRIAL_WRITE_SECONDS = 1
"""Anyone may ask, so the write is made at most this often."""


class Health(Record):
    status: str


@router.get("/healthz")
@router.head("/healthz", include_in_schema=False)
async def liveness() -> Health:
    """The gateway's process answers. Needs no key."""
    return Health(status="ok")


@router.get("/readyz")
@router.head("/readyz", include_in_schema=False)
def readiness(
    backend: TheBackend,
    broker: Annotated[bool, Query(description="False for a load balancer: jobs are accepted without it.")] = True,
) -> Health:
    """The database takes a write and the broker answers; otherwise 503 says what is wrong. Needs no key."""
    if fault := backend.database.storage_fault():
        raise UnavailableError("database_unavailable", fault)
    take_turn(backend.database, "readiness", TRIAL_WRITE_SECONDS)
    try:
        if broker:
            backend.broker.redis.ping()
    except BROKER_ERRORS as error:
        log.warning("The broker does not answer: %s", error)
        raise UnavailableError("broker_unavailable", "The broker is away. Jobs are kept, and wait for it.") from None
    return Health(status="ok")
