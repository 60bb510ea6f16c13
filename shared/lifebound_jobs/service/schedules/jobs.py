"""The job that a schedule submits."""

from collections.abc import Mapping, Sequence
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import JobRequest
from lifebound_jobs.kinds.comparison.request import ComparisonRequest
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.life.request import LifeOptions
from lifebound_jobs.kinds.regression.request import RegressionRequest
from lifebound_jobs.presentation.formats import b_name
from lifebound_jobs.requests import data_specs, parse_job, pin
from lifebound_jobs.service.schedules.resources import Schedule
from lifebound_jobs.service.schedules.spec import Requirement
from lifebound_jobs.tables.spec import HistoryOptions

_MOST_LABELS = 50
_SEED_DIGITS = 13
_MOST_AT_RISK = 1000
"""Only the units that a result lists can be recommended for replacement."""


def scheduled_request(job: Mapping[str, Any], dataset: str | None) -> JobRequest:
    """``dataset`` is what the source fills. A job that would not see its new rows is refused."""
    if job.get("kind") == "fleet" and job.get("costs"):
        job = {"most_at_risk": _MOST_AT_RISK, **job}
    if dataset is None:
        return parse_job(dict(job))
    data = job.get("data") or {}
    if isinstance(data, dict) and not data.keys() & {"rows", "content", "dataset", "file"}:
        data = data | {"dataset": dataset}
    request = parse_job({**job, "data": data})
    readings = [spec for spec in data_specs(request) if spec.dataset == dataset]
    if not readings or any(spec.version for spec in readings):
        message = f"The job must read the latest version of {dataset!r}, the dataset that the source fills."
        raise InputError("job_ignores_source", message, field="data")
    if getattr(request, "history", HistoryOptions()).observed_until:
        message = "Leave out observed_until: each sync sets it, and a fixed one would hide all that came after it."
        raise InputError("job_ignores_source", message, field="history.observed_until")
    return request


def on_version(request: JobRequest, dataset: str | None, version: int | None) -> JobRequest:
    """Reading what the run's own sync stored, whatever has been stored since."""
    data = getattr(request, "data", None)
    if data is None or data.dataset != dataset:
        return request
    return request.model_copy(update={"data": data.model_copy(update={"version": version})})


def stamped(request: JobRequest, schedule: Schedule, environment: Environment) -> JobRequest:
    """With labels that lead back to the schedule, and with one seed for all its runs: same data, same result."""
    labels = {"title": schedule.name} | request.labels | {"schedule": schedule.id}
    request = request.model_copy(update={"labels": labels}) if len(labels) <= _MOST_LABELS else request
    return pin(request, environment, seed=int(schedule.id[-_SEED_DIGITS:], 16))


def check_requirements(requirements: Sequence[Requirement], request: JobRequest) -> None:
    """Refuse one that no run could ever check."""
    life, group_by = (request.life, request.group_by) if isinstance(request, FleetRequest) else (request, [])
    if isinstance(request, ComparisonRequest):
        group_by = [request.by]
    if isinstance(request, RegressionRequest):
        life, group_by = request if request.at else None, [term.column for term in request.terms]
    for position, requirement in enumerate(requirements):
        field, name = f"requirements.{position}", b_name(requirement.fraction_failed)
        if not isinstance(life, LifeOptions) or request.sides == "upper":
            raise InputError("invalid_value", "A requirement needs a job that bounds lives from below.", field=field)
        if requirement.fraction_failed not in life.b_lives:
            message = f"The job gives no {name}: add {requirement.fraction_failed:g} to its b_lives."
            raise InputError("invalid_value", message, field=f"{field}.fraction_failed")
        if strangers := requirement.group.keys() - set(group_by):
            message = f"The job does not group by {', '.join(sorted(strangers))}."
            raise InputError("invalid_value", message, field=f"{field}.group")
