"""Jobs, their tasks, results and deliveries; API keys and sessions."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, type: Any) -> sa.Column[Any]:
    return sa.Column(name, type, nullable=False)


def _belongs_to_job(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=f"fk_{table}_job_id", ondelete="CASCADE")


def _create_job_part(table: str, key: sa.Column[Any], *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        _required("job_id", sa.String(32)),
        key,
        *columns,
        sa.PrimaryKeyConstraint("job_id", key.name, name=f"pk_{table}"),
        _belongs_to_job(table),
    )


def upgrade() -> None:
    op.create_table(
        "jobs",
        _required("id", sa.String(32)),
        _required("kind", sa.String(40)),
        _required("status", sa.String(10)),
        _required("labels", sa.JSON),
        _required("submitted_by", sa.String(200)),
        sa.Column("idempotency_key", sa.String(255)),
        _required("request_hash", sa.String(64)),
        sa.Column("callback_url", sa.Text),
        _required("created_at", sa.DateTime),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("version", sa.String(60)),
        _required("shards_done", sa.Integer),
        _required("shards_total", sa.Integer),
        sa.Column("problem", sa.JSON),
        _required("files", sa.JSON),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
        sa.UniqueConstraint("submitted_by", "idempotency_key", name="uq_jobs_submitted_by_idempotency_key"),
    )
    op.create_index("ix_jobs_status_submitted_by", "jobs", ["status", "submitted_by"])
    op.create_index("ix_jobs_finished_at", "jobs", ["finished_at"])
    _create_job_part("job_labels", _required("name", sa.String(200)), _required("value", sa.Text))
    _create_job_part("job_blobs", _required("name", sa.String(200)), _required("content", sa.LargeBinary))
    _create_job_part(
        "job_items",
        _required("position", sa.Integer),
        _required("summary", sa.JSON),
        _required("content", sa.LargeBinary),
    )
    op.create_table(
        "tasks",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        _required("type", sa.String(20)),
        _required("subject", sa.String(64)),
        _required("position", sa.Integer),
        _required("queue", sa.String(100)),
        _required("state", sa.String(10)),
        _required("attempt", sa.Integer),
        _required("setbacks", sa.Integer),
        sa.Column("due_at", sa.Double),
        sa.Column("published_at", sa.Double),
        _required("republish_seconds", sa.Double),
        sa.Column("payload", sa.LargeBinary),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_tasks_subject_position", "tasks", ["subject", "position"])
    op.create_index("ix_tasks_state_queue_due_at", "tasks", ["state", "queue", "due_at"])
    op.create_table(
        "turns",
        _required("name", sa.String(100)),
        _required("taken_at", sa.Double),
        sa.PrimaryKeyConstraint("name", name="pk_turns"),
    )
    op.create_table(
        "deliveries",
        _required("id", sa.String(32)),
        sa.Column("job_id", sa.String(32)),
        _required("event", sa.String(60)),
        _required("url", sa.Text),
        _required("status", sa.String(10)),
        _required("created_at", sa.DateTime),
        _required("attempts", sa.JSON),
        _required("tries", sa.Integer),
        _required("body", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_deliveries"),
        _belongs_to_job("deliveries"),
    )
    op.create_index("ix_deliveries_job_id", "deliveries", ["job_id"])
    op.create_index("ix_deliveries_status_id", "deliveries", ["status", "id"])
    op.create_table(
        "api_keys",
        _required("name", sa.String(100)),
        _required("role", sa.String(10)),
        _required("hash", sa.String(64)),
        _required("created_at", sa.DateTime),
        sa.Column("revoked_at", sa.DateTime),
        sa.PrimaryKeyConstraint("name", name="pk_api_keys"),
        sa.UniqueConstraint("hash", name="uq_api_keys_hash"),
    )
    op.create_table(
        "sessions",
        _required("hash", sa.String(64)),
        _required("key_name", sa.String(100)),
        _required("expires_at", sa.DateTime),
        sa.PrimaryKeyConstraint("hash", name="pk_sessions"),
        sa.ForeignKeyConstraint(["key_name"], ["api_keys.name"], name="fk_sessions_key_name", ondelete="CASCADE"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Parts are random floats: trying to compress them costs more than writing them.
        op.execute("ALTER TABLE tasks ALTER COLUMN payload SET STORAGE EXTERNAL")
