"""Lives in cells. A cell is the units that share their covariates, and so their law of life."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError
from lifebound.life.data import LifeData, checked_rows
from lifebound.regression.terms import Floats, level_name

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_STATUSES = {"failure": True, "suspension": False}


class Rows(NamedTuple):
    """Each life ends between ``lower`` and ``upper``, as in ``LifeData``. Cells are numbered from 0."""

    lower: Floats
    upper: Floats
    entry: Floats
    units: Integers
    cell: Integers
    asset: Integers
    """The same number for lives on the same asset, or 0."""

    @classmethod
    def of_groups(cls, groups: Sequence[LifeData]) -> Self:
        """A cell for each group."""
        columns = ([each.lower, each.upper, each.entry, each.count] for each in groups)
        lower, upper, entry, units = map(np.concatenate, zip(*columns, strict=True))
        cell = np.repeat(np.arange(len(groups)), [len(each.count) for each in groups])
        return cls(lower, upper, entry, units, cell, np.zeros_like(cell))

    @property
    def failed(self) -> Flags:
        return np.isfinite(self.upper)

    @property
    def failure_count(self) -> int:
        return int(self.units @ self.failed)

    @property
    def has_intervals(self) -> bool:
        return bool((self.failed & (self.lower < self.upper)).any())

    @property
    def intervals_overlap(self) -> bool:
        """Whether some failure's time or interval ends inside another's interval, as with no common inspections."""
        inspected = self.failed & (self.lower < self.upper)
        if not inspected.any():
            return False
        ends = np.unique([self.lower[self.failed], self.upper[self.failed]])
        return bool(
            (ends.searchsorted(self.upper[inspected]) > ends.searchsorted(self.lower[inspected], "right")).any()
        )

    @property
    def age(self) -> Floats:
        """When each row was last seen."""
        return np.where(self.failed, self.upper, self.lower)

    def failures(self, cells: int = 0) -> Floats:
        """In each cell."""
        return np.bincount(self.cell, self.units * self.failed, cells).astype(np.float64)

    def take(self, rows: Flags | Integers) -> "Rows":
        return Rows._make(column[rows] for column in self)

    def of_cells(self, kept: Flags) -> "Rows":
        """The rows of some cells, which are numbered anew."""
        rows = self.take(kept[self.cell])
        return rows._replace(cell=(np.cumsum(kept) - 1)[rows.cell])

    def regrouped(self, group: Integers) -> "Rows":
        """With each cell put in this group, and the groups as cells."""
        rows = self._replace(cell=group[self.cell])
        return rows.take(np.argsort(rows.cell, kind="stable"))

    def merged(self) -> "Rows":
        """Sorted, with equal rows made one, so that no simulation depends on how the table was written."""
        rows = self.take(np.lexsort((self.asset, self.entry, self.upper, self.lower, self.cell)))
        keys = np.stack([rows.lower, rows.upper, rows.entry, rows.cell, rows.asset])
        starts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
        return rows.take(starts)._replace(units=np.add.reduceat(rows.units, starts))

    def divided(self, factor: Floats) -> "Rows":
        """With each cell's times divided by its factor."""
        by = factor[self.cell]
        return self._replace(lower=self.lower / by, upper=self.upper / by, entry=self.entry / by)

    def life_data(self) -> LifeData:
        """All the cells together."""
        failed = self.failed
        upper = np.where(failed, self.upper, np.nan)
        return LifeData.from_columns(lower=self.lower, upper=upper, failed=failed, count=self.units, entry=self.entry)


def rows_of(table: Mapping[str, Any]) -> Rows:
    """In the order given, each a cell. Columns are as in ``LifeData.from_columns``, or ``status`` for ``failed``."""
    if not (hasattr(table, "keys") or hasattr(table, "columns")):
        message = 'data must be a data frame or a mapping of columns, such as {"time": [...], "failed": [...]}.'
        raise InputError("invalid_value", message, field="data")
    columns = {name: table[name] for name in ("time", "failed", "count", "lower", "upper", "entry") if name in table}
    if "failed" not in columns and "status" in table:
        columns["failed"] = _failed(table["status"])
    if "failed" not in columns and "time" in columns:
        message = 'data needs a column "failed" (true or false) or "status" (failure or suspension).'
        raise InputError("missing_column", message, field="data", column="failed")
    if "failed" not in columns and "upper" in columns:
        columns["failed"] = np.isfinite(np.asarray(columns["upper"], dtype=np.float64))
    lower, upper, entry, units = checked_rows(**columns)
    if not units.any():
        raise InputError("no_data", "There are no lives to analyse.", field="data")
    return Rows(lower, upper, entry, units, np.arange(len(lower)), _assets(table, len(lower)))


def _assets(table: Mapping[str, Any], size: int) -> Integers:
    names = [level_name(cell) for cell in table["asset"]] if "asset" in table else None
    if names is None:
        return np.zeros(size, dtype=np.int64)
    if len(names) != size:
        raise InputError("invalid_value", f"asset has {len(names):,} values for {size:,} rows.", field="asset")
    return np.unique(["", *names], return_inverse=True)[1][1:]


def columns_of(table: Mapping[str, Any], names: Sequence[str], field: str) -> dict[str, Any]:
    for name in names:
        if name not in table:
            raise InputError("missing_column", f'The data have no column "{name}".', field=field, column=name)
    return {name: table[name] for name in names}


def _failed(status: Any) -> list[bool]:
    words = [level_name(cell).casefold() for cell in status]
    for row, word in enumerate(words):
        if word not in _STATUSES:
            message = f'A status is "failure" or "suspension", not {word!r}.'
            raise InputError("unknown_status", message, field="data", row=row + 1, column="status")
    return [_STATUSES[word] for word in words]
