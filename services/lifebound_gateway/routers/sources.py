"""Connect maintenance systems, databases and drop folders, and pull them into datasets."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Path, Query, Response
from pydantic import PlainValidator

from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.dependencies import Before, Limit, TheBackend, TheCaller, page
from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.contract.resources import Page
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.connectors import TRIAL_ROWS, checked_source, try_source
from lifebound_jobs.service.sources.resources import Source, Sync, Trial
from lifebound_jobs.service.sources.spec import SourceSpec

router = APIRouter(prefix="/v1/sources", tags=["sources"])

_EXAMPLE = {"name": "pumps", "type": "maximo", "url": "https://maximo.example.com/maximo", "secret": "maximo"}

# Parsed by its type in the endpoint, so that a fault is reported against that type alone.
Definition = Annotated[
    Any, PlainValidator(lambda document: document, json_schema_input_type=SourceSpec), Body(examples=[_EXAMPLE])
]
Rows = Annotated[int, Query(ge=1, le=200, description="The most rows to show.")]


@router.post("", status_code=HTTPStatus.CREATED, dependencies=[ADMIN_ONLY])
def create_source(backend: TheBackend, caller: TheCaller, definition: Definition, response: Response) -> Source:
    """It may name only the hosts, secrets, databases and folders that the operator has set up."""
    spec = checked_source(definition)
    with backend.database.write() as transaction:
        source = sources.add_source(transaction, spec, by=caller.name)
    response.headers["Location"] = f"/v1/sources/{source.id}"
    return source


@router.post("/test", dependencies=[ADMIN_ONLY])
def test_new_source(backend: TheBackend, definition: Definition, limit: Rows = TRIAL_ROWS) -> Trial:
    """Connect to a source that has not been saved, and show its first mapped rows."""
    return try_source(checked_source(definition), backend.settings.limits, limit)


@router.get("")
def list_sources(backend: TheBackend, limit: Limit = 50, before: Before = None) -> Page[Source]:
    """Newest first."""
    with backend.database.read() as connection:
        return page(sources.list_sources(connection, limit=limit + 1, before=before), limit)


@router.get("/{source_id}")
def get_source(backend: TheBackend, source_id: Annotated[str, Path(description="Its ID or its name.")]) -> Source:
    with backend.database.read() as connection:
        return sources.get_source(connection, source_id)


TheSource = Annotated[Source, Depends(get_source)]


@router.put("/{source_id}", dependencies=[ADMIN_ONLY])
def replace_source(backend: TheBackend, source: TheSource, definition: Definition) -> Source:
    spec = checked_source(definition)
    with backend.database.write() as transaction:
        return sources.replace_source(transaction, source.id, spec)


@router.patch("/{source_id}", dependencies=[ADMIN_ONLY])
def edit_source(
    backend: TheBackend, source: TheSource, fields: Annotated[dict[str, Any], Body(examples=[{"page_size": 100}])]
) -> Source:
    """Change the fields that are sent, and keep the others."""
    with backend.database.write() as transaction:
        sources.lock_source(transaction, source.id)
        spec = checked_source(sources.get_source(transaction.connection, source.id).definition() | fields)
        return sources.replace_source(transaction, source.id, spec)


@router.delete("/{source_id}", status_code=HTTPStatus.NO_CONTENT, dependencies=[ADMIN_ONLY])
def delete_source(backend: TheBackend, source: TheSource) -> None:
    """Its dataset stays."""
    with backend.database.write() as transaction:
        sources.delete_source(transaction, source.id)


@router.post("/{source_id}/test", dependencies=[ADMIN_ONLY])
def test_source(backend: TheBackend, source: TheSource, limit: Rows = TRIAL_ROWS) -> Trial:
    """Connect, and show the first mapped rows. Nothing is stored."""
    return test_new_source(backend, source.definition(), limit)


@router.post("/{source_id}/sync", status_code=HTTPStatus.ACCEPTED)
def sync_source(backend: TheBackend, source: TheSource, response: Response) -> Sync:
    """Have a worker read the whole source into its dataset. `Location` is where to follow it."""
    with backend.transaction() as transaction:
        sync = sources.queue_sync(transaction, source.id)
    response.headers["Location"] = f"/v1/sources/{source.id}/syncs/{sync.id}"
    return sync


@router.get("/{source_id}/syncs")
def list_syncs(backend: TheBackend, source: TheSource, limit: Limit = 50, before: Before = None) -> Page[Sync]:
    """Newest first."""
    with backend.database.read() as connection:
        return page(sources.list_syncs(connection, source.id, limit=limit + 1, before=before), limit)


@router.get("/{source_id}/syncs/{sync_id}")
def get_sync(backend: TheBackend, source: TheSource, sync_id: str) -> Sync:
    with backend.database.read() as connection:
        sync = sources.get_sync(connection, sync_id)
    if sync.source_id != source.id:
        raise NotFoundError("not_found", f"This source has no sync {sync_id}.")
    return sync


@router.post("/{source_id}/syncs/{sync_id}/cancel")
def cancel_sync(backend: TheBackend, sync: Annotated[Sync, Depends(get_sync)]) -> Sync:
    """Stop it, and leave the dataset as it was. A scheduled run that waits for it is cancelled too."""
    with backend.database.write() as transaction:
        return sources.cancel_sync(transaction, sync.id)
