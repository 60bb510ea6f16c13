"""Acknowledgements in the store. Each goes when its schedule, source or test does."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa

from lifebound_jobs.contract.problems import ConflictError
from lifebound_jobs.service.attention.resources import Acknowledgement, AttentionItem, NewAcknowledgement
from lifebound_jobs.service.database import Moment, Transaction, metadata, now
from lifebound_jobs.service.qualification_tests.store import qualification_tests
from lifebound_jobs.service.schedules.store import schedules
from lifebound_jobs.service.sources.store import sources

_OWNERS = {"schedule_id": schedules, "source_id": sources, "test_id": qualification_tests}

acknowledgements = sa.Table(
    "acknowledgements",
    metadata,
    sa.Column("item_id", sa.String(32), primary_key=True),
    *(
        sa.Column(name, sa.String(32), sa.ForeignKey(table.c.id, ondelete="CASCADE"), index=True)
        for name, table in _OWNERS.items()
    ),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.String(200), nullable=False),
    sa.Column("name", sa.String(200)),
    sa.Column("note", sa.Text, nullable=False),
)


def acknowledge(
    transaction: Transaction, items: Sequence[AttentionItem], new: NewAcknowledgement, *, by: str
) -> Acknowledgement:
    """All or none. Someone else's note is never written over."""
    given = Acknowledgement(at=now(), by=by, **dict(new))
    signed = {"created_at": given.at, "created_by": by, **dict(new)}
    rows = [{"item_id": item.id, **item.model_dump(include=set(_OWNERS)), **signed} for item in items]
    try:
        transaction.execute(acknowledgements.insert(), rows)
    except sa.exc.IntegrityError:
        message = "It has already been acknowledged, or has just ceased to stand. Look at the list again."
        raise ConflictError("already_acknowledged", message) from None
    return given


def forget(transaction: Transaction, item_ids: Collection[str]) -> None:
    if item_ids:
        one = acknowledgements.delete().where(acknowledgements.c.item_id == sa.bindparam("item"))
        transaction.execute(one, [{"item": item_id} for item_id in item_ids])


def acknowledged_of(connection: sa.Connection, schedule_id: str) -> set[str]:
    return set(connection.scalars(sa.select(acknowledgements.c.item_id).filter_by(schedule_id=schedule_id)))


def acknowledgements_by_item(connection: sa.Connection) -> dict[str, Acknowledgement]:
    return {
        row.item_id: Acknowledgement(at=row.created_at, by=row.created_by, name=row.name, note=row.note)
        for row in connection.execute(sa.select(acknowledgements))
    }
