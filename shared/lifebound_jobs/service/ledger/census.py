"""Counts and ages from the ledger, for monitoring. Each query is served by an index or reads only unfinished work."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.resources import UNFINISHED
from lifebound_jobs.service.database import Clock, now
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.ledger.tasks import tasks
from lifebound_jobs.service.ledger.turns import SWEEP, turns


def count_by(connection: sa.Connection, *columns: sa.Column[Any]) -> dict[tuple[str, ...], int]:
    rows = connection.execute(sa.select(*columns, sa.func.count()).group_by(*columns))
    return {tuple(values): count for *values, count in rows}


def backlog(connection: sa.Connection) -> int:
    """The tasks that could use a worker now: those running, and those ready and not waiting out a delay."""
    ready = (tasks.c.state == "ready") & (tasks.c.published_at.is_not(None) | (tasks.c.due_at <= Clock()))
    return connection.scalar(sa.select(sa.func.count()).where(ready | (tasks.c.state == "running"))) or 0


def oldest_ages(connection: sa.Connection) -> dict[str, float]:
    """Seconds since the oldest job of each unfinished status was submitted."""
    oldest = sa.select(jobs.c.status, sa.func.min(jobs.c.created_at)).where(jobs.c.status.in_(UNFINISHED))
    return {status: (now() - at).total_seconds() for status, at in connection.execute(oldest.group_by(jobs.c.status))}


def finished_within(connection: sa.Connection, seconds: float) -> Sequence[sa.Row[*tuple[Any, ...]]]:
    columns = jobs.c.kind, jobs.c.status, jobs.c.created_at, jobs.c.finished_at
    return connection.execute(sa.select(*columns).where(jobs.c.finished_at > now() - timedelta(seconds=seconds))).all()


def last_sweep_age(connection: sa.Connection) -> float | None:
    since = sa.select(Clock() - sa.func.max(turns.c.taken_at)).where(turns.c.name.startswith(SWEEP))
    age: float | None = connection.scalar(since)
    return age
