"""Lives, from a life table or derived from a history."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats, Integers
from lifebound.life.data import LifeData
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.accounting import Account, accounting_csv, origin_of, row_references
from lifebound_jobs.tables.cells import Labels, quoted
from lifebound_jobs.tables.layouts.grouping import column_labels, no_such_column, partition, stretch_labels
from lifebound_jobs.tables.layouts.history import History, history_of
from lifebound_jobs.tables.reading import Origin
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import HistoryOptions
from lifebound_jobs.tables.values.dates import iso_dates
from lifebound_jobs.tables.writing import csv_fields, csv_of_fields

LIVES_FILE, ACCOUNTING_FILE = "lives.csv", "rows.csv"
_BATCH = 50_000


@dataclass(frozen=True)
class Group:
    key: dict[str, str]
    index: Integers
    """Its lives, in order. A history's group may have none."""
    spans: Integers | None = None
    """Its stretches of service, for ``History.operating``."""
    unknown_age: int = 0
    """Units in service that have no life here because their age is unknown."""
    just_renewed: int = 0
    """Units in service that have no life here because their age is zero."""


@dataclass(frozen=True)
class Lives:
    """A life table's are in row order. A history's are in order of asset, part and date."""

    time: Floats
    failed: Flags
    count: Integers
    lower: Floats
    upper: Floats
    entry: Floats
    in_service: Flags
    asset: Labels | None
    part: Labels | None
    mode: Labels | None
    unit: str | None
    origin: Origin
    records: Records
    history: History | None = None

    def life_data(self, index: Integers | None = None) -> LifeData:
        rows = slice(None) if index is None else index
        if self.history and not len(self.time[rows]):
            raise InputError(
                "no_data",
                "No life has a known start. Give installation dates with history.assets (--assets), or take units as "
                "new when observation began with history.unknown_age (--unknown-age new).",
                field="history",
            )
        return LifeData.from_columns(
            time=self.time[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            entry=self.entry[rows],
            mode=self.mode.texts(rows) if self.mode else None,
        )

    def groups(self, group_by: Sequence[str]) -> list[Group]:
        """Sorted by key. A key has the names as they were asked for."""
        columns = [self._labels(name) for name in group_by]
        stretches = self.history.stretches if self.history else None
        members = partition(columns, len(stretches.unit) if stretches else len(self.time))
        keys = [
            {name: column.names[column.codes[rows[0]]] for name, column in zip(group_by, columns, strict=True)}
            for rows in members
        ]
        if stretches is None:
            return [Group(key, rows) for key, rows in zip(keys, members, strict=True)]
        is_life = stretches.is_life
        life = np.cumsum(is_life) - 1
        unknown = stretches.in_service & np.isnan(stretches.clock_born)
        renewed = stretches.in_service & (stretches.clock_born == stretches.clock_end)
        return [
            Group(key, life[rows[is_life[rows]]], rows, int(unknown[rows].sum()), int(renewed[rows].sum()))
            for key, rows in zip(keys, members, strict=True)
        ]

    def group_warnings(self, group_by: Sequence[str]) -> list[Advice]:
        return [
            Advice(
                code="group_changes",
                message=f"{quoted(name)} changes from one event of an asset to the next, so each life is grouped by "
                "the event that began it. If it names what failed, make it data.columns.part or data.columns.mode.",
            )
            for name in group_by
            if self.history and stretch_labels(self.history, name)[1]
        ]

    def files(self) -> dict[str, bytes]:
        """A history's life table, which can be analysed as it is, and what became of each row."""
        if self.history is None:
            return {}
        return {LIVES_FILE: _lives_csv(self, self.history), ACCOUNTING_FILE: accounting_csv(self.history.accounts)}

    def _labels(self, name: str) -> Labels:
        if self.history:
            return stretch_labels(self.history, name)[0]
        if labels := column_labels(self.records, name):
            return labels
        raise no_such_column(name, [self.records])


def lives_of(
    records: Records, environment: Environment, *, history: HistoryOptions | None = None, unit: str | None = None
) -> Lives:
    """Every row is checked here, so that a fault is refused with the user's own row and heading."""
    records.require("life", "history")
    if records.layout == "history":
        return _derived(history_of(records, environment, history or HistoryOptions(), unit))
    if history and history != HistoryOptions():
        records.require("history")
    return _listed(records, unit)


def _listed(records: Records, unit: str | None) -> Lives:
    status = records.labels["status"]
    failed = np.array([name == "failure" for name in status.names])[status.codes]
    time, count, lower, upper, entry = map(records.number, ("time", "count", "lower", "upper", "entry"))
    if "upper" not in records.numbers:
        # "Last inspected" beside a time: the failure lies between the two.
        upper = np.where(failed & (lower < time), time, np.nan)
    elif not any(
        "status" in source.reading.columns or "status" in source.options.constants for source in records.sources
    ):
        failed = np.isfinite(upper) | np.isnan(lower)
    upper = np.where(failed | np.isfinite(upper), upper, np.nan)
    try:
        LifeData.from_columns(time=time, failed=failed, count=count, lower=lower, upper=upper, entry=entry)
    except InputError as error:
        if error.row is None:
            raise records.sources[0].refusal(error.code, error.message) from None
        raise records.refusal(error.code, error.message, error.row - 1, error.field) from None
    time = np.where(np.isnan(time) & (~failed | (lower == upper)), lower, time)
    return Lives(
        time=np.where(failed & (np.nan_to_num(lower) < upper), np.nan, time),
        failed=failed,
        count=np.where(np.isnan(count), 1, count).astype(np.int64),
        lower=lower,
        upper=upper,
        entry=np.nan_to_num(entry),
        in_service=~failed,
        asset=records.labels.get("asset"),
        part=records.labels.get("part"),
        mode=records.labels.get("mode"),
        unit=unit,
        origin=origin_of([Account.all_used(records)]),
        records=records,
    )


def _derived(history: History) -> Lives:
    stretches, part, mode = history.stretches, history.part, history.log.labels.get("mode")
    lives = stretches.is_life
    size = int(lives.sum())
    return Lives(
        time=history.age(stretches.clock_end)[lives],
        failed=stretches.failed[lives],
        count=np.ones(size, dtype=np.int64),
        lower=np.full(size, np.nan),
        upper=np.full(size, np.nan),
        entry=history.age(stretches.clock_start)[lives],
        in_service=stretches.in_service[lives],
        asset=history.asset.take(lives),
        part=part and part.take(lives),
        mode=mode and history.at_rows(mode, np.where(stretches.failed, stretches.ended_by, -1)[lives]),
        unit=history.clock.unit,
        origin=origin_of(history.accounts, history.reading(), history.warnings),
        records=history.log,
        history=history,
    )


def _lives_csv(lives: Lives, history: History) -> bytes:
    stretches, log, register = history.stretches, history.log, history.assets.register
    own = np.flatnonzero(stretches.is_life)
    labels = {"asset": lives.asset, "part": lives.part, "mode": lives.mode}
    texts = {name: column for name, column in labels.items() if column}
    for name in (*log.others, *(register.others if register else ())):
        # More values than there are units cannot describe the units.
        if name not in log.others or len(log.others[name].values) <= len(history.units.asset) + 1:
            column, changes = stretch_labels(history, name)
            if not changes:
                texts.setdefault(name, column.take(own))
    headings = [
        "time",
        "status",
        "entry",
        *texts,
        "observed from",
        "observed until",
        "at the end",
        "ending file",
        "ending row",
    ]

    def spelled(numbers: Floats, spell: Callable[[Floats], Iterable[str]]) -> Iterator[str]:
        return chain.from_iterable(spell(numbers[start : start + _BATCH]) for start in range(0, len(numbers), _BATCH))

    def dates(moments: Floats) -> Iterator[str]:
        return spelled(np.where(history.dated, moments[own], np.nan), partial(iso_dates, utc=log.in_utc))

    def figures(numbers: Floats) -> Iterator[str]:
        return spelled(numbers, lambda batch: map(repr, batch.tolist()))

    rows = zip(
        figures(lives.time),
        csv_fields(["suspension", "failure"], lives.failed.astype(np.int8)),
        figures(lives.entry),
        *(csv_fields(column.names, column.codes) for column in texts.values()),
        dates(stretches.start),
        dates(stretches.end),
        csv_fields(["", "still in service"], lives.in_service.astype(np.int8)),
        *row_references(log, stretches.ended_by[own]),
        strict=True,
    )
    return csv_of_fields(headings, rows)
