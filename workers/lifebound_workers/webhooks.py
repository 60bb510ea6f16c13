"""Send a delivery as a signed Standard Webhook, and retry it from the ledger."""

import logging
import random
from http import HTTPStatus
from typing import Any

import httpx
import sqlalchemy as sa
from standardwebhooks.webhooks import Webhook

from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.contract.resources import DeliveryAttempt, DeliveryStatus
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.ledger import tasks
from lifebound_jobs.service.ledger.deliveries import deliveries, record_attempt
from lifebound_jobs.service.ledger.tasks import Task
from lifebound_jobs.service.logs import about_job
from lifebound_jobs.service.outbound import asked_pause, outbound_client
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.submission import check_callback
from lifebound_workers.handler import Handler

log = logging.getLogger(__name__)

LONGEST_ASKED_PAUSE_SECONDS = 86_400
JITTER = 0.2
"""Each wait is shortened by up to this share, so that a receiver that was down is not sent everything at once."""


def _deliver(backend: Backend, task: Task) -> None:
    with backend.database.read() as connection:
        delivery = connection.execute(sa.select(deliveries).where(deliveries.c.id == task.subject)).first()
    if delivery is None:
        with backend.transaction() as transaction:
            tasks.complete(transaction, task)
        return
    attempt, pause = _post(backend.settings, delivery)
    delays = backend.settings.callback_retry_seconds
    status: DeliveryStatus = "delivered"
    if attempt.error:
        # 410 is how a receiver says "stop sending".
        status = "pending" if delivery.tries < len(delays) and attempt.status_code != HTTPStatus.GONE else "failed"
    with backend.transaction() as transaction:
        if status == "pending":
            delay = delays[delivery.tries] * random.uniform(1 - JITTER, 1)
            tasks.postpone(transaction, task, max(delay, min(pause, LONGEST_ASKED_PAUSE_SECONDS)))
        else:
            tasks.complete(transaction, task)
        record_attempt(transaction, delivery.id, attempt, status)
    with about_job(delivery.job_id):
        log.info("Delivery %s is %s. %s", delivery.id, status, attempt.error or "")


def _post(settings: Settings, delivery: sa.Row[Any]) -> tuple[DeliveryAttempt, float]:
    """The attempt, and the seconds for which the receiver asked to be left alone."""
    # The allow-list may have changed since the job was accepted.
    check_callback(settings, delivery.url)
    at = now()
    signatures = (Webhook(secret).sign(delivery.id, at, delivery.body.decode()) for secret in settings.webhook_secrets)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(int(at.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
    try:
        # Streamed, so that the reply's body is never read.
        with (
            outbound_client(settings, httpx.URL(delivery.url), settings.callback_timeout_seconds) as client,
            client.stream("POST", delivery.url, content=delivery.body, headers=headers) as reply,
        ):
            error = None
            if not reply.is_success:
                error = (
                    f"The receiver answered {reply.status_code}." + " Redirects are not followed." * reply.is_redirect
                )
            return DeliveryAttempt(at=at, status_code=reply.status_code, error=error), asked_pause(reply)
    except httpx.TimeoutException:
        return DeliveryAttempt(at=at, error=f"No answer within {settings.callback_timeout_seconds:g} s."), 0
    except httpx.HTTPError as error:
        return DeliveryAttempt(at=at, error=f"The receiver could not be reached: {error}"), 0


def _give_up(transaction: Transaction, task: Task, problem: Problem) -> None:
    record_attempt(transaction, task.subject, DeliveryAttempt(at=now(), error=problem.detail), "failed")


DELIVER = Handler(_deliver, _give_up)
