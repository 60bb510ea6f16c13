"""A schedule's runs in the store.

A run goes through ``syncing`` (if it has a source), ``queued``, ``running`` and ``comparing`` to its end. Each step is
conditional on the one before, so it happens once however many sweepers try it.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import UNFINISHED
from lifebound_jobs.service.database import Moment, Transaction, metadata, new_id, now
from lifebound_jobs.service.ledger.deliveries import deliveries
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.schedules.resources import Comparison, Run, RunHeadlines, RunReport, RunStatus
from lifebound_jobs.service.sources.store import syncs

COMPARING = "comparing"
LISTED_CHANGES = 20


def _link(name: str, table: sa.Table) -> sa.Column[str]:
    return sa.Column(name, sa.String(32), sa.ForeignKey(table.c.id, ondelete="SET NULL"), index=True)


runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("schedule_id", sa.String(32), sa.ForeignKey("schedules.id", ondelete="CASCADE"), nullable=False),
    # The schedule's ID until the run ends. Being unique, it makes overlapping runs impossible.
    sa.Column("active_for", sa.String(32), unique=True),
    sa.Column("stage", sa.String(10), nullable=False),
    sa.Column("due_at", Moment),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("finished_at", Moment),
    _link("sync_id", syncs),
    _link("job_id", jobs),
    _link("delivery_id", deliveries),
    sa.Column("change_count", sa.Integer, nullable=False),
    # The other fields of a Run.
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("headlines", sa.JSON(none_as_null=True)),
    sa.Column("comparison", sa.JSON(none_as_null=True)),
    sa.Index(None, "schedule_id", "id"),
)

_SHOWN = (
    sa.select(
        *(column for column in runs.c if column.name not in ("headlines", "comparison")),
        jobs.c.status.label("job_status"),
        deliveries.c.status.label("delivery_status"),
    )
    .outerjoin_from(runs, jobs, runs.c.job_id == jobs.c.id)
    .outerjoin(deliveries, runs.c.delivery_id == deliveries.c.id)
)


def _fields(row: sa.Row[*tuple[Any, ...]]) -> dict[str, Any]:
    return {**row.summary, **row._mapping, "status": "running" if row.stage == COMPARING else row.stage}


def add_run(transaction: Transaction, schedule_id: str, due_at: datetime | None, sync_id: str | None) -> str:
    run_id = new_id()
    row = {"id": run_id, "schedule_id": schedule_id, "active_for": schedule_id, "due_at": due_at, "sync_id": sync_id}
    stage = "syncing" if sync_id else "queued"
    transaction.execute(runs.insert(), row | {"stage": stage, "created_at": now(), "change_count": 0, "summary": {}})
    return run_id


def advance(transaction: Transaction, run_id: str, stage: str, to: str, **values: Any) -> bool:
    """False if the run is no longer at ``stage``."""
    chosen = runs.update().where(runs.c.id == run_id, runs.c.stage == stage)
    return bool(transaction.execute(chosen.values(stage=to, **values)).rowcount)


def summary_of(run: Run, **news: Any) -> dict[str, Any]:
    kept = {"dataset_version", "observed_until", "problem", "warnings", "changes"}
    return run.model_copy(update=news).model_dump(mode="json", include=kept)


def end(
    transaction: Transaction, run: Run, stage: str, status: RunStatus, found: Comparison | None, **news: Any
) -> bool:
    values: dict[str, Any] = {"active_for": None, "finished_at": now()}
    if found:
        news |= {"changes": found.changes[:LISTED_CHANGES], "warnings": run.warnings + found.warnings}
        values |= {
            "change_count": len(found.changes),
            "headlines": found.model_dump(mode="json", include={"unit", "headlines"}),
            "comparison": found.model_dump(mode="json", include={"changes", "recommendations"}),
        }
    return advance(transaction, run.id, stage, status, summary=summary_of(run, **news), **values)


def link(transaction: Transaction, run_id: str, **ids: str) -> None:
    transaction.execute(runs.update().where(runs.c.id == run_id).values(**ids))


def is_under_way(connection: sa.Connection, schedule_id: str) -> bool:
    return connection.scalar(sa.select(runs.c.id).where(runs.c.active_for == schedule_id)) is not None


def movable_runs(connection: sa.Connection) -> Sequence[Run]:
    """Those under way that wait for nothing: no sync, no job and no comparison."""
    syncing = sa.exists().where(syncs.c.id == runs.c.sync_id, syncs.c.finished_at.is_(None))
    chosen = _SHOWN.where(runs.c.active_for.is_not(None), runs.c.stage != COMPARING, ~syncing)
    chosen = chosen.where(sa.or_(jobs.c.status.is_(None), jobs.c.status.not_in(UNFINISHED)))
    return [Run.model_validate(_fields(row)) for row in connection.execute(chosen)]


def _one(connection: sa.Connection, chosen: sa.Select[Any], run_id: str) -> sa.Row[Any]:
    row = connection.execute(chosen.where(runs.c.id == run_id)).first()
    if row is None:
        raise NotFoundError("not_found", f"There is no run {run_id}.")
    return row


def get_run(connection: sa.Connection, run_id: str) -> Run:
    return Run.model_validate(_fields(_one(connection, _SHOWN, run_id)))


def get_report(connection: sa.Connection, run_id: str) -> RunReport:
    row = _one(connection, _SHOWN.add_columns(runs.c.headlines, runs.c.comparison), run_id)
    return RunReport.model_validate(_fields(row) | (row.headlines or {"headlines": []}) | (row.comparison or {}))


def list_runs(
    connection: sa.Connection, schedule_id: str, *, limit: int, before: str | None = None, changed: bool = False
) -> list[Run]:
    """Newest first. With ``changed``, only those in which a conclusion changed."""
    chosen = _SHOWN.where(runs.c.schedule_id == schedule_id).order_by(runs.c.id.desc()).limit(limit)
    if before:
        chosen = chosen.where(runs.c.id < before)
    if changed:
        chosen = chosen.where(runs.c.change_count > 0)
    return [Run.model_validate(_fields(row)) for row in connection.execute(chosen)]


def headlines_over_runs(connection: sa.Connection, schedule_id: str, *, limit: int) -> list[RunHeadlines]:
    """Of the latest runs that succeeded, oldest first."""
    chosen = sa.select(runs.c.id, runs.c.created_at, runs.c.headlines).filter_by(schedule_id=schedule_id)
    rows = connection.execute(chosen.where(runs.c.headlines.is_not(None)).order_by(runs.c.id.desc()).limit(limit))
    return [RunHeadlines(run_id=row.id, at=row.created_at, **row.headlines) for row in reversed(rows.all())]
