"""Each job's conclusion; qualification tests under way; acknowledgements of what needs attention."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("conclusion", sa.Text))
    op.create_table(
        "qualification_tests",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("created_by", sa.String(200), nullable=False),
        sa.Column("updated_at", sa.DateTime, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        *(sa.Column(name, sa.JSON, nullable=False) for name in ("definition", "entries", "verdict")),
        sa.PrimaryKeyConstraint("id", name="pk_qualification_tests"),
    )
    owners = {"schedule_id": "schedules", "source_id": "sources", "test_id": "qualification_tests"}
    op.create_table(
        "acknowledgements",
        sa.Column("item_id", sa.String(32), nullable=False),
        *(sa.Column(column, sa.String(32)) for column in owners),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("created_by", sa.String(200), nullable=False),
        sa.Column("name", sa.String(200)),
        sa.Column("note", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("item_id", name="pk_acknowledgements"),
        *(
            sa.ForeignKeyConstraint([column], [f"{to}.id"], name=f"fk_acknowledgements_{column}", ondelete="CASCADE")
            for column, to in owners.items()
        ),
    )
    for column in owners:
        op.create_index(f"ix_acknowledgements_{column}", "acknowledgements", [column])
