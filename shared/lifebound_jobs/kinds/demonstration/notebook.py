"""The library's demonstration tests, seen as a job's result is."""

from lifebound.demonstration.plan import DemonstrationPlan
from lifebound.demonstration.verdict import DemonstrationVerdict, requirement_of
from lifebound_jobs.kinds.demonstration.request import DemonstrationRequest
from lifebound_jobs.kinds.demonstration.steps import described
from lifebound_jobs.kinds.demonstration.view import present
from lifebound_jobs.kinds.sharding import Context
from lifebound_jobs.presentation.view import View


def view(test: DemonstrationPlan | DemonstrationVerdict) -> View:
    asked = vars(test if isinstance(test, DemonstrationPlan) else requirement_of(test))
    request = DemonstrationRequest.model_validate(asked | {"kind": "demonstration", "units": None})
    return present(described(request, test, Context.of_job(request, None)))
