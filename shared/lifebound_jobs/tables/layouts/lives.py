"""Lives, from a life table or derived from a history."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats, Integers
from lifebound.life.data import MOST_UNITS, LifeData
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.accounting import Account, accounting_csv, origin_of
from lifebound_jobs.tables.cells import Labels, counted, quoted
from lifebound_jobs.tables.layouts.columns import column_labels, column_numbers, no_such_column
from lifebound_jobs.tables.layouts.downloads import lives_csv
from lifebound_jobs.tables.layouts.grouping import partition, stretch_labels, stretch_numbers
from lifebound_jobs.tables.layouts.history import History, history_of
from lifebound_jobs.tables.layouts.units import Service, UnitLives, unit_lives
from lifebound_jobs.tables.reading import Origin, Totals, plain_date
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import HistoryOptions

LIVES_FILE, ACCOUNTING_FILE = "lives.csv", "rows.csv"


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
    new: Records | None = None
    """A table's units in service whose age is zero."""
    service: Service | None = None
    """When the units of a dated list ran."""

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
            new = self._new_units(group_by)
            return [
                Group(key, rows, just_renewed=new[(*key.values(),)]) for key, rows in zip(keys, members, strict=True)
            ]
        is_life = stretches.is_life
        life = np.cumsum(is_life) - 1
        unknown = stretches.in_service & np.isnan(stretches.clock_born)
        renewed = stretches.in_service & (stretches.clock_born == stretches.clock_end)
        lost = np.where(is_life, 0, stretches.failures)
        group = np.empty(len(is_life), dtype=np.int64)
        group[np.concatenate([np.arange(0), *members])] = np.repeat(np.arange(len(members)), list(map(len, members)))
        counts = (np.bincount(group, each, len(members)).astype(int).tolist() for each in (unknown, renewed, lost))
        return [
            Group(key, life[rows[is_life[rows]]], rows, *own)
            for key, rows, *own in zip(keys, members, *counts, strict=True)
        ]

    def _new_units(self, group_by: Sequence[str]) -> Counter[tuple[str, ...]]:
        counts = Counter[tuple[str, ...]]()
        if self.new:
            columns = [labels.texts() for name in group_by if (labels := column_labels(self.new, name))]
            for units, *key in zip(_units(self.new).tolist(), *columns, strict=True):
                counts[(*key,)] += units
        return counts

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
        return {LIVES_FILE: lives_csv(self.history, self.mode), ACCOUNTING_FILE: accounting_csv(self.history.accounts)}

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
            cause = f"No life can be fitted: {counted(lost, 'failure')} came at an unknown age or as observation began."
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
    records.require("life", "history", "units")
    if records.layout == "history":
        return _derived(history_of(records.in_unit(unit), environment, history or HistoryOptions(), unit))
    if records.layout == "units":
        dated = unit_lives(records, history or HistoryOptions(), unit)
        return _listed(dated.lives, unit or "hours", dated.account, dated)
    if history and history != HistoryOptions():
        records.require("history")
    return _listed(records.in_unit(unit), unit or records.unit, Account.all_used(records))


def _listed(records: Records, unit: str | None, account: Account, dated: UnitLives | None = None) -> Lives:
    failed = records.labels["status"].are("failure")
    in_service = dated.in_service if dated else ~failed
    unused = ~failed & (
        np.where(np.isnan(records.number("time")), records.number("lower"), records.number("time")) == 0
    )
    unused &= ~(records.number("upper") > 0) | np.isinf(records.number("upper"))
    new, new_units = None, 0
    if unused.any():
        new, new_units = records.take(unused & in_service), int(_units(records)[unused].sum())
        records.sources[0].note(f"{counted(new_units, 'survivor')} of age 0 can say nothing of life yet.")
        records, failed, in_service = records.take(~unused), failed[~unused], in_service[~unused]
    time, count, lower, upper, entry = map(records.number, ("time", "count", "lower", "upper", "entry"))
    # "Last inspected" beside a time: the failure lies between the two.
    upper = np.where(failed & np.isnan(upper) & (lower < time), time, upper)
    upper = np.where(failed | np.isfinite(upper), upper, np.nan)
    try:
        LifeData.from_columns(time=time, failed=failed, count=count, lower=lower, upper=upper, entry=entry)
    except InputError as error:
        if error.row is None:
            raise records.sources[0].refusal(error.code, error.message) from None
        raise records.refusal(error.code, error.message, error.row - 1, error.field) from None
    time = np.where(np.isnan(time) & (~failed | (lower == upper)), lower, time)
    time = np.where(failed & (np.nan_to_num(lower) < upper), np.nan, time)
    units = _units(records)
    totals = _totals(time, failed, units, upper, unit)
    totals.units, totals.survivors = totals.units + new_units, (totals.survivors or 0) + new_units
    totals.period = dated.period if dated else None
    return Lives(
        time=time,
        failed=failed,
        count=units,
        lower=lower,
        upper=upper,
        entry=np.nan_to_num(entry),
        in_service=in_service,
        asset=records.labels.get("asset"),
        part=records.labels.get("part"),
        mode=records.labels.get("mode"),
        unit=unit,
        origin=origin_of([account], warnings=dated.warnings if dated else (), totals=totals),
        records=records,
        new=new,
        service=dated.service if dated else None,
    )


def _units(records: Records) -> Integers:
    count = records.number("count")
    return np.where((count >= 0) & (count <= MOST_UNITS), count, 1).astype(np.int64)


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
    totals.assets, totals.unknown_age_failures = (
        reading.assets,
        int(stretches.failures[np.isnan(stretches.clock_born)].sum()),
    )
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
