"""What endpoints ask for."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from lifebound_jobs.contract.resources import Page
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.keys import Caller


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


TheBackend = Annotated[Backend, Depends(_backend)]
TheCaller = Annotated[Caller, Depends(_caller)]

Limit = Annotated[int, Query(ge=1, le=1000, description="The most to return.")]
Offset = Annotated[int, Query(ge=0, le=2**31 - 1, description="How many to pass over.")]
Before = Annotated[str | None, Query(max_length=64, description="The previous page's `next`.")]


def page(found: Sequence[Any], limit: int) -> Page[Any]:
    """``found`` was fetched with a limit of ``limit + 1``, which tells whether more follow. Each has an ``id``."""
    return Page(items=list(found[:limit]), next=found[limit - 1].id if len(found) > limit else None)
