"""The console's routes, a module to a subject."""

from fastapi import APIRouter

from lifebound_gateway.console.pages import analyse, assets, datasets, designer, jobs, reference, results, sign_in

router = APIRouter(include_in_schema=False)
for _subject in (analyse, designer, jobs, results, datasets, reference, sign_in, assets):
    router.include_router(_subject.router)
