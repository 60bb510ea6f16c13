"""A qualification test that one comes back to: add operating time or a failure, and see the verdict."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Response

from lifebound_gateway.access import ADMIN_ONLY
from lifebound_gateway.dependencies import Before, Limit, TheBackend, TheCaller, page
from lifebound_gateway.downloads import download, returns_file
from lifebound_jobs.contract.resources import Page
from lifebound_jobs.kinds.qualification.result import QualificationResult
from lifebound_jobs.service.qualification_tests import log, store
from lifebound_jobs.service.qualification_tests.resources import (
    NewEntry,
    NewWithdrawal,
    QualificationLog,
    QualificationTest,
    QualificationTestSpec,
)
from lifebound_jobs.tables.writing import to_csv

router = APIRouter(prefix="/v1/tests", tags=["tests"])

_PLAN = {"type": "exact", "target_mtbf": 4000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}
Definition = Annotated[QualificationTestSpec, Body(examples=[{"name": "Localizer, runway 27", "plan": _PLAN}])]
AnEntry = Annotated[NewEntry, Body(examples=[{"operating_time": 168, "failure_times": [120], "note": "Power supply"}])]


@router.post("", status_code=HTTPStatus.CREATED)
def begin_test(backend: TheBackend, caller: TheCaller, definition: Definition, response: Response) -> QualificationLog:
    test = log.begin(backend, definition, by=caller.name)
    response.headers["Location"] = f"/v1/tests/{test.id}"
    return test


@router.get("")
def list_tests(backend: TheBackend, limit: Limit = 50, before: Before = None) -> Page[QualificationTest]:
    """Newest first, each with its verdict so far."""
    with backend.database.read() as connection:
        return page(store.list_tests(connection, limit=limit + 1, before=before), limit)


@router.get("/{test_id}")
def get_test(backend: TheBackend, test_id: str) -> QualificationLog:
    with backend.database.read() as connection:
        return store.get_test(connection, test_id)


TheTest = Annotated[QualificationLog, Depends(get_test)]


@router.delete("/{test_id}", status_code=HTTPStatus.NO_CONTENT, dependencies=[ADMIN_ONLY])
def delete_test(backend: TheBackend, test_id: str) -> None:
    with backend.database.write() as transaction:
        store.delete_test(transaction, test_id)


@router.post("/{test_id}/entries")
def add_entry(backend: TheBackend, caller: TheCaller, test: TheTest, entry: AnEntry) -> QualificationLog:
    """Add operating time, failures or both. The answer has the new verdict."""
    return log.add_entry(backend, test, entry, by=caller.name)


@router.post("/{test_id}/entries/{number}/withdraw")
def withdraw_entry(
    backend: TheBackend, caller: TheCaller, test: TheTest, number: int, withdrawal: NewWithdrawal
) -> QualificationLog:
    """The entry stays in the log with the reason, and no longer counts."""
    return log.withdraw(backend, test, number, withdrawal.reason, by=caller.name)


@router.get("/{test_id}/result")
def get_test_result(test: TheTest) -> QualificationResult:
    """What a `qualification` job would give for the log as it stands."""
    return log.judged(test.job())


@router.get("/{test_id}/log.csv", **returns_file("csv"))
def get_test_log(test: TheTest) -> Response:
    table = log.log_table(test)
    return download(to_csv([column.heading for column in table.columns], table.rows), f"test-{test.id}.csv")


@router.get("/{test_id}/report.pdf", **returns_file("pdf"))
def get_test_report(test: TheTest) -> Response:
    """A report to sign, with the log."""
    # It brings in matplotlib, which would slow every start of the gateway.
    from lifebound_jobs.reports.document import report

    content = report(log.judged(test.job()), "pdf", request=test.job(), appendix=log.log_table(test))
    return download(content, f"test-{test.id}.pdf")
