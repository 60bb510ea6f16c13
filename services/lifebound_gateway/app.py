"""The gateway, put together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache

from fastapi import Depends, FastAPI

from lifebound.version import __version__
from lifebound_gateway.access import AccessControl, check_csrf
from lifebound_gateway.console import pages
from lifebound_gateway.console.headers import SecurityHeaders
from lifebound_gateway.errors import handle_errors
from lifebound_gateway.metrics import CountRequests, Metrics
from lifebound_gateway.openapi import describe
from lifebound_gateway.request_limits import RequestLimits
from lifebound_gateway.routers import (
    attention,
    datasets,
    deliveries,
    health,
    jobs,
    metrics,
    qualification_tests,
    reports,
    results,
    schedules,
    sources,
)
from lifebound_gateway.sub_path import SubPath
from lifebound_gateway.waiting import JobWatch
from lifebound_jobs.service.backend import Backend

ROUTERS = (
    jobs.router,
    results.router,
    reports.router,
    datasets.router,
    sources.router,
    schedules.router,
    qualification_tests.router,
    attention.router,
    deliveries.router,
    health.router,
    metrics.router,
    pages.router,
)


def create_app(backend: Backend) -> FastAPI:
    watch = JobWatch(backend)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        listening = asyncio.create_task(watch.listen())
        yield
        watch.closing = True
        listening.cancel()
        with suppress(asyncio.CancelledError):
            await listening

    app = FastAPI(
        title="Lifebound",
        version=__version__,
        description="Life data analysis, MTBF qualification and fleet decisions, as jobs.",
        lifespan=lifespan,
        dependencies=[Depends(check_csrf)],
        generate_unique_id_function=lambda route: route.name,
        # The stock reference pages load from a CDN, and plants are often offline.
        docs_url=None,
        redoc_url=None,
    )
    app.state.backend = backend
    app.state.watch = watch
    app.state.metrics = Metrics(backend)
    app.openapi = cache(lambda: describe(app))  # type: ignore[method-assign]
    for router in ROUTERS:
        app.include_router(router)
    handle_errors(app)
    # The last added runs first.
    app.add_middleware(RequestLimits, limits=backend.settings.limits)
    app.add_middleware(AccessControl, backend=backend)
    app.add_middleware(CountRequests, metrics=app.state.metrics)
    app.add_middleware(SecurityHeaders)
    if backend.settings.sub_path:
        app.add_middleware(SubPath, prefix=backend.settings.sub_path)
    return app
