"""Schedules in the store. A transaction that needs both a schedule and its run locks the schedule first."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.service.database import Moment, Transaction, metadata, new_id, now
from lifebound_jobs.service.keys import is_revoked
from lifebound_jobs.service.schedules.cron import in_words, other_dialect
from lifebound_jobs.service.schedules.resources import Schedule
from lifebound_jobs.service.schedules.runs import list_runs, runs
from lifebound_jobs.service.schedules.spec import ScheduleSpec
from lifebound_jobs.service.schedules.standing import Standing
from lifebound_jobs.service.sources.store import sources

schedules = sa.Table(
    "schedules",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("source_id", sa.String(32), sa.ForeignKey(sources.c.id)),
    # Null while it is paused.
    sa.Column("next_run_at", Moment, index=True),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.String(200), nullable=False),
    # Text, since the order of a job's keys can matter.
    sa.Column("definition", sa.Text, nullable=False),
    # All that the next comparison needs, so that old runs and jobs may be deleted.
    sa.Column("standing", sa.Text),
)

_SHOWN = sa.select(
    *(column for column in schedules.c if column.name != "standing"), sources.c.name.label("source")
).outerjoin_from(schedules, sources)


def _row(spec: ScheduleSpec, source_id: str | None, next_run_at: datetime | None) -> dict[str, Any]:
    definition = spec.model_dump_json(exclude={"source", "paused"})
    return {"definition": definition, "source_id": source_id, "next_run_at": next_run_at}


def add_schedule(
    transaction: Transaction, spec: ScheduleSpec, source_id: str | None, next_run_at: datetime | None, *, by: str
) -> str:
    schedule_id = new_id()
    made = {"id": schedule_id, "created_at": now(), "created_by": by}
    transaction.execute(schedules.insert(), _row(spec, source_id, next_run_at) | made)
    return schedule_id


def _change(transaction: Transaction, schedule_id: str, **values: Any) -> None:
    transaction.execute(schedules.update().where(schedules.c.id == schedule_id).values(**values))


def replace_schedule(
    transaction: Transaction, schedule_id: str, spec: ScheduleSpec, source_id: str | None, next_run_at: datetime | None
) -> None:
    _change(transaction, schedule_id, **_row(spec, source_id, next_run_at))


def set_next_run(transaction: Transaction, schedule_id: str, next_run_at: datetime | None) -> None:
    _change(transaction, schedule_id, next_run_at=next_run_at)


def delete_schedule(transaction: Transaction, schedule_id: str) -> None:
    """Its runs go with it. Their jobs stay."""
    if not transaction.execute(schedules.delete().where(schedules.c.id == schedule_id)).rowcount:
        raise _absent(schedule_id)


def _absent(schedule_id: str) -> NotFoundError:
    return NotFoundError("not_found", f"There is no schedule {schedule_id}.")


def _schedule(connection: sa.Connection, row: sa.Row[*tuple[Any, ...]]) -> Schedule:
    definition = json.loads(row.definition)
    derived = {
        "cron_in_words": in_words(definition["cron"]),
        "paused": row.next_run_at is None,
        "last_run": next(iter(list_runs(connection, row.id, limit=1)), None),
        "last_alert": next(iter(list_runs(connection, row.id, limit=1, changed=True)), None),
        "warnings": list(_doubts(connection, definition["cron"], row.created_by)),
    }
    return Schedule.model_validate({**definition, **row._mapping, **derived})


def _doubts(connection: sa.Connection, cron: str, created_by: str) -> Iterator[Advice]:
    if advice := other_dialect(cron):
        message = f"The cron '{cron}' may not run when you meant it to. Here it means: {in_words(cron)}. {advice}."
        yield Advice(code="cron_ambiguous", message=message)
    if is_revoked(connection, created_by):
        message = (
            f"This schedule runs in the name of the key {created_by!r}, which has been revoked. "
            "Delete it, and make it again with another key if it is still wanted."
        )
        yield Advice(code="creator_revoked", message=message)


def get_schedule(connection: sa.Connection, schedule_id: str) -> Schedule:
    row = connection.execute(_SHOWN.where(schedules.c.id == schedule_id)).first()
    if row is None:
        raise _absent(schedule_id)
    return _schedule(connection, row)


def lock_schedule(transaction: Transaction, schedule_id: str) -> Schedule:
    transaction.execute(sa.select(schedules.c.id).where(schedules.c.id == schedule_id).with_for_update(key_share=True))
    return get_schedule(transaction.connection, schedule_id)


def list_schedules(connection: sa.Connection, *, limit: int, before: str | None = None) -> list[Schedule]:
    """Newest first."""
    chosen = _SHOWN.where(schedules.c.id < before if before else sa.true()).order_by(schedules.c.id.desc())
    return [_schedule(connection, row) for row in connection.execute(chosen.limit(limit)).all()]


def running_for(connection: sa.Connection, key_name: str) -> list[Schedule]:
    """Those that a key made, and that are not paused."""
    chosen = _SHOWN.where(schedules.c.created_by == key_name, schedules.c.next_run_at.is_not(None))
    return [_schedule(connection, row) for row in connection.execute(chosen.order_by(schedules.c.id)).all()]


def due_schedules(connection: sa.Connection, at: datetime) -> list[str]:
    """Those that are due and have no run under way, the longest overdue first."""
    busy = sa.exists().where(runs.c.active_for == schedules.c.id)
    due = sa.select(schedules.c.id).where(schedules.c.next_run_at <= at, ~busy).order_by(schedules.c.next_run_at)
    return list(connection.scalars(due))


def load_standing(connection: sa.Connection, schedule_id: str) -> Standing | None:
    stored = connection.scalar(sa.select(schedules.c.standing).where(schedules.c.id == schedule_id))
    return Standing.model_validate_json(stored) if stored else None


def save_standing(transaction: Transaction, schedule_id: str, standing: Standing) -> None:
    _change(transaction, schedule_id, standing=standing.model_dump_json())
