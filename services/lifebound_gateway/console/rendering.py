"""Templates to responses."""

import hashlib
from collections.abc import Mapping
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from lifebound.version import __version__
from lifebound_gateway.console.headers import SELF_CONTAINED
from lifebound_jobs import reports
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.presentation import fonts
from lifebound_jobs.presentation.view import Plot
from lifebound_jobs.reports import layout
from lifebound_jobs.service import keys
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import LAYOUT_NAMES

_HERE = Path(__file__).parent
_SHARED_WITH_REPORTS = Path(reports.__file__).with_name("templates")

STATIC_FILES = {
    **{path.name: path for path in (_HERE / "static").iterdir()},
    "parts.css": _SHARED_WITH_REPORTS / "parts.css",
    "regular.ttf": fonts.FILES[400],
    "bold.ttf": fonts.FILES[700],
}


@cache
def _static(name: str) -> str:
    """The address changes with the content, so a browser may keep the file for good."""
    return f"/static/{name}?v={hashlib.sha256(STATIC_FILES[name].read_bytes()).hexdigest()[:10]}"


@jinja2.pass_context
def _here(context: jinja2.runtime.Context, **changes: object) -> str:
    """This page's address with some of its query changed."""
    query = {**context["request"].query_params, **changes}
    return "?" + urlencode({name: value for name, value in query.items() if value})


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader([_HERE / "templates", _SHARED_WITH_REPORTS]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {
    "static": _static,
    "here": _here,
    "version": __version__,
    "kind_titles": {name: kind_named(name).title for name in KIND_NAMES},
    "layout_names": LAYOUT_NAMES,
    "title_label": layout.TITLE_LABEL,
}
_TEMPLATES.filters |= {"moment": layout.moment, "shown": layout.shown_table, "counted": counted}


def page(request: Request, template: str, *, status: int = HTTPStatus.OK, **context: Any) -> Response:
    caller: keys.Caller | None = getattr(request.state, "caller", None)
    session = getattr(request.state, "session", None)
    known: Mapping[str, Any] = {
        "request": request,
        "visitor": caller,
        "may_submit": bool(caller and caller.may("submit")),
        "may_administer": bool(caller and caller.may("admin")),
        "csrf_token": keys.csrf_token(session) if session else "",
    }
    html = _TEMPLATES.get_template(template).render(**known, **context)
    return HTMLResponse(layout.printable(html), status)


def go_to(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def picture(plot: Plot, *, scale: float = 1) -> Response:
    # It brings in matplotlib, which would slow every start of the gateway.
    from lifebound_jobs.reports.images import render

    headers = {"Content-Security-Policy": SELF_CONTAINED, "Cache-Control": "private, max-age=3600"}
    return Response(render([plot], "svg", titles=False, scale=scale), media_type="image/svg+xml", headers=headers)
