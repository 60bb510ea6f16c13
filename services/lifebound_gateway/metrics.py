"""Prometheus metrics.

The ledger's are read from the database at each scrape, so every gateway gives the same figures and a restart loses
none: take their ``max``. The HTTP ones count this process's own requests: take their ``sum``.
"""

import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from http import HTTPMethod, HTTPStatus
from itertools import product
from typing import get_args

import numpy as np
import prometheus_client as prometheus
import sqlalchemy as sa
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lifebound.version import __version__
from lifebound_jobs.contract.resources import UNFINISHED, DeliveryStatus, JobStatus
from lifebound_jobs.kinds.registry import KIND_NAMES
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.broker import BROKER_ERRORS
from lifebound_jobs.service.ledger import census
from lifebound_jobs.service.ledger.deliveries import deliveries
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.ledger.tasks import tasks

RECENT_SECONDS = 300
_QUANTILES = (0.5, 0.9, 0.99)
_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 300)

_Series = dict[tuple[str, ...], float]


class Metrics:
    """One app's own registry."""

    def __init__(self, backend: Backend) -> None:
        self.registry = registry = prometheus.CollectorRegistry()
        self.requests = prometheus.Counter(
            "lifebound_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self.seconds = prometheus.Histogram(
            "lifebound_http_request_seconds",
            "Time to answer.",
            ["method", "route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        prometheus.Info("lifebound", "The gateway's version.", registry=registry).info({"version": __version__})
        prometheus.ProcessCollector(registry=registry)
        registry.register(_Ledger(backend))


class CountRequests:
    """Labels hold a route's pattern and a known method, never the caller's text, so the series stay few."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app = app
        self.metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started, status = time.perf_counter(), None

        async def note_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, note_status)
        except Exception:
            status = HTTPStatus.INTERNAL_SERVER_ERROR.value
            raise
        finally:
            if status:
                method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
                route = getattr(scope.get("route"), "path", "none")
                self.metrics.requests.labels(method, route, status).inc()
                self.metrics.seconds.labels(method, route).observe(time.perf_counter() - started)


class _Ledger(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._backend.database.read() as connection:
            yield from _work(connection)
            yield from _jobs(connection)
        yield _gauge("broker_up", "1 if the broker answers.", [], {(): self._broker_answers()})

    def _broker_answers(self) -> bool:
        try:
            return bool(self._backend.broker.redis.ping())
        except BROKER_ERRORS:
            return False


def _work(connection: sa.Connection) -> Iterator[GaugeMetricFamily]:
    yield _gauge("backlog_tasks", "Tasks running or ready for a worker.", [], {(): census.backlog(connection)})
    by_state = census.count_by(connection, tasks.c.type, tasks.c.state)
    yield _gauge("tasks", "The tasks of unfinished work.", ["type", "state"], by_state)
    by_status = _zeros(get_args(DeliveryStatus)) | census.count_by(connection, deliveries.c.status)
    yield _gauge("deliveries", "Webhooks in the ledger.", ["status"], by_status)
    age = census.last_sweep_age(connection)
    yield _gauge("sweep_age_seconds", "Since a worker last swept.", [], {(): math.inf if age is None else age})


def _jobs(connection: sa.Connection) -> Iterator[GaugeMetricFamily]:
    by_status = _zeros(get_args(JobStatus)) | census.count_by(connection, jobs.c.status)
    yield _gauge("jobs", "Jobs in the ledger.", ["status"], by_status)
    ages = _zeros(UNFINISHED) | {(status,): age for status, age in census.oldest_ages(connection).items()}
    yield _gauge("oldest_job_age_seconds", "Since the oldest unfinished job was submitted.", ["status"], ages)

    recent = census.finished_within(connection, RECENT_SECONDS)
    endings = [status for status in get_args(JobStatus) if status not in UNFINISHED]
    counts = _zeros(KIND_NAMES, endings) | Counter((job.kind, job.status) for job in recent)
    yield _gauge("recent_jobs", "Jobs that finished in the last five minutes.", ["kind", "status"], counts)
    seconds = [(job.finished_at - job.created_at).total_seconds() for job in recent if job.status == "succeeded"]
    quantiles: _Series = {(str(share),): np.quantile(seconds, share) for share in _QUANTILES if seconds}
    yield _gauge("recent_job_seconds", "From submission to result, for those jobs.", ["quantile"], quantiles)


def _zeros(*choices: Iterable[str]) -> _Series:
    """An alert on a series that is absent never fires."""
    return dict.fromkeys(product(*choices), 0)


def _gauge(name: str, help: str, labels: list[str], values: Mapping[tuple[str, ...], float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"lifebound_{name}", help, labels=labels)
    for label_values, value in values.items():
        gauge.add_metric(label_values, float(value))
    return gauge
