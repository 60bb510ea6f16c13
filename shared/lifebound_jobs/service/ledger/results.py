"""Results in the store. A kind's long list is kept item by item, so that a page of it costs a page."""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sqlalchemy as sa

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import ConflictError, NotFoundError, ProblemError
from lifebound_jobs.contract.resources import ItemPage, ItemSummary, Job
from lifebound_jobs.contract.schema import Cell, JobResult
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.presentation.options import for_report
from lifebound_jobs.service.database import Transaction, metadata
from lifebound_jobs.service.ledger.jobs import blob, job_column, put_blobs

log = logging.getLogger(__name__)

job_items = sa.Table(
    "job_items",
    metadata,
    job_column(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

RESULT = "result"
_ITEMS_A_STATEMENT = 500


@dataclass(frozen=True)
class EncodedOutcome:
    """An outcome made ready before the transaction that stores it, which must be short."""

    head: bytes
    items: Sequence[tuple[dict[str, Cell], bytes]]
    files: dict[str, bytes]
    conclusion: str | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> "EncodedOutcome":
        result, items = outcome.result, kind_named(outcome.result.kind).items
        contents = [item.model_dump_json().encode() for item in getattr(result, items.name)] if items else []
        return cls(
            result.model_dump_json(exclude={items.name} if items else None).encode(),
            [(items.summarise(json.loads(content)), content) for content in contents] if items else [],
            dict(outcome.files),
            conclusion_of(result),
        )

    @property
    def size(self) -> int:
        return len(self.head) + sum(len(content) for _, content in self.items)


def conclusion_of(result: JobResult) -> str | None:
    """For lists of jobs. A fault in the wording must not cost a job its result."""
    try:
        return for_report(present(result).conclusion).replace("\0", " ").encode(errors="replace").decode()
    except Exception:
        log.exception("A %s result could not be put into words", result.kind)
        return None


def _file_blob(name: str) -> str:
    return f"file:{name}"


def save_outcome(transaction: Transaction, job_id: str, outcome: EncodedOutcome) -> None:
    files = {_file_blob(name): content for name, content in outcome.files.items()}
    put_blobs(transaction, job_id, {RESULT: outcome.head, **files})
    rows = (
        {"job_id": job_id, "position": position, "summary": summary, "content": content}
        for position, (summary, content) in enumerate(outcome.items)
    )
    while batch := list(islice(rows, _ITEMS_A_STATEMENT)):
        transaction.execute(job_items.insert(), batch)


def _require_result(job: Job) -> None:
    if job.problem and job.problem.status < 500:
        raise ProblemError(job.problem)
    if job.problem:
        raise ConflictError(job.problem.code, job.problem.detail)
    if job.status == "cancelled":
        raise ConflictError("job_cancelled", "The job was cancelled, so it has no result.")
    if job.status != "succeeded":
        raise ConflictError("job_not_finished", f"The job is still {job.status}. Wait with /v1/jobs/{job.id}?wait=30.")


def result_json(connection: sa.Connection, job: Job, *, offset: int = 0, limit: int | None = None) -> bytes:
    """The result, with all of its long list or a slice of it."""
    _require_result(job)
    head = blob(connection, job.id, RESULT)
    if (items := kind_named(job.kind).items) is None:
        return head
    contents = connection.scalars(
        sa.select(job_items.c.content)
        .where(job_items.c.job_id == job.id, job_items.c.position >= offset)
        .order_by(job_items.c.position)
        .limit(limit)
        .execution_options(binary=True)
    )
    return b'%b,"%b":[%b]}' % (head.removesuffix(b"}"), items.name.encode(), b",".join(contents))


def load_result(connection: sa.Connection, job: Job, *, offset: int = 0, limit: int | None = None) -> JobResult:
    return kind_named(job.kind).result.model_validate_json(result_json(connection, job, offset=offset, limit=limit))


def result_file(connection: sa.Connection, job: Job, name: str) -> bytes:
    _require_result(job)
    if name not in job.files:
        raise NotFoundError("not_found", f"This job has no such file. Its files: {', '.join(job.files) or 'none'}.")
    return blob(connection, job.id, _file_blob(name))


def count_items(connection: sa.Connection, job: Job) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(job_items.c.job_id == job.id)) or 0


def item_summaries(connection: sa.Connection, job: Job) -> list[ItemSummary]:
    _require_result(job)
    if kind_named(job.kind).items is None:
        raise NotFoundError("not_found", f"The result of a {job.kind} job has no list to page through.")
    rows = connection.execute(
        sa.select(job_items.c.position, job_items.c.summary)
        .where(job_items.c.job_id == job.id)
        .order_by(job_items.c.position)
    )
    return [ItemSummary.model_construct(position=position, summary=summary) for position, summary in rows]


def item_page(items: list[ItemSummary], *, search: str = "", sort: str = "", offset: int = 0, limit: int) -> ItemPage:
    """``search`` looks in the text cells. ``sort`` is a column, with ``-`` for descending; empty cells come last."""
    column = sort.removeprefix("-")
    if sort and items and not any(column in item.summary for item in items):
        raise InputError("invalid_value", f"sort must be one of {', '.join(items[0].summary)}.", field="sort")
    if needle := search.casefold():
        items = [item for item in items if any(needle in text.casefold() for text in _texts(item))]
    if sort:
        filled = [item for item in items if item.summary.get(column) is not None]
        filled.sort(key=lambda item: _order(item.summary[column]), reverse=sort.startswith("-"))
        items = filled + [item for item in items if item.summary.get(column) is None]
    return ItemPage(items=items[offset : offset + limit], total=len(items))


def _texts(item: ItemSummary) -> list[str]:
    return [cell for cell in item.summary.values() if isinstance(cell, str)]


def _order(cell: Cell) -> tuple[bool, Any]:
    return (True, cell.casefold()) if isinstance(cell, str) else (False, cell)
