"""Long polls. The broker says when a job has finished; the ledger is asked every second anyway, in case it did not."""

import asyncio
import time
from collections import defaultdict
from contextlib import suppress

import redis.asyncio
from starlette.concurrency import run_in_threadpool

from lifebound_jobs.contract.resources import Job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.broker import BROKER_ERRORS, FINISHED_CHANNEL, TIMEOUT_SECONDS
from lifebound_jobs.service.ledger.deliveries import deliveries_of
from lifebound_jobs.service.ledger.jobs import get_job

POLL_SECONDS = 1


class JobWatch:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self.closing = False
        """Set when the gateway begins to stop, which ends the long polls early."""

    async def listen(self) -> None:
        """Runs until ``closing``. Cancelling it only hurries that: redis-py's time-outs can swallow a cancellation."""
        while not self.closing:
            with suppress(*BROKER_ERRORS):
                options = self._backend.broker.address.for_redis(TIMEOUT_SECONDS)
                async with (
                    redis.asyncio.Redis(**options) as broker,
                    broker.pubsub(ignore_subscribe_messages=True) as channel,
                ):
                    await channel.subscribe(FINISHED_CHANNEL)
                    while not self.closing:
                        if message := await channel.get_message(timeout=POLL_SECONDS):
                            for event in self._waiting.get(message["data"].decode(errors="replace"), ()):
                                event.set()
            await asyncio.sleep(POLL_SECONDS)

    async def wait(self, job_id: str, seconds: float) -> Job:
        """The job as soon as it has finished, or as it stands after ``seconds``."""
        deadline, finished = time.monotonic() + seconds, asyncio.Event()
        self._waiting[job_id].add(finished)
        try:
            while True:
                job = await run_in_threadpool(self._load, job_id)
                left = deadline - time.monotonic()
                if job.finished or left <= 0 or self.closing:
                    return job
                with suppress(TimeoutError):
                    await asyncio.wait_for(finished.wait(), min(left, POLL_SECONDS))
                finished.clear()
        finally:
            self._waiting[job_id].remove(finished)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    def _load(self, job_id: str) -> Job:
        with self._backend.database.read() as connection:
            job = get_job(connection, job_id)
            job.deliveries = deliveries_of(connection, job_id) if job.finished else []
        return job
