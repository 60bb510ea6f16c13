"""Datasets: list, look at, upload, add to and delete."""

import re
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from lifebound.errors import LifeboundError
from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.console.forms.data_fields import READING, in_console_words
from lifebound_gateway.console.forms.entries import CHOICE, TEXT
from lifebound_gateway.console.forms.form import Field, Form, Posted, Queried, Section
from lifebound_gateway.console.forms.intake import Intake, look_at, take_in
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import Before, TheBackend, TheCaller
from lifebound_gateway.routers.datasets import TheDataset
from lifebound_jobs.contract.problems import invalid_request, problem_from
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.datasets import store as datasets
from lifebound_jobs.service.datasets.changes import NAME_PATTERN, Change, save
from lifebound_jobs.tables.reading import summary_lines

router = APIRouter()

DATASETS_A_PAGE = 100
SHOWN_VERSIONS = 20

_NAME = Field("name", "Name", TEXT, "Letters, digits and _ . - only.", required=True)
_KEEPING = Section(
    "Keep it as",
    (
        _NAME,
        Field(
            "mode",
            "If the name is taken",
            CHOICE,
            "Earlier versions are always kept.",
            "append",
            choices={"append": "Add the rows that are new", "replace": "Replace its rows"},
        ),
        Field("observed_until", "Complete up to", TEXT, "For a history: where observation ends.", "", "YYYY-MM-DD"),
    ),
)


@router.get("/datasets")
def datasets_page(request: Request, backend: TheBackend, before: Before = None) -> Response:
    with backend.database.read() as connection:
        found = datasets.list_datasets(connection, limit=DATASETS_A_PAGE + 1, after=before)
    return page(request, "datasets.html", datasets=found[:DATASETS_A_PAGE], more=len(found) > DATASETS_A_PAGE)


@router.get("/datasets/{name}")
def dataset_page(request: Request, backend: TheBackend, dataset: TheDataset, query: Queried) -> Response:
    with backend.database.read() as connection:
        versions = datasets.list_versions(connection, dataset.name, limit=SHOWN_VERSIONS)
    preview = look_at({"data": {"dataset": dataset.name, "version": dataset.version}}, backend.environment)
    return page(
        request,
        "dataset.html",
        dataset=dataset,
        versions=versions,
        preview=preview,
        warnings=in_console_words(preview.warnings),
        summary=summary_lines(preview.reading),
        counts={name: int(query[name][:12]) for name in ("added", "known") if query[name].isdecimal()},
    )


@router.post("/datasets/{name}/delete", dependencies=[ADMIN_ONLY])
def delete(backend: TheBackend, name: str) -> Response:
    with backend.database.write() as transaction:
        datasets.delete_dataset(transaction, name)
    return go_to("/datasets")


@router.get("/upload")
def upload_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    return _upload_page(request, _read(form, {}, backend))


@router.post("/upload")
def upload(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    change: dict[str, Any] = {}
    intake = _read(form, change, backend)
    if form["action"] != "save":
        return _upload_page(request, intake)
    form.fill(change, [_KEEPING])
    name, appending = change.pop("name", ""), change.pop("mode", "") != "replace"
    if not re.fullmatch(NAME_PATTERN, name):
        form.errors.setdefault("name", "Use up to 64 letters, digits and _ . - only.")
    if not intake.has_table:
        form.errors["data"] = "Choose a file, or paste a table."
    if not form.errors:
        try:
            saved = save(backend, name, Change.model_validate(change), appending=appending, by=caller.name)
            return go_to(f"/datasets/{quote(name)}?{urlencode({'added': saved.added, 'known': saved.already_there})}")
        except ValidationError as error:
            form.blame(problem_from(invalid_request(error.errors())), [_KEEPING, READING])
        except LifeboundError as error:
            intake.blame(problem_from(error), [_KEEPING])
    return _upload_page(request, intake, HTTPStatus.UNPROCESSABLE_ENTITY)


def _read(form: Form, change: dict[str, Any], backend: Backend) -> Intake:
    intake = take_in(form, change, backend.environment, for_a_job=False)
    change.pop("history", None)
    if intake.is_new and not form[_NAME.path]:
        form.typed[_NAME.path] = re.sub(r"[^\w.-]+", "-", form["file.held.0.name"].rpartition(".")[0]).strip(".-")[:64]
    return intake


def _upload_page(request: Request, intake: Intake, status: int = HTTPStatus.OK) -> Response:
    return page(request, "upload.html", status=status, form=intake.form, intake=intake, keeping=_KEEPING)
