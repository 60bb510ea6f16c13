"""A sync: read all of a source, then make that its dataset's next version, or change nothing.

No cursor is kept. Neither system has a change date that can be trusted, and reading everything finds late, edited,
cancelled and deleted orders alike.
"""

import hashlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Advice, Record
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.datasets import store as datasets
from lifebound_jobs.service.datasets.store import Dataset
from lifebound_jobs.service.sources import store as sources
from lifebound_jobs.service.sources.connectors import findings, pull
from lifebound_jobs.service.sources.pull import Session, SourceError
from lifebound_jobs.service.sources.resources import Findings, Source
from lifebound_jobs.service.sources.settings import read_source_settings
from lifebound_jobs.service.sources.spec import parse_source
from lifebound_jobs.tables.preview import understand
from lifebound_jobs.tables.records import Records, provenance
from lifebound_jobs.tables.stored import to_stored


class Baseline(Findings):
    """What is kept of a sync that succeeded: all that the next one is held against."""

    began_at: datetime
    definition_hash: str
    data_hash: str | None = None
    dataset: str
    dataset_version: int | None = None
    rows: int = 0
    changed: bool = False
    observed_until: datetime | None = None


class _Table(Record):
    content: bytes
    layout: str
    headings: list[str]


@dataclass(frozen=True)
class Harvest:
    """All that a source holds, made ready before the transaction that stores it."""

    source: Source
    outcome: Baseline
    table: _Table | None

    def store(self, transaction: Transaction, sync_id: str) -> None:
        if sources.lock_unfinished(transaction, sync_id):
            outcome: dict[str, Any] = self._settle(transaction).model_dump(mode="json")
            sources.finish_sync(transaction, sync_id, "succeeded", outcome)

    def _settle(self, transaction: Transaction) -> Baseline:
        connection, new = transaction.connection, self.outcome
        stored = sources.last_outcome(connection, self.source.id)
        last = Baseline.model_validate(stored) if stored else None
        latest = datasets.find_dataset(connection, new.dataset)
        # The last sync counts only while the dataset still holds its rows.
        if last and not (latest and (latest.name, latest.version) == (last.dataset, last.dataset_version)):
            last = None
        if last and last.began_at > new.began_at:
            return last
        alike = last if last and last.definition_hash == new.definition_hash else None
        if (latest and self.table is None) or (alike and alike.received and not new.received):
            raise SourceError(
                "source_emptied",
                f"The source gave nothing, though the dataset {new.dataset!r} has rows, which were kept. Its user may "
                "have lost the right to see them. If it really is empty now, delete the dataset and sync again.",
            )
        if self.table is None:
            return new
        new.changed = not (
            last and latest and (last.data_hash, latest.headings) == (new.data_hash, self.table.headings)
        )
        if alike:
            new.warnings += _doubts(alike, new)
        if last and not new.changed and last.observed_until == new.observed_until:
            new.dataset_version = last.dataset_version
            return new
        new.dataset_version = self._add_version(transaction, self.table)
        # An upload may have come in between.
        if alike and latest and not new.changed and new.dataset_version == latest.version + 1:
            datasets.share_with_next(transaction, latest.name, latest.version)
        return new

    def _add_version(self, transaction: Transaction, table: _Table) -> int:
        name = self.outcome.dataset
        number = datasets.last_number(transaction.connection, name) + 1
        facts = self.outcome.model_dump(include={"rows", "observed_until"}) | table.model_dump(exclude={"content"})
        made = {"name": name, "version": number, "created_at": now(), "created_by": f"source {self.source.name}"}
        datasets.add_version(transaction, Dataset.model_validate(facts | made), table.content, extends=False)
        return number


def _doubts(last: Baseline, new: Baseline) -> Iterator[Advice]:
    if new.received < last.received / 2:
        message = f"The source gave {new.received:,} entries, against {last.received:,} the time before."
        yield Advice(code="source_shrank", message=message)
    if new.observed_until and last.observed_until and new.observed_until <= last.observed_until:
        message = f"No new file has come, so observation ends at {new.observed_until:%Y-%m-%d %H:%M} UTC."
        yield Advice(code="no_new_file", message=message)


def harvest(source: Source, environment: Environment, stopped: threading.Event | None = None) -> Harvest:
    """Observation ends when the reading begins: an order raised during it may have been missed."""
    spec, began_at = parse_source(source.definition()), now()
    pulled = pull(spec, Session(read_source_settings(), environment.limits, stopped=stopped or threading.Event()))
    outcome = Baseline(
        **dict(findings(pulled)),
        began_at=began_at,
        definition_hash=hashlib.sha256(spec.model_dump_json().encode()).hexdigest(),
        dataset=spec.target,
    )
    if not (records := pulled.records):
        outcome.warnings.append(Advice(code="source_empty", message="The source has no rows yet, so none was stored."))
        return Harvest(source, outcome, None)
    outcome.rows, outcome.data_hash = len(records), provenance(records)["data_hash"]
    if "date" in records.numbers:
        outcome.observed_until = pulled.complete_until or began_at
    return Harvest(source, outcome, _table(records, outcome.observed_until, environment))


def _table(records: Records, observed_until: datetime | None, environment: Environment) -> _Table:
    # A history's events are judged by the job, which knows the period and the register.
    if records.layout != "history":
        understand(records, environment)
    content, headings = to_stored(records, observed_until.timestamp() if observed_until else None)
    return _Table(content=content, layout=records.layout, headings=headings)
