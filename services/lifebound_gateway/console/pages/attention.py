"""One page for Monday morning."""

from collections import Counter
from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from lifebound.errors import LifeboundError
from lifebound_gateway.console.forms.entries import TEXT
from lifebound_gateway.console.forms.form import Field, Form, Posted, Queried, Section
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import TheBackend, TheCaller
from lifebound_gateway.routers import attention as api
from lifebound_jobs.contract.problems import invalid_request, problem_from
from lifebound_jobs.service.attention.gathering import gather
from lifebound_jobs.service.attention.resources import NewAcknowledgement
from lifebound_jobs.service.backend import Backend

router = APIRouter(prefix="/attention")

MOST_SHOWN = 200
_FILTERS = ("type", "schedule_id")
_SIGNING = Section(
    "",
    (
        Field("note", "Note", TEXT, placeholder="Work order 4711 raised"),
        Field("name", "Your name", TEXT, placeholder="optional"),
    ),
)


@router.get("")
def attention_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    return _page(request, backend, form)


@router.post("")
def acknowledge(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    signed: dict[str, str] = {}
    form.fill(signed, [_SIGNING])
    try:
        if form["reopen"]:
            api.reopen(backend, form["reopen"])
        elif ticked := set(form["item"].split()):
            api.acknowledge_all(backend, ticked, NewAcknowledgement.model_validate(signed), by=caller.name)
        else:
            form.errors[""] = "Tick the items to acknowledge."
    except ValidationError as error:
        form.blame(problem_from(invalid_request(error.errors())), [_SIGNING])
    except LifeboundError as error:
        form.blame(problem_from(error), [_SIGNING])
    if form.errors:
        return _page(request, backend, form, HTTPStatus.UNPROCESSABLE_ENTITY)
    return go_to(f"/attention?{_query(form)}".rstrip("?"))


def _query(form: Form) -> str:
    return urlencode({name: form[name] for name in _FILTERS if form[name]})


def _page(request: Request, backend: Backend, form: Form, status: int = HTTPStatus.OK) -> Response:
    with backend.database.read() as connection:
        every = gather(connection)
    chosen = [item for item in every if form["schedule_id"] in ("", item.schedule_id)]
    items = [item for item in chosen if form["type"] in ("", item.type)]
    return page(
        request,
        "attention.html",
        status=status,
        form=form,
        signing=_SIGNING,
        query=_query(form),
        anything=bool(every),
        counts=Counter(item.type for item in chosen if not item.acknowledgement),
        schedules={item.schedule_id: item.schedule for item in every if item.schedule_id},
        standing=[item for item in items if not item.acknowledgement],
        acknowledged=[item for item in items if item.acknowledgement],
        most=MOST_SHOWN,
    )
