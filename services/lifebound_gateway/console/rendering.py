"""Templates to responses."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic_core import to_json

from lifebound.version import __version__
from lifebound_gateway.console.forms.data_fields import in_data_words
from lifebound_gateway.console.forms.typed_table import STATUSES
from lifebound_gateway.console.headers import SELF_CONTAINED
from lifebound_gateway.downloads import download
from lifebound_jobs import reports
from lifebound_jobs.contract.problems import NotFoundError
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.presentation import fonts
from lifebound_jobs.presentation.formats import percent
from lifebound_jobs.presentation.view import Plot, Table
from lifebound_jobs.reports import layout
from lifebound_jobs.service import keys
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import LAYOUT_NAMES
from lifebound_jobs.tables.writing import to_csv

_PNG_DPI = 200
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
    "typed_statuses": STATUSES,
    "title_label": layout.TITLE_LABEL,
}
_TEMPLATES.filters |= {
    "moment": layout.moment,
    "shown": layout.shown_table,
    "counted": counted,
    "in_data_words": in_data_words,
    "percent": percent,
    "tallied": Counter,
}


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


def picture(plots: Iterable[Plot], file: str, *, scale: float = 1) -> Response:
    """``NAME.svg`` is a plot for the page, ``NAME.png`` one to save, and ``NAME.json`` its values."""
    name, _, format = file.rpartition(".")
    plot = next((plot for plot in plots if plot.name == name), None)
    if plot is None or format not in ("svg", "png", "json"):
        raise NotFoundError("not_found", "There is no such plot.")
    # It brings in matplotlib, which would slow every start of the gateway.
    from lifebound_jobs.reports import images

    headers = {"Content-Security-Policy": SELF_CONTAINED, "Cache-Control": "private, max-age=3600"}
    if format == "json":
        return Response(to_json(images.readouts(plot, scale=scale)), media_type="application/json", headers=headers)
    if format == "png":
        return Response(images.render([plot], "png", dpi=_PNG_DPI), media_type="image/png", headers=headers)
    content = images.render([plot], "svg", titles=False, scale=scale)
    return Response(content, media_type="image/svg+xml", headers=headers)


def table_download(tables: Iterable[Table], name: str, owner: str) -> Response:
    for table in tables:
        if table.name == name:
            return download(to_csv([column.heading for column in table.columns], table.rows), f"{name}-{owner}.csv")
    raise NotFoundError("not_found", "There is no such table.")
