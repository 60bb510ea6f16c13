"""Begin a test, and keep its log. Each change is judged afresh from the whole log, by the `qualification` job."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import ConflictError, NotFoundError
from lifebound_jobs.kinds.qualification.result import QualificationResult
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.presentation.formats import heading, with_unit
from lifebound_jobs.presentation.view import Column, Table
from lifebound_jobs.runner import run_job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import now
from lifebound_jobs.service.qualification_tests import store
from lifebound_jobs.service.qualification_tests.resources import (
    Entry,
    NewEntry,
    QualificationLog,
    QualificationTestSpec,
    VerdictSoFar,
    Withdrawal,
    clock,
    job_of,
)

MOST_ENTRIES = 5000


def begin(backend: Backend, spec: QualificationTestSpec, *, by: str) -> QualificationLog:
    definition = spec.model_dump(mode="json", exclude_none=True)
    verdict = _verdict(definition, [], None)
    with backend.database.write() as transaction:
        return store.get_test(transaction.connection, store.add_test(transaction, definition, verdict, by=by))


def add_entry(backend: Backend, test: QualificationLog, new: NewEntry, *, by: str) -> QualificationLog:
    number, moment = len(test.entries) + 1, now()
    if new.number not in (None, number):
        message = f"The log has changed: its next entry is number {number}. Check that yours is not already in it."
        raise ConflictError("test_changed", message)
    if number > MOST_ENTRIES:
        raise InputError("too_many_entries", f"A test's log holds {MOST_ENTRIES:,} entries at most.")
    made = {"number": number, "date": new.date or moment.date(), "created_at": moment, "created_by": by}
    entries = [*test.entries, Entry.model_validate(dict(new) | made)]
    if late := _past_the_clock(test, entries):
        message = f"{late} Add the operating time up to the failure in the same entry."
        raise InputError("invalid_value", message, field="failure_times")
    return _save(backend, test, entries)


def withdraw(backend: Backend, test: QualificationLog, number: int, reason: str, *, by: str) -> QualificationLog:
    if not 1 <= number <= len(test.entries):
        raise NotFoundError("not_found", f"This test has no entry {number}.")
    if (entry := test.entries[number - 1]).withdrawn:
        raise ConflictError("already_withdrawn", f"Entry {number} has already been withdrawn.")
    entries = list(test.entries)
    entries[number - 1] = entry.model_copy(update={"withdrawn": Withdrawal(at=now(), by=by, reason=reason)})
    if late := _past_the_clock(test, entries):
        message = f"Without entry {number} the log is at odds with itself. {late} First enter the right operating time."
        raise ConflictError("failure_past_the_clock", message)
    return _save(backend, test, entries)


def _past_the_clock(test: QualificationLog, entries: Sequence[Entry]) -> str:
    last = max((time for entry in entries if not entry.withdrawn for time in entry.failure_times), default=0)
    if last <= (elapsed := clock(entries)):
        return ""
    unit = test.definition["unit"]
    return f"A failure at {with_unit(last, unit)} is past the test's total of {with_unit(elapsed, unit)}."


def _save(backend: Backend, test: QualificationLog, entries: Sequence[Entry]) -> QualificationLog:
    verdict = _verdict(test.definition, entries, test.verdict)
    with backend.database.write() as transaction:
        store.save_log(transaction, test, entries, verdict)
        return store.get_test(transaction.connection, test.id)


def _verdict(definition: dict[str, Any], entries: Sequence[Entry], before: VerdictSoFar | None) -> VerdictSoFar:
    result = judged(job_of(definition, entries))
    stands = before and (before.decision, before.decided_at) == (result.decision, result.decided_at)
    words = {"conclusion": present(result).conclusion, "since": before.since if before and stands else now()}
    return VerdictSoFar.model_validate(dict(result) | words)


def judged(job: dict[str, Any]) -> QualificationResult:
    return _judged(json.dumps(job))


@lru_cache(maxsize=16)
def _judged(job: str) -> QualificationResult:
    """Kept for the test's page and its plot, which are asked for next."""
    result = run_job(json.loads(job), processes=1).result
    assert isinstance(result, QualificationResult)
    return result


def log_table(test: QualificationLog, *, newest_first: bool = False) -> Table:
    unit, total = test.definition["unit"], 0.0
    rows = []
    for entry in test.entries:
        gone = entry.withdrawn
        total += 0 if gone else entry.operating_time
        withdrawal = f"Withdrawn by {gone.by} on {gone.at:%Y-%m-%d}: {gone.reason}" if gone else ""
        remarks = filter(None, [entry.note, withdrawal])
        failures = "; ".join(f"{time:,.12g}" for time in entry.failure_times) or None
        times = entry.operating_time, None if gone else total
        rows.append((entry.number, entry.date.isoformat(), *times, failures, entry.created_by, " ".join(remarks)))
    columns = [
        *map(Column, ("Entry", "Date")),
        *(Column(heading(name, unit), "{:,.12g}".format) for name in ("Added", "Total")),
        *map(Column, ("Failures at", "By", "Note")),
    ]
    return Table("log", "The test's log", columns, rows[::-1] if newest_first else rows)
