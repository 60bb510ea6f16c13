"""The OpenAPI document: FastAPI's own, with the job kinds, their examples and the problem document added."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from lifebound_gateway.errors import PROBLEM_TYPE
from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named

_SCHEMAS = "#/components/schemas/"


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    kinds = {name: kind_named(name) for name in KIND_NAMES}
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(kind.request, "validation") for kind in kinds.values()]
    models += [(kind.result, "serialization") for kind in kinds.values()] + [(Problem, "serialization")]
    references, definitions = models_json_schema(models, ref_template=_SCHEMAS + "{model}")

    components = document["components"]
    components["schemas"] = dict(sorted((components["schemas"] | definitions["$defs"]).items()))
    for replaced in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(replaced, None)
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": "An API key."}}
    if sub_path := app.state.backend.settings.sub_path:
        document["servers"] = [{"url": sub_path}]
    document["security"] = [{"key": []}]

    def one_of(side: str, mode: JsonSchemaMode) -> dict[str, Any]:
        mapping = {name: references[getattr(kind, side), mode]["$ref"] for name, kind in kinds.items()}
        choices = [{"$ref": reference} for reference in mapping.values()]
        return {"anyOf": choices, "discriminator": {"propertyName": "kind", "mapping": mapping}}

    examples = {
        f"{name}_{number}": {"summary": example.title, "value": example.job}
        for name, kind in kinds.items()
        for number, example in enumerate(kind.examples, 1)
    }
    paths = document["paths"]
    job = {"schema": one_of("request", "validation"), "examples": examples}
    paths["/v1/jobs"]["post"]["requestBody"] = {"required": True, "content": {"application/json": job}}
    result = {"application/json": {"schema": one_of("result", "serialization")}}
    paths["/v1/jobs/{job_id}/result"]["get"]["responses"]["200"]["content"] = result

    problem = {"description": "A problem", "content": {PROBLEM_TYPE: {"schema": references[Problem, "serialization"]}}}
    for operations in paths.values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = problem
    for public in ("/healthz", "/readyz"):
        paths[public]["get"]["security"] = []
    return document
