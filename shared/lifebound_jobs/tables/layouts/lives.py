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
from lifebound_jobs.tables.cells import Labels, counted, quoted
from lifebound_jobs.tables.layouts.columns import column_labels, column_numbers, no_such_column
from lifebound_jobs.tables.layouts.grouping import partition, stretch_labels, stretch_numbers
from lifebound_jobs.tables.layouts.history import History, history_of
from lifebound_jobs.tables.reading import Origin, Totals, plain_date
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
    unknown_age_failures: int = 0
    """Failures that count for rates, but end no life here because their age is unknown."""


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
        if self.history and not self.failed[rows].any():
            _require_known_ages(self.history, rows)
        return LifeData.from_columns(
            time=self.time[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            entry=self.entry[rows],
            mode=self.mode.texts(rows) if self.mode else None,
        )

    def labels(self, name: str, field: str = "group_by") -> Labels:
        """A column's value for each life. ``field`` is the option that named the column."""
        labels = self._labels(name, field)
        return labels.take(self.history.stretches.is_life) if self.history else labels

    def numbers(self, name: str, field: str) -> Floats:
        """A column of numbers for each life, with NaN where it has none."""
        if self.history:
            return stretch_numbers(self.history, name, field)[self.history.stretches.is_life]
        return column_numbers([self.records], name, field)

    def groups(self, group_by: Sequence[str]) -> list[Group]:
        """Sorted by key. A key has the names as they were asked for."""
        columns = [self._labels(name, "group_by") for name in group_by]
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
        lost = np.where(is_life, 0, stretches.failures)
        return [
            Group(key, life[rows[is_life[rows]]], rows, *(int(each[rows].sum()) for each in (unknown, renewed, lost)))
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

    def _labels(self, name: str, field: str) -> Labels:
        if self.history:
            return stretch_labels(self.history, name, field)[0]
        if labels := column_labels(self.records, name, field):
            return labels
        raise no_such_column(name, [self.records], field)


def _require_known_ages(history: History, rows: Integers | slice) -> None:
    """Lives with no failure among them mislead when their units did fail, at ages that are not known."""
    stretches = history.stretches
    units = stretches.unit[stretches.is_life][rows]
    lost = int(stretches.failures[~stretches.is_life & np.isin(stretches.unit, units)].sum())
    if lost or not len(units):
        cause = "No life has a known start."
        if lost:
            cause = (
                f"No life can be fitted: {counted(lost, 'failure')} came at an unknown age, and none at a known one."
            )
        raise InputError(
            "no_finite_estimate" if lost else "no_data",
            f"{cause} Give installation dates with history.assets (--assets), or take units as new when observation "
            "began: set history.unknown_age to new (--unknown-age new).",
            field="history",
        )


def _totals(time: Floats, failed: Flags, count: Integers, upper: Floats, unit: str | None) -> Totals:
    ages = np.where(np.isnan(time), upper, time)[count > 0]
    return Totals(
        units=int(count.sum()),
        failures=int(count[failed].sum()),
        survivors=int(count[~failed].sum()),
        shortest=float(ages.min()) if len(ages) else None,
        longest=float(ages.max()) if len(ages) else None,
        unit=unit,
    )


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
    time = np.where(failed & (np.nan_to_num(lower) < upper), np.nan, time)
    units = np.where(np.isnan(count), 1, count).astype(np.int64)
    return Lives(
        time=time,
        failed=failed,
        count=units,
        lower=lower,
        upper=upper,
        entry=np.nan_to_num(entry),
        in_service=~failed,
        asset=records.labels.get("asset"),
        part=records.labels.get("part"),
        mode=records.labels.get("mode"),
        unit=unit,
        origin=origin_of([Account.all_used(records)], totals=_totals(time, failed, units, upper, unit)),
        records=records,
    )


def _derived(history: History) -> Lives:
    stretches, part, mode = history.stretches, history.part, history.log.labels.get("mode")
    lives = stretches.is_life
    size = int(lives.sum())
    time, failed, count = (
        history.age(stretches.clock_end)[lives],
        stretches.failed[lives],
        np.ones(size, dtype=np.int64),
    )
    reading, totals = history.reading(), _totals(time, failed, count, time, history.clock.unit)
    totals.assets, totals.unknown_age_failures = reading.assets, int(stretches.failures[~lives].sum())
    if reading.observed_from and reading.observed_until:
        totals.period = f"{plain_date(reading.observed_from)} to {plain_date(reading.observed_until)}"
    return Lives(
        time=time,
        failed=failed,
        count=count,
        lower=np.full(size, np.nan),
        upper=np.full(size, np.nan),
        entry=history.age(stretches.clock_start)[lives],
        in_service=stretches.in_service[lives],
        asset=history.asset.take(lives),
        part=part and part.take(lives),
        mode=mode and history.at_rows(mode, np.where(stretches.failed, stretches.ended_by, -1)[lives]),
        unit=history.clock.unit,
        origin=origin_of(history.accounts, reading, history.warnings, totals),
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
