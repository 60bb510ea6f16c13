"""Periodic duties that any number of sweepers share, so that each is done about once a period."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from lifebound_jobs.service.database import Clock, Database, metadata

turns = sa.Table(
    "turns",
    metadata,
    sa.Column("name", sa.String(100), primary_key=True),
    sa.Column("taken_at", sa.Double, nullable=False),
)

SWEEP = "workers "
"""Begins the name of the turn in which a version's workers sweep."""


def taken_within(connection: sa.Connection, name: str, seconds: float) -> bool:
    recent = sa.select(turns.c.name).where(turns.c.name == name, turns.c.taken_at > Clock() - seconds)
    return connection.scalar(recent) is not None


def take_turn(database: Database, name: str, seconds: float) -> bool:
    """True for one caller in each period. The others only read."""
    with database.read() as connection:
        if taken_within(connection, name, seconds):
            return False
    insert = (sqlite if database.is_sqlite else postgresql).insert(turns).values(name=name, taken_at=Clock())
    take = insert.on_conflict_do_update(
        index_elements=[turns.c.name], set_={"taken_at": Clock()}, where=turns.c.taken_at <= Clock() - seconds
    )
    with database.write() as transaction:
        return bool(transaction.execute(take.execution_options(preserve_rowcount=True)).rowcount)
