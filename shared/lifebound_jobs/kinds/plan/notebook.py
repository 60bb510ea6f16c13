"""The library's plans, seen as a job's result is."""

from lifebound.qualification.evaluation import Plan
from lifebound_jobs.kinds.plan import described
from lifebound_jobs.kinds.plan.view import present
from lifebound_jobs.presentation.view import View


def view(plan: Plan) -> View:
    return present(described(plan, {"kind": "plan", "confidence": 0.9, "sides": "two"}))
