"""What stands to be done, across schedules, sources and tests."""

from collections.abc import Collection
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from lifebound_gateway.dependencies import Limit, Offset, TheBackend, TheCaller
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.service.attention import store
from lifebound_jobs.service.attention.gathering import gather
from lifebound_jobs.service.attention.resources import AttentionItem, AttentionPage, AttentionType, NewAcknowledgement
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.tables.writing import to_csv

router = APIRouter(prefix="/v1", tags=["attention"])

_COLUMNS = (
    *("priority", "type", "subject", "reason", "asset", "part", "group", "failure_probability", "schedule", "as_of"),
    *("evidence", "id"),
)


def _matching(
    backend: TheBackend,
    type: AttentionType | None = None,
    schedule_id: Annotated[str | None, Query(max_length=64)] = None,
    acknowledged: Annotated[bool | None, Query(description="By default, both those that are and are not.")] = None,
) -> list[AttentionItem]:
    with backend.database.read() as connection:
        items = gather(connection)
    return [
        _with_address(backend, item)
        for item in items
        if type in (None, item.type)
        and schedule_id in (None, item.schedule_id)
        and acknowledged in (None, item.acknowledgement is not None)
    ]


def _with_address(backend: Backend, item: AttentionItem) -> AttentionItem:
    return item.model_copy(update={"evidence": backend.settings.public_url.rstrip("/") + item.evidence})


Matching = Annotated[list[AttentionItem], Depends(_matching)]


@router.get("/attention")
def list_attention(items: Matching, limit: Limit = 1000, offset: Offset = 0) -> AttentionPage:
    """Assets to replace or inspect, requirements not met, tests decided, and failing sources and schedules."""
    return AttentionPage(items=items[offset : offset + limit], total=len(items))


@router.get("/attention.csv", **returns_file("csv"))
def attention_csv(items: Matching) -> Response:
    """The whole list, as a spreadsheet."""

    def row(item: AttentionItem) -> list[Cell]:
        fields, given = item.model_dump(mode="json"), item.acknowledgement
        signed = (given.who, given.at.isoformat(timespec="seconds"), given.note) if given else (None, None, None)
        return [*(fields[name] for name in _COLUMNS), *signed]

    return download(to_csv((*_COLUMNS, "acknowledged_by", "acknowledged_at", "note"), map(row, items)), "attention.csv")


@router.post("/attention/{item_id}/acknowledgement")
def acknowledge(backend: TheBackend, caller: TheCaller, item_id: str, new: NewAcknowledgement) -> AttentionItem:
    """It stays acknowledged for as long as the matter stands. If the matter ends and comes back, it is open again."""
    return _with_address(backend, acknowledge_all(backend, {item_id}, new, by=caller.name)[0])


def acknowledge_all(backend: Backend, ids: Collection[str], new: NewAcknowledgement, *, by: str) -> list[AttentionItem]:
    with backend.database.read() as connection:
        items = [item for item in gather(connection) if item.id in ids]
    if not items:
        raise NotFoundError("not_found", "There is no such item. It may have ceased to need attention.")
    with backend.database.write() as transaction:
        given = store.acknowledge(transaction, items, new, by=by)
    return [item.model_copy(update={"acknowledgement": given}) for item in items]


@router.delete("/attention/{item_id}/acknowledgement", status_code=HTTPStatus.NO_CONTENT)
def reopen(backend: TheBackend, item_id: str) -> None:
    """Take an acknowledgement back."""
    with backend.database.write() as transaction:
        store.forget(transaction, [item_id])
