"""From a job as JSON to a request that will give one result, whenever and wherever it runs."""

import secrets
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.problems import invalid_request
from lifebound_jobs.contract.schema import MAX_SEED, JobRequest, Seeded
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.tables.spec import TableSpec

Model = TypeVar("Model", bound=BaseModel)


def parse_job(job: object) -> JobRequest:
    if not isinstance(job, dict):
        raise InputError("invalid_value", 'A job is a JSON object, such as {"kind": "life", "data": ...}.')
    try:
        request: JobRequest = kind_named(job.get("kind")).request.model_validate(job)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None
    return request


def pin(request: Model, environment: Environment, *, seed: int | None = None) -> Model:
    """Fill in what would otherwise depend on the moment: missing seeds, and the latest version of each dataset.

    A missing seed becomes ``seed``, or is drawn.
    """
    updates: dict[str, Any] = {}
    for name, value in request:
        if isinstance(value, BaseModel):
            pinned: Any = pin(value, environment, seed=seed)
        elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
            pinned = [pin(item, environment, seed=seed) for item in value]
        else:
            continue
        if pinned != value:
            updates[name] = pinned
    if isinstance(request, Seeded) and request.seed is None:
        updates["seed"] = secrets.randbelow(MAX_SEED + 1) if seed is None else seed
    if isinstance(request, TableSpec) and request.dataset is not None:
        updates["version"] = environment.datasets.version(request.dataset, request.version)
    return request.model_copy(update=updates) if updates else request


def data_specs(request: BaseModel) -> Iterator[TableSpec]:
    """Every table that a request reads."""
    if isinstance(request, TableSpec):
        yield request
    for _, value in request:
        for part in value if isinstance(value, list) else [value]:
            if isinstance(part, BaseModel):
                yield from data_specs(part)
