"""Qualification tests in the store. They are kept until they are deleted: retention passes them by."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.problems import ConflictError, NotFoundError
from lifebound_jobs.service.database import Moment, Transaction, metadata, new_id, now
from lifebound_jobs.service.qualification_tests.resources import (
    Entry,
    QualificationLog,
    QualificationTest,
    VerdictSoFar,
)

qualification_tests = sa.Table(
    "qualification_tests",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.String(200), nullable=False),
    sa.Column("updated_at", Moment, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("definition", sa.JSON, nullable=False),
    sa.Column("entries", sa.JSON, nullable=False),
    # Worked out from the two above, so that a list of tests need design no plan.
    sa.Column("verdict", sa.JSON, nullable=False),
)


def add_test(transaction: Transaction, definition: dict[str, Any], verdict: VerdictSoFar, *, by: str) -> str:
    test_id, moment = new_id(), now()
    made = {"id": test_id, "created_at": moment, "created_by": by, "updated_at": moment, "revision": 1}
    row = made | {"definition": definition, "entries": [], "verdict": verdict.model_dump(mode="json")}
    transaction.execute(qualification_tests.insert(), row)
    return test_id


def save_log(transaction: Transaction, read: QualificationLog, entries: Sequence[Entry], verdict: VerdictSoFar) -> None:
    """Unless the test has changed since it was ``read``."""
    unchanged = qualification_tests.update().filter_by(id=read.id, revision=read.revision)
    values = {"entries": [each.model_dump(mode="json") for each in entries], "verdict": verdict.model_dump(mode="json")}
    if not transaction.execute(unchanged.values(**values, revision=read.revision + 1, updated_at=now())).rowcount:
        raise ConflictError("test_changed", "Someone changed this test at the same moment. Check its log, and retry.")


def delete_test(transaction: Transaction, test_id: str) -> None:
    if not transaction.execute(qualification_tests.delete().filter_by(id=test_id)).rowcount:
        raise _absent(test_id)


def _absent(test_id: str) -> NotFoundError:
    return NotFoundError("not_found", f"There is no test {test_id}.")


def _fields(row: sa.Row[*tuple[Any, ...]]) -> dict[str, Any]:
    return {**row._mapping, "name": row.definition["name"]}


def get_test(connection: sa.Connection, test_id: str) -> QualificationLog:
    row = connection.execute(sa.select(qualification_tests).filter_by(id=test_id)).first()
    if row is None:
        raise _absent(test_id)
    return QualificationLog.model_validate(_fields(row))


def list_tests(
    connection: sa.Connection, *, limit: int | None = None, before: str | None = None
) -> list[QualificationTest]:
    """Newest first."""
    columns = qualification_tests.c
    chosen = sa.select(*(column for column in columns if column.name != "entries")).order_by(columns.id.desc())
    rows = connection.execute(chosen.where(columns.id < before if before else sa.true()).limit(limit))
    return [QualificationTest.model_validate(_fields(row)) for row in rows]
