"""Keep tables on the service, so that jobs can name them."""

import base64
from http import HTTPStatus
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Body, Depends, Path, Query, Request, Response
from pydantic import ValidationError

from lifebound.errors import InputError
from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.dependencies import Before, Limit, TheBackend, TheCaller
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.contract.problems import invalid_request
from lifebound_jobs.contract.resources import Page
from lifebound_jobs.service.datasets import store as datasets
from lifebound_jobs.service.datasets.changes import NAME_PATTERN, Change, DatasetName, Saved, save
from lifebound_jobs.service.datasets.store import Dataset
from lifebound_jobs.tables.preview import Preview, PreviewRequest, look
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.spec import DataSpec, ReadOptions, Rows
from lifebound_jobs.tables.stored import stored_csv

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

Name = Annotated[str, Path(pattern=NAME_PATTERN)]
Version = Annotated[int | None, Query(ge=1, lt=2**31, description="The latest by default.")]
ObservedUntil = Annotated[str | None, Query(description="The date up to which the history is complete.")]
ById = Annotated[bool, Query(description="An order's rows replace those stored under its ID; a cancelled one goes.")]

_EVENTS = [{"asset": "P-101", "date": "2025-03-02T14:10:00", "event": "failure"}]
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class Upload(Change):
    name: DatasetName
    """Letters, digits, `_`, `.` and `-`; at most 64."""


def _change(**fields: Any) -> Change:
    try:
        return Change.model_validate(fields)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None


async def _content(request: Request) -> tuple[bytes, str | None]:
    """The body, or the one file in it if it is a form."""
    if not request.headers.get("Content-Type", "").startswith("multipart/form-data"):
        return await request.body(), None
    async with request.form() as form:
        parts = [part for _, part in form.multi_items()]
        if len(parts) != 1 or isinstance(parts[0], str):
            raise InputError("invalid_value", "A form must hold one file and nothing else; options go in the address.")
        return await parts[0].read(), parts[0].filename


async def _file(
    request: Request,
    backend: TheBackend,
    filename: Annotated[str | None, Query(description="Named in messages.")] = None,
    options: Annotated[str, Query(description='How to read it, as JSON: `{"date_order": "dmy"}`.')] = "{}",
    layout: Layout | None = None,
    observed_until: ObservedUntil = None,
    by_id: ById = False,
) -> Change:
    content, sent_name = await _content(request)
    backend.settings.limits.require("upload_bytes", len(content))
    try:
        data = ReadOptions.model_validate_json(options).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False), within="options") from None
    data |= {"content": base64.b64encode(content).decode(), "filename": filename or sent_name}
    return _change(data=data, layout=layout, observed_until=observed_until, by_id=by_id)


TheFile = Annotated[Change, Depends(_file)]


@router.post("", status_code=HTTPStatus.CREATED)
def upload_dataset(backend: TheBackend, caller: TheCaller, upload: Upload, response: Response) -> Saved:
    """Store a table under a name. If the name is taken, this becomes its next version."""
    response.headers["Location"] = f"/v1/datasets/{quote(upload.name)}"
    return save(backend, upload.name, upload, appending=False, by=caller.name)


@router.put("/{name}", openapi_extra=_FILE_BODY)
def upload_dataset_file(backend: TheBackend, caller: TheCaller, name: Name, file: TheFile) -> Saved:
    """The same, with the file itself as the body."""
    return save(backend, name, file, appending=False, by=caller.name)


@router.post("/{name}/append")
def append_to_dataset(backend: TheBackend, caller: TheCaller, name: Name, change: Change) -> Saved:
    """Add the rows that are not there yet, as a new version. The dataset is made if there is none."""
    return save(backend, name, change, appending=True, by=caller.name)


@router.post("/{name}/files", openapi_extra=_FILE_BODY)
def append_file_to_dataset(backend: TheBackend, caller: TheCaller, name: Name, file: TheFile) -> Saved:
    """The same, with the file itself as the body."""
    return save(backend, name, file, appending=True, by=caller.name)


@router.post("/{name}/events")
def push_events(
    backend: TheBackend,
    caller: TheCaller,
    name: Name,
    events: Annotated[Rows, Body(examples=[_EVENTS])],
    observed_until: ObservedUntil = None,
    by_id: ById = False,
) -> Saved:
    """Append a list of events to a history. Sending them again changes nothing."""
    change = _change(data=DataSpec(rows=events), layout="history", observed_until=observed_until, by_id=by_id)
    return save(backend, name, change, appending=True, by=caller.name)


@router.post("/preview")
def preview_table(backend: TheBackend, request: PreviewRequest) -> Preview:
    """How a table would be read. Nothing is stored, and what stands in the way is in `problem`."""
    return look(request, backend.environment).preview


@router.get("")
def list_datasets(backend: TheBackend, limit: Limit = 50, before: Before = None) -> Page[Dataset]:
    """The latest version of each, by name."""
    with backend.database.read() as connection:
        found = datasets.list_datasets(connection, limit=limit + 1, after=before)
    return Page(items=found[:limit], next=found[limit - 1].name if len(found) > limit else None)


@router.get("/{name}")
def get_dataset(backend: TheBackend, name: Name, version: Version = None) -> Dataset:
    with backend.database.read() as connection:
        return datasets.get_dataset(connection, name, version)


TheDataset = Annotated[Dataset, Depends(get_dataset)]


@router.get("/{name}/versions")
def list_dataset_versions(
    backend: TheBackend,
    name: Name,
    limit: Limit = 50,
    before: Annotated[int | None, Query(ge=1, lt=2**31, description="The previous page's `next`.")] = None,
) -> Page[Dataset]:
    """Newest first."""
    with backend.database.read() as connection:
        datasets.get_dataset(connection, name)
        found = datasets.list_versions(connection, name, limit=limit + 1, before=before)
    return Page(items=found[:limit], next=str(found[limit - 1].version) if len(found) > limit else None)


@router.get("/{name}/preview")
def preview_dataset(backend: TheBackend, dataset: TheDataset, limit: Limit = 10) -> Preview:
    """Its columns, its first rows and, for a history, the lives that it gives."""
    request = PreviewRequest(data=DataSpec(dataset=dataset.name, version=dataset.version), shown_rows=limit)
    return look(request, backend.environment).preview


@router.get("/{name}/rows.csv", **returns_file("csv"))
def download_dataset(backend: TheBackend, dataset: TheDataset) -> Response:
    """Every row. Messages about a dataset count these rows from 1."""
    content = backend.environment.datasets.content(dataset.name, dataset.version)
    return download(stored_csv(content), f"{dataset.name}-{dataset.version}.csv")


@router.delete("/{name}", status_code=HTTPStatus.NO_CONTENT, dependencies=[ADMIN_ONLY])
def delete_dataset(backend: TheBackend, name: Name) -> None:
    """Every version goes. Results stay, and a later dataset of this name carries on the version numbers."""
    with backend.database.write() as transaction:
        datasets.delete_dataset(transaction, name)
