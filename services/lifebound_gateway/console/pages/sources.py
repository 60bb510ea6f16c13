"""Sources: list, follow, sync, and for an administrator set up, try and delete."""

from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from lifebound.errors import LifeboundError
from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.console.forms.form import Form, Posted, Queried, Section, fields_in
from lifebound_gateway.console.forms.sources import SOURCE_NAMES, source_sections
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import Before, TheBackend, TheCaller
from lifebound_gateway.routers import sources as api
from lifebound_gateway.routers.sources import TheSource
from lifebound_jobs.contract.problems import ConflictError, problem_from
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.sources.resources import Sync
from lifebound_jobs.service.sources.settings import SourceSettings, read_source_settings
from lifebound_jobs.service.sources.spec import SOURCE_TYPES

router = APIRouter()

SOURCES_A_PAGE = 100
SHOWN_SYNCS = 20


@router.get("/sources")
def sources_page(request: Request, backend: TheBackend, before: Before = None) -> Response:
    return page(request, "sources.html", sources=api.list_sources(backend, SOURCES_A_PAGE, before), names=SOURCE_NAMES)


@router.get("/sources/{source_id}")
def source_page(request: Request, backend: TheBackend, source: TheSource) -> Response:
    form, sections = Form(), source_sections(source.type, SourceSettings.model_construct())
    form.show(_defaults(source.type) | source.definition(), sections)
    shown = [(field, form[field.path]) for field in fields_in(sections)]
    return page(
        request,
        "source.html",
        source=source,
        names=SOURCE_NAMES,
        folder=_folder(source.definition()),
        settings=[(field.label, field.choices.get(text, text).replace("\n", "; ")) for field, text in shown if text],
        syncs=api.list_syncs(backend, source, SHOWN_SYNCS).items,
    )


@router.post("/sources/{source_id}/sync")
def sync(backend: TheBackend, source: TheSource) -> Response:
    api.sync_source(backend, source, Response())
    return go_to(f"/sources/{source.id}")


@router.post("/sources/{source_id}/syncs/{sync_id}/cancel")
def cancel(backend: TheBackend, sync: Annotated[Sync, Depends(api.get_sync)]) -> Response:
    with suppress(ConflictError):  # It has just ended, as its page will show.
        api.cancel_sync(backend, sync)
    return go_to(f"/sources/{sync.source_id}")


@router.post("/sources/{source_id}/delete", dependencies=[ADMIN_ONLY])
def delete(backend: TheBackend, source: TheSource) -> Response:
    api.delete_source(backend, source)
    return go_to("/sources")


@router.get("/source-form", dependencies=[ADMIN_ONLY])
def source_form_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    _, earlier, sections = _start(form, backend)
    form.show(earlier, sections)
    return _form_page(request, form, sections)


@router.post("/source-form", dependencies=[ADMIN_ONLY])
def save_or_try_source(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    definition, earlier, sections = _start(form, backend)
    form.fill(definition, sections, earlier)
    if not form.errors:
        try:
            if form["action"] != "save":
                return _form_page(request, form, sections, trial=api.test_new_source(backend, definition))
            if form["edit"]:
                source = api.replace_source(backend, api.get_source(backend, form["edit"]), definition)
            else:
                source = api.create_source(backend, caller, definition, Response())
            return go_to(f"/sources/{source.id}")
        except LifeboundError as error:
            form.blame(problem_from(error), sections)
    return _form_page(request, form, sections, status=HTTPStatus.UNPROCESSABLE_ENTITY)


def _start(form: Form, backend: Backend) -> tuple[dict[str, Any], dict[str, Any], list[Section]]:
    """The definition so far, the same with its defaults spelled out, and its form."""
    if form["edit"]:
        definition = api.get_source(backend, form["edit"]).definition()
    else:
        definition = {"type": form["type"] if form["type"] in SOURCE_TYPES else "maximo"}
    form.typed["type"] = type = definition["type"]
    return definition, _defaults(type) | definition, source_sections(type, read_source_settings())


def _folder(definition: dict[str, Any]) -> Path | None:
    """Where to put the files. The gateway may not know, if only the workers have the setting."""
    return read_source_settings().folders.get(str(definition.get("folder")).lower())


def _defaults(type: str) -> dict[str, Any]:
    return {name: field.default for name, field in SOURCE_TYPES[type].model_fields.items() if not field.is_required()}


def _form_page(
    request: Request, form: Form, sections: list[Section], *, status: int = HTTPStatus.OK, trial: object = None
) -> Response:
    return page(
        request, "source_form.html", status=status, form=form, sections=sections, names=SOURCE_NAMES, trial=trial
    )
