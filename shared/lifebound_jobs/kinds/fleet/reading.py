"""A fleet job's data, read and checked. The gateway does this too, so nothing here is compiled."""

from typing import NamedTuple

from lifebound.errors import InputError
from lifebound.regression.design import Design
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.plan.request import within
from lifebound_jobs.kinds.terms import stretch_covariates
from lifebound_jobs.tables.layouts.lives import Group, Lives, lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.records import Records


class FleetData(NamedTuple):
    records: Records
    lives: Lives | None
    """A table of failures and exposures has none."""
    groups: list[Group]
    design: Design | None = None
    """The risk factors of each stretch of a history."""


def read(request: FleetRequest, environment: Environment) -> FleetData:
    with within("life"):
        request.fit_options()
    if request.life:
        environment.limits.require("replicates", request.life.replicates or 0, field="life.replicates")
    if request.qualification:
        request.qualification.plan.check("qualification.plan")
    records = load(request.data, environment, history=request.history)
    if records.layout == "rates":
        if request.life or request.qualification:
            message = "Failure counts and exposures give rates only: ask for failure_rate alone (--rates-only)."
            raise InputError("wrong_table", message, field="data")
        return FleetData(records, None, [])
    lives = lives_of(records, environment, history=request.history, unit=request.unit)
    if request.failure_rate and lives.asset is None:
        raise InputError("missing_column", "failure_rate needs a column that names the assets.", field="failure_rate")
    groups = lives.groups(request.group_by)
    environment.limits.require("groups", len(groups), field="group_by")
    if lives.history is None:
        _refuse_what_needs_a_history(request)
    elif request.risk_factors:
        factors = stretch_covariates(request.risk_factors, lives.history, field="risk_factors")
        return FleetData(records, lives, groups, factors.design())
    return FleetData(records, lives, groups)


def _refuse_what_needs_a_history(request: FleetRequest) -> None:
    if request.risk_factors:
        message = "risk_factors (--risk-factor) need a maintenance history. For a life table, use a regression job."
        raise InputError("wrong_table", message, field="risk_factors")
    if request.model not in ("auto", "renewal"):
        message = (
            f"The {request.model} model needs a maintenance history, and a life table lists each life from new. "
            "For a constant rate, set life.distribution (--distribution) to exponential."
        )
        raise InputError("wrong_table", message, field="model")
