"""The message broker. It only wakes processes: a message holds an ID, and a lost one is sent again from the ledger."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import redis
from celery import Celery
from kombu.exceptions import KombuError

from lifebound_jobs.service.broker_address import BrokerAddress

log = logging.getLogger(__name__)

FINISHED_CHANNEL = "lifebound.finished"
TIMEOUT_SECONDS = 2
BROKER_ERRORS = (redis.RedisError, KombuError, OSError)


class Message(NamedTuple):
    task_id: int
    type: str
    queue: str


def celery_app(address: BrokerAddress, timeout: float, transport: Mapping[str, Any], **settings: Any) -> Celery:
    app = Celery("lifebound", set_as_current=False)
    app.conf.update(
        **address.for_celery(),
        broker_transport_options={**transport, **address.options(timeout)},
        task_ignore_result=True,
        accept_content=["json"],
        **settings,
    )
    return app


def task_name(type: str) -> str:
    return f"lifebound.{type}"


class Broker:
    def __init__(self, url: str) -> None:
        self.address = BrokerAddress.parse(url)
        self.redis = redis.Redis(**self.address.for_redis(TIMEOUT_SECONDS))
        self._celery = celery_app(self.address, TIMEOUT_SECONDS, {"max_retries": 0}, task_publish_retry=False)

    def publish(self, messages: Sequence[Message], finished_jobs: Iterable[str] = ()) -> None:
        """Send what can be sent. What cannot is already in the ledger, so a failure here is only logged."""
        try:
            for job_id in finished_jobs:
                self.redis.publish(FINISHED_CHANNEL, job_id)
            if messages:
                with self._celery.producer_or_acquire() as producer:
                    for task_id, type, queue in messages:
                        self._celery.send_task(task_name(type), (task_id,), queue=queue, producer=producer)
        except BROKER_ERRORS as error:
            log.warning("The broker took no message, so the sweeper will send it later: %s", error)

    def depth(self, queue: str) -> int:
        length: Any = self.redis.llen(queue)
        return int(length)

    def close(self) -> None:
        self.redis.close()
        self._celery.close()
