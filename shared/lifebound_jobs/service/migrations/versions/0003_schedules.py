"""Sources and their syncs; schedules and their runs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _required(name: str, type: Any) -> sa.Column[Any]:
    return sa.Column(name, type, nullable=False)


def _refers(table: str, column: str, to: str, ondelete: str | None = None) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_{table}_{column}", ondelete=ondelete)


def _create(table: str, *parts: Any) -> None:
    key = sa.PrimaryKeyConstraint("id", name=f"pk_{table}")
    op.create_table(table, _required("id", sa.String(32)), _required("created_at", sa.DateTime), *parts, key)


def upgrade() -> None:
    _create(
        "sources",
        _required("name", sa.String(64)),
        _required("dataset", sa.String(64)),
        _required("created_by", sa.String(200)),
        _required("definition", sa.Text),
        sa.UniqueConstraint("name", name="uq_sources_name"),
        sa.UniqueConstraint("dataset", name="uq_sources_dataset"),
    )
    _create(
        "syncs",
        _required("source_id", sa.String(32)),
        _required("status", sa.String(10)),
        sa.Column("finished_at", sa.DateTime),
        _required("outcome", sa.JSON),
        _refers("syncs", "source_id", "sources", "CASCADE"),
    )
    op.create_index("ix_syncs_source_id_id", "syncs", ["source_id", "id"])
    _create(
        "schedules",
        sa.Column("source_id", sa.String(32)),
        sa.Column("next_run_at", sa.DateTime),
        _required("created_by", sa.String(200)),
        _required("definition", sa.Text),
        sa.Column("standing", sa.Text),
        _refers("schedules", "source_id", "sources"),
    )
    op.create_index("ix_schedules_next_run_at", "schedules", ["next_run_at"])
    links = {"sync_id": "syncs", "job_id": "jobs", "delivery_id": "deliveries"}
    _create(
        "runs",
        _required("schedule_id", sa.String(32)),
        sa.Column("active_for", sa.String(32)),
        _required("stage", sa.String(10)),
        sa.Column("due_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        *(sa.Column(column, sa.String(32)) for column in links),
        _required("change_count", sa.Integer),
        _required("summary", sa.JSON),
        sa.Column("headlines", sa.JSON),
        sa.Column("comparison", sa.JSON),
        sa.UniqueConstraint("active_for", name="uq_runs_active_for"),
        _refers("runs", "schedule_id", "schedules", "CASCADE"),
        *(_refers("runs", column, table, "SET NULL") for column, table in links.items()),
    )
    op.create_index("ix_runs_schedule_id_id", "runs", ["schedule_id", "id"])
    for column in links:
        op.create_index(f"ix_runs_{column}", "runs", [column])
