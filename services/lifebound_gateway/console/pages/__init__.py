"""The console's routes, a module to a subject."""

from fastapi import APIRouter

from lifebound_gateway.console.pages import (
    analyse,
    assets,
    attention,
    datasets,
    designer,
    jobs,
    qualification_tests,
    reference,
    results,
    schedules,
    sign_in,
    sources,
)

router = APIRouter(include_in_schema=False)
for _subject in (
    *(analyse, attention, designer, qualification_tests, jobs, results),
    *(datasets, sources, schedules, reference, sign_in, assets),
):
    router.include_router(_subject.router)
