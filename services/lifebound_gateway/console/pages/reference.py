"""The API reference, laid out from the OpenAPI document."""

import json
import re
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request, Response
from markupsafe import Markup, escape

from lifebound_gateway.console.rendering import page
from lifebound_jobs.reports.layout import quoted_job

router = APIRouter()

Schema = Mapping[str, Any]

_RANGES = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


@router.get("/docs")
def reference_page(request: Request) -> Response:
    document = request.app.openapi()
    subjects: dict[str, list[dict[str, Any]]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            subject = next(iter(operation.get("tags", ())), "other")
            subjects.setdefault(subject, []).append({"method": method.upper(), "path": path, **operation})
    return page(
        request,
        "reference.html",
        subjects=subjects,
        schemas=document["components"]["schemas"],
        type_of=_type_of,
        prose=_prose,
        as_json=json.dumps,
        quoted=lambda example: quoted_job(example) if isinstance(example, dict) else json.dumps(example),
    )


def _prose(text: str) -> Markup:
    """Descriptions use one piece of Markdown: `code`."""
    return Markup(re.sub(r"`+([^`]+)`+", r"<code>\1</code>", str(escape(text))))


def _type_of(schema: Schema | bool) -> Markup:
    if not isinstance(schema, Mapping):
        return Markup("anything")
    if "$ref" in schema:
        return Markup('<a href="#{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return Markup(" or ").join(map(_type_of, choices))
    if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return Markup(" or ").join(Markup("<code>{}</code>").format(json.dumps(value)) for value in values)
    if "items" in schema:
        return Markup("list of ({})" if "anyOf" in schema["items"] else "list of {}").format(_type_of(schema["items"]))
    if members := schema.get("additionalProperties"):
        return Markup("object of {}").format(_type_of(members))
    name = {"binary": "file", "date-time": "date and time"}.get(
        schema.get("format", ""), schema.get("type", "anything")
    )
    limits = ", ".join(f"{sign} {schema[key]:.16g}" for key, sign in _RANGES.items() if key in schema)
    return escape(f"{name} {limits}".strip())
