"""The console's routes, a module to a subject."""

from fastapi import APIRouter

from lifebound_gateway.console.pages import (
    analyse,
    assets,
    datasets,
    designer,
    jobs,
    reference,
    results,
    schedules,
    sign_in,
    sources,
)

router = APIRouter(include_in_schema=False)
for _subject in (analyse, designer, jobs, results, datasets, sources, schedules, reference, sign_in, assets):
    router.include_router(_subject.router)
