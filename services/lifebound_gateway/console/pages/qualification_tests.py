"""Qualification tests under way: begin one, add to its log, and see its path and verdict."""

import json
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from lifebound.errors import InputError, LifeboundError
from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.console.forms.form import Form, Posted, Queried, at
from lifebound_gateway.console.forms.qualification_tests import BEGINNING, ENTRY, SO_FAR, WITHDRAWAL
from lifebound_gateway.console.rendering import go_to, page, picture, table_download
from lifebound_gateway.dependencies import Before, TheBackend, TheCaller
from lifebound_gateway.routers import qualification_tests as api
from lifebound_gateway.routers.qualification_tests import TheTest
from lifebound_jobs.contract.problems import Problem, invalid_request, problem_from
from lifebound_jobs.kinds.qualification.request import ObservedOptions, QualificationRequest
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.layout import TITLE_LABEL, displayed_tables
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.ledger import jobs
from lifebound_jobs.service.qualification_tests import log
from lifebound_jobs.service.qualification_tests.resources import (
    NewEntry,
    NewWithdrawal,
    QualificationLog,
    QualificationTestSpec,
)

router = APIRouter()

TESTS_A_PAGE = 100
_SECTIONS = (*BEGINNING, SO_FAR)


@router.get("/tests")
def tests_page(request: Request, backend: TheBackend, before: Before = None) -> Response:
    return page(request, "tests.html", tests=api.list_tests(backend, TESTS_A_PAGE, before))


@router.get("/test-form")
def test_form_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    """With ``from``, it starts from that job's plan, and from its test so far."""
    if form["from"]:
        with backend.database.read() as connection:
            ran = parse_job(json.loads(jobs.blob(connection, form["from"], jobs.REQUEST)))
        start = ran.model_dump(mode="json", exclude={"data"}) | {"name": ran.labels.get(TITLE_LABEL)}
        if isinstance(ran, QualificationRequest) and ran.test:
            pooled = ran.test.pooled()
            start["test"] = {"elapsed": pooled.elapsed, "failure_times": pooled.failure_times.tolist()}
        form.show(start, _SECTIONS)
    return page(request, "test_form.html", form=form, sections=_SECTIONS)


@router.post("/test-form")
def begin_test(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    definition: dict[str, Any] = {}
    form.fill(definition, _SECTIONS)
    so_far = ObservedOptions(
        elapsed=at(definition, "test.elapsed") or 0, failure_times=at(definition, "test.failure_times")
    )
    definition.pop("test", None)
    if not form.errors:
        try:
            so_far.pooled()
            test = log.begin(backend, QualificationTestSpec.model_validate(definition), by=caller.name)
            if so_far.elapsed or so_far.failure_times:
                first = {"operating_time": so_far.elapsed, "failure_times": so_far.failure_times or []}
                log.add_entry(backend, test, NewEntry(**first, note="Brought forward"), by=caller.name)
            return go_to(f"/tests/{test.id}")
        except (ValidationError, InputError) as error:
            form.blame(_problem(error), _SECTIONS)
    return page(request, "test_form.html", status=HTTPStatus.UNPROCESSABLE_ENTITY, form=form, sections=_SECTIONS)


@router.get("/tests/{test_id}")
def test_page(request: Request, test: TheTest) -> Response:
    return _test_page(request, test, Form())


@router.post("/tests/{test_id}")
def change_log(request: Request, backend: TheBackend, caller: TheCaller, test: TheTest, form: Posted) -> Response:
    section = WITHDRAWAL if form["action"] == "withdraw" else ENTRY
    typed: dict[str, Any] = {}
    form.fill(typed, [section])
    if not form.errors:
        try:
            if section is WITHDRAWAL:
                reason = NewWithdrawal(reason=typed["reason"]).reason
                log.withdraw(backend, test, typed["entry"], reason, by=caller.name)
            else:
                log.add_entry(backend, test, NewEntry(**typed, number=form["number"] or None), by=caller.name)
            return go_to(f"/tests/{test.id}")
        except (ValidationError, LifeboundError) as error:
            form.blame(_problem(error), [section], otherwise="entry" if section is WITHDRAWAL else "")
    return _test_page(request, test, form, HTTPStatus.UNPROCESSABLE_ENTITY)


@router.get("/tests/{test_id}/plots/{file}")
def test_picture(test: TheTest, file: str) -> Response:
    return picture(present(log.judged(test.job())).plots, file)


@router.get("/tests/{test_id}/tables/{name}.csv")
def test_table(test: TheTest, name: str) -> Response:
    return table_download([log.log_table(test), *present(log.judged(test.job())).tables], name, test.id)


@router.post("/tests/{test_id}/delete", dependencies=[ADMIN_ONLY])
def delete(backend: TheBackend, test_id: str) -> Response:
    api.delete_test(backend, test_id)
    return go_to("/tests")


def _problem(error: ValidationError | LifeboundError) -> Problem:
    return problem_from(invalid_request(error.errors()) if isinstance(error, ValidationError) else error)


def _test_page(request: Request, test: QualificationLog, form: Form, status: int = HTTPStatus.OK) -> Response:
    result = log.judged(test.job())
    view = present(result)
    return page(
        request,
        "test.html",
        status=status,
        test=test,
        form=form,
        entry=ENTRY,
        withdrawal=WITHDRAWAL,
        unit=result.unit,
        view=view,
        warnings=[warning.message for warning in result.warnings],
        tables=displayed_tables(view),
        address=f"/tests/{test.id}",
        log=log.log_table(test, newest_first=True),
    )
