"""Webhook deliveries and their attempts."""

from http import HTTPStatus

from fastapi import APIRouter

from lifebound_gateway.dependencies import Before, Limit, TheBackend, page
from lifebound_jobs.contract.resources import Delivery, DeliveryStatus, Page
from lifebound_jobs.service.ledger import deliveries

router = APIRouter(prefix="/v1/deliveries", tags=["deliveries"])


@router.get("")
def list_deliveries(
    backend: TheBackend,
    status: DeliveryStatus | None = None,
    job_id: str | None = None,
    limit: Limit = 50,
    before: Before = None,
) -> Page[Delivery]:
    """Newest first."""
    with backend.database.read() as connection:
        found = deliveries.list_deliveries(connection, job_id=job_id, status=status, before=before, limit=limit + 1)
    return page(found, limit)


@router.get("/{delivery_id}")
def get_delivery(backend: TheBackend, delivery_id: str) -> Delivery:
    with backend.database.read() as connection:
        return deliveries.get_delivery(connection, delivery_id)


@router.post("/{delivery_id}/replay", status_code=HTTPStatus.ACCEPTED)
def replay_delivery(backend: TheBackend, delivery_id: str) -> Delivery:
    """Send it again, with the same body and `webhook-id` and a fresh round of retries."""
    with backend.transaction() as transaction:
        return deliveries.replay(transaction, delivery_id)
