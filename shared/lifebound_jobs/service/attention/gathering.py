"""Everything that needs attention, the worst first. Nothing of it is stored but the acknowledgements."""

from collections.abc import Iterable, Iterator, Sequence

import sqlalchemy as sa

from lifebound_jobs.presentation.options import for_report
from lifebound_jobs.service.attention import store
from lifebound_jobs.service.attention.findings import findings
from lifebound_jobs.service.attention.resources import TYPES, AttentionItem
from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.qualification_tests.store import list_tests
from lifebound_jobs.service.schedules import runs
from lifebound_jobs.service.schedules.resources import Schedule
from lifebound_jobs.service.schedules.store import list_schedules
from lifebound_jobs.service.sources import store as sources

_ALL = 2**31 - 1
_RECENT = 10
"""Runs or syncs looked through for the last that either succeeded or failed."""


def gather(connection: sa.Connection) -> list[AttentionItem]:
    failing = dict(_failing_sources(connection))
    items = [*failing.values(), *_decided_tests(connection)]
    for schedule in list_schedules(connection, limit=_ALL):
        items += findings(connection, schedule)
        items += _failed_run(connection, schedule, source_is_listed=schedule.source in failing)
    return _in_order(connection, items)


def of_schedules(connection: sa.Connection, schedules: Sequence[Schedule]) -> list[AttentionItem]:
    """What their results call for."""
    return _in_order(connection, (item for schedule in schedules for item in findings(connection, schedule)))


def forget_settled(transaction: Transaction, schedule: Schedule) -> None:
    """After a run. A matter that ends and comes back must be acknowledged again."""
    if acknowledged := store.acknowledged_of(transaction.connection, schedule.id):
        store.forget(transaction, acknowledged - {item.id for item in findings(transaction.connection, schedule)})


def _in_order(connection: sa.Connection, items: Iterable[AttentionItem]) -> list[AttentionItem]:
    acknowledged, listed = store.acknowledgements_by_item(connection), list(items)
    for item in listed:
        item.acknowledgement = acknowledged.get(item.id)
    return sorted(
        listed, key=lambda item: (item.id in acknowledged, TYPES.index(item.type), -(item.failure_probability or 0))
    )


def _failing_sources(connection: sa.Connection) -> Iterator[tuple[str, AttentionItem]]:
    for source in sources.list_sources(connection, limit=_ALL):
        recent = sources.list_syncs(connection, source.id, limit=_RECENT)
        last = next((sync for sync in recent if sync.status in ("succeeded", "failed")), None)
        if last and last.status == "failed" and last.problem:
            mine = sources.syncs.c.source_id == source.id, sources.syncs.c.status == "succeeded"
            good = connection.scalar(sa.select(sa.func.max(sources.syncs.c.finished_at)).where(*mine))
            since = f"The dataset has had no rows since {good:%Y-%m-%d}." if good else "No sync has succeeded yet."
            item = AttentionItem.of(
                "source_failing",
                *(source.id, last.problem.code, good and good.isoformat()),
                subject=source.name,
                reason=f"{for_report(last.problem.detail)} {since}",
                evidence=f"/sources/{source.id}",
                as_of=last.finished_at,
                source_id=source.id,
            )
            yield source.name, item


def _failed_run(connection: sa.Connection, schedule: Schedule, *, source_is_listed: bool) -> Iterator[AttentionItem]:
    recent = runs.list_runs(connection, schedule.id, limit=_RECENT)
    last = next((run for run in recent if run.status in ("succeeded", "failed")), None)
    if last and last.status == "failed" and last.problem and not (source_is_listed and last.job_id is None):
        yield AttentionItem.of(
            "schedule_failing",
            *(schedule.id, last.problem.code),
            subject=schedule.name,
            reason=f"Its last run failed, so its conclusions are not current. {for_report(last.problem.detail)}",
            evidence=f"/schedules/{schedule.id}/runs/{last.id}",
            as_of=last.finished_at,
            schedule=schedule.name,
            schedule_id=schedule.id,
            job_id=last.job_id,
        )


def _decided_tests(connection: sa.Connection) -> Iterator[AttentionItem]:
    for test in list_tests(connection):
        if (verdict := test.verdict).decision != "continue":
            yield AttentionItem.of(
                "test_accepted" if verdict.decision == "accept" else "test_rejected",
                *(test.id, verdict.since.isoformat()),
                subject=test.name,
                reason=verdict.conclusion,
                evidence=f"/tests/{test.id}",
                as_of=test.updated_at,
                test_id=test.id,
            )
