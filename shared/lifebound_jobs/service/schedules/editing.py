"""Make, edit and pause schedules. What could never run is refused now, not at six in the morning."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic import ValidationError

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import NotFoundError, invalid_request
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.schedules import store as schedules
from lifebound_jobs.service.schedules.cron import next_due, other_dialect
from lifebound_jobs.service.schedules.jobs import check_requirements, scheduled_request
from lifebound_jobs.service.schedules.resources import Schedule
from lifebound_jobs.service.schedules.spec import ScheduleSpec
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.resources import Source
from lifebound_jobs.service.submission import accept, check_callback


def parse_schedule(document: object) -> ScheduleSpec:
    try:
        return ScheduleSpec.model_validate(document)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None


def create(backend: Backend, spec: ScheduleSpec, *, by: str) -> Schedule:
    _check_dialect(spec.cron)
    _check(backend, spec)
    with backend.database.write() as transaction:
        schedule_id = schedules.add_schedule(transaction, spec, _source_id(transaction, spec), _first_due(spec), by=by)
        return schedules.get_schedule(transaction.connection, schedule_id)


def replace(backend: Backend, schedule_id: str, spec: ScheduleSpec) -> Schedule:
    """Its runs stay, and the next is compared with them."""
    _check(backend, spec)
    with backend.database.write() as transaction:
        return _replace(transaction, schedules.lock_schedule(transaction, schedule_id), spec)


def edit(backend: Backend, schedule_id: str, fields: Mapping[str, Any]) -> Schedule:
    """Each of ``fields`` replaces the whole of its namesake."""
    with backend.database.read() as connection:
        spec = parse_schedule(schedules.get_schedule(connection, schedule_id).definition() | dict(fields))
    if fields.keys() == {"paused"}:
        return set_paused(backend, schedule_id, spec.paused)
    _check(backend, spec)
    with backend.database.write() as transaction:
        # Merged again, so that a pause or another edit that came during the check is not undone.
        old = schedules.lock_schedule(transaction, schedule_id)
        return _replace(transaction, old, parse_schedule(old.definition() | dict(fields)))


def _replace(transaction: Transaction, old: Schedule, spec: ScheduleSpec) -> Schedule:
    if spec.cron != old.cron:
        _check_dialect(spec.cron)
    same_times = (old.cron, old.timezone, old.paused) == (spec.cron, spec.timezone, spec.paused)
    next_run_at = old.next_run_at if same_times else _first_due(spec)
    schedules.replace_schedule(transaction, old.id, spec, _source_id(transaction, spec), next_run_at)
    return schedules.get_schedule(transaction.connection, old.id)


def set_paused(backend: Backend, schedule_id: str, paused: bool) -> Schedule:
    """A run under way goes on. Times that pass during a pause are not made up for."""
    with backend.database.write() as transaction:
        schedule = schedules.lock_schedule(transaction, schedule_id)
        if schedule.paused != paused:
            next_run_at = None if paused else next_due(schedule.cron, schedule.timezone, now())
            schedules.set_next_run(transaction, schedule_id, next_run_at)
        return schedules.get_schedule(transaction.connection, schedule_id)


def _first_due(spec: ScheduleSpec) -> datetime | None:
    return None if spec.paused else next_due(spec.cron, spec.timezone, now())


def _source(connection: sa.Connection, spec: ScheduleSpec) -> Source | None:
    try:
        return sources.get_source(connection, spec.source) if spec.source else None
    except NotFoundError as error:
        raise InputError("source_not_found", error.message, field="source") from None


def _source_id(transaction: Transaction, spec: ScheduleSpec) -> str | None:
    source = _source(transaction.connection, spec)
    if source and not sources.lock_source(transaction, source.id):
        raise InputError("source_not_found", f"The source {source.name!r} has just been deleted.", field="source")
    return source.id if source else None


def _check_dialect(cron: str) -> None:
    """Only of a new expression: a schedule that is stored with one can still be paused and edited."""
    if advice := other_dialect(cron):
        raise InputError("invalid_value", f"cron: {advice}.", field="cron")


def _check(backend: Backend, spec: ScheduleSpec) -> None:
    if spec.callback_url is not None:
        check_callback(backend.settings, spec.callback_url)
    with backend.database.read() as connection:
        source = _source(connection, spec)
    try:
        request = scheduled_request(spec.job, source.dataset if source else None)
        try:
            accept(backend, request)
        except InputError as error:
            # The first sync will make the dataset.
            if not (source and error.code == "dataset_not_found"):
                raise
    except InputError as error:
        error.field = f"job.{error.field}" if error.field else "job"
        raise
    check_requirements(spec.requirements, request)
