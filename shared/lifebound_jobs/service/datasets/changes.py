"""Making a dataset's next version from an upload, an append or a sync."""

import random
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from pydantic import Field

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Advice, Name, Options, Record
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction, now
from lifebound_jobs.service.datasets import store as datasets
from lifebound_jobs.service.datasets.store import Dataset
from lifebound_jobs.tables.accounting import Account, origin_of
from lifebound_jobs.tables.appending import Appended, Order, append, require_ids
from lifebound_jobs.tables.loading import load, read_records, with_further_tables
from lifebound_jobs.tables.preview import understand
from lifebound_jobs.tables.reading import FileReading, Layout, Reading
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import DataSpec, ReadOptions, TableSpec
from lifebound_jobs.tables.stored import to_stored
from lifebound_jobs.tables.values.dates import parse_moment

NAME_PATTERN = r"^\w[\w.-]{0,63}$"
DatasetName = Annotated[str, Field(pattern=NAME_PATTERN)]

_TRIES = 30


class Change(Options):
    data: DataSpec
    layout: Layout | None = None
    """What kind of table this is, where that is not recognised. An asset register never is."""
    observed_until: Name | None = None
    """The date up to which a history is complete. Jobs end their observation there unless they say otherwise."""
    by_id: bool = False
    """When appending, an order's rows replace those stored under its `id` and `site`, and a cancelled order goes."""


class Saved(Record):
    dataset: Dataset
    changed: bool
    """False if nothing was new, in which case no version was made."""
    added: int
    already_there: int
    removed: int
    reading: Reading
    warnings: list[Advice]


@dataclass(frozen=True)
class Draft:
    saved: Saved
    content: bytes
    extends: bool

    def commit(self, transaction: Transaction) -> Saved:
        """Raises ``OvertakenError`` if the dataset changed since the draft was made: roll back and draft again."""
        if self.saved.changed:
            datasets.add_version(transaction, self.saved.dataset, self.content, extends=self.extends)
        return self.saved


def save(backend: Backend, name: str, change: Change, *, appending: bool, by: str) -> Saved:
    """Files are read outside any transaction, so a writer that was overtaken starts again."""

    def attempt() -> Saved:
        drafted = draft(backend, name, change, appending=appending, by=by)
        with backend.database.write() as transaction:
            return drafted.commit(transaction)

    for tries in range(1, _TRIES):
        with suppress(datasets.OvertakenError):
            return attempt()
        time.sleep(random.uniform(0, 0.02 * tries))
    return attempt()


def draft(
    backend: Backend, name: str, change: Change, *, appending: bool, by: str, withdrawn: Collection[Order] = ()
) -> Draft:
    """The next version: ``change.data`` alone, or added to the latest. Appending to no dataset starts one.

    ``withdrawn`` are further orders to remove when appending by ID.
    """
    with backend.database.read() as connection:
        number = datasets.last_number(connection, name)
        latest = datasets.find_dataset(connection, name, number) if number else None
    base = latest if appending else None
    if base:
        stored = read_records(TableSpec(dataset=name, version=number), backend.environment, "dataset")
        new = _further_rows(change, stored, backend.environment)
        result = append(stored, new, by_id=change.by_id, withdrawn=withdrawn)
    else:
        new = _checked(load(change.data, backend.environment, layout=change.layout), change, backend.environment)
        result = Appended(new, len(new), removed=latest.rows if latest else 0)
    until = _observed_until(change, result.records, base)
    content, headings = to_stored(result.records, until.timestamp() if until else None)
    if latest and not base and content == backend.environment.datasets.content(name, number):
        result = Appended(new, 0, already_there=len(new))

    if latest and not result.added and not result.removed and until == latest.observed_until:
        dataset = latest
    else:
        facts = {"layout": new.layout, "rows": len(result.records), "headings": headings, "observed_until": until}
        dataset = Dataset.model_validate(
            facts | {"name": name, "version": number + 1, "created_at": now(), "created_by": by}
        )
    origin = origin_of([Account.all_used(new)])
    saved = Saved(
        dataset=dataset,
        changed=dataset is not latest,
        added=result.added,
        already_there=result.already_there,
        removed=result.removed,
        reading=origin.reading,
        warnings=origin.warnings,
    )
    return Draft(saved, content, extends=base is not None)


def _further_rows(change: Change, stored: Records, environment: Environment) -> Records:
    """Read as the dataset's kind of table and in its time zone. There may be none: a quiet week is news too."""
    spec = change.data
    if spec.rows == [] and not spec.also:
        nothing = Source(ReadOptions(), "data", environment.limits, FileReading(name="data", format="rows"))
        return replace(stored.take(np.arange(0)), sources=[nothing])
    also = [more.model_copy(update={"timezone": more.timezone or stored.timezone}) for more in spec.also]
    spec = spec.model_copy(update={"timezone": spec.timezone or stored.timezone, "also": also})
    first = read_records(spec, environment, "data", change.layout or stored.layout)
    return _checked(with_further_tables(first, spec, environment), change, environment)


def _checked(records: Records, change: Change, environment: Environment) -> Records:
    """A history's events are judged by the job, which knows the period and the register."""
    if change.by_id:
        require_ids(records)
    if len(records) and records.layout != "history":
        understand(records, environment)
    return records


def _observed_until(change: Change, records: Records, base: Dataset | None) -> datetime | None:
    if change.observed_until is not None:
        if "date" not in records.numbers and records.layout != "units":
            raise InputError("invalid_value", "Only a table with dates has an observed_until.", field="observed_until")
        return datetime.fromtimestamp(parse_moment(change.observed_until, "observed_until", zone=records.timezone), UTC)
    # An end that newer events have passed would hide them.
    until = base.observed_until if base else None
    dates = np.concatenate([records.number(role) for role in ("date", "failed_on")])
    return until if until and not (dates > until.timestamp()).any() else None
