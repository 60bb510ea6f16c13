"""The value that a column has for each life, and the groups that such columns make."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Floats, Integers
from lifebound_jobs.tables.cells import Labels, quoted
from lifebound_jobs.tables.layouts.columns import column_labels, column_numbers, no_such_column
from lifebound_jobs.tables.layouts.history import History


def stretch_labels(history: History, name: str, field: str = "group_by") -> tuple[Labels, bool]:
    """A column's value for each stretch, and whether it changes from one event of a unit to the next."""
    assets, log = history.assets, history.log
    found = log.find(name)
    if found == "asset" or (found is None and assets.register and assets.register.find(name) == "asset"):
        return history.asset, False
    if found == "part" and history.part:
        return history.part, False
    asset = history.units.asset[history.stretches.unit]
    if assets.register and (labels := column_labels(assets.register, name, field)):
        registered, conflicts = _value_of_each(assets.of_register, labels, len(assets.names))
        if conflicts:
            message = f"The register gives one asset two values of {quoted(name)}."
            raise InputError("conflicting_rows", message, field="history.assets", column=name)
        return registered.take(asset), False
    if (labels := column_labels(log, name, field)) is None:
        raise no_such_column(name, [log, assets.register] if assets.register else [log], field)

    parts = log.label("part")
    part = history.units.part[history.stretches.unit] + 1
    asset_codes, part_codes = np.append(assets.of_log, asset), np.append(parts.codes.astype(np.int64), part)

    def owners() -> Iterator[Integers]:
        """Of the rows, then of the stretches: a column may describe the asset, the part, or that part of that asset."""
        yield from (asset_codes, part_codes)
        yield np.unique(asset_codes * len(parts.names) + part_codes, return_inverse=True)[1]

    for owner in owners():
        values, conflicts = _value_of_each(owner[: len(log)], labels, int(owner.max()) + 1)
        if not conflicts:
            return values.take(owner[len(log) :]), False
    # What is known when a life begins cannot depend on how it ends.
    return history.at_rows(labels, history.stretches.started_by), True


def stretch_numbers(history: History, name: str, field: str) -> Floats:
    """A column of numbers for each stretch, with NaN where it has none."""
    labels = stretch_labels(history, name, field)[0]
    tables = [records for records in (history.assets.register, history.log) if records]
    owner = next(records for records in tables if records.find(name))
    own = column_labels(owner, name, field)
    assert own is not None
    number_of = np.full(len(own.names), np.nan)
    number_of[own.codes] = column_numbers([owner], name, field)
    by_name = dict(zip(own.names, number_of.tolist(), strict=True))
    return np.array([by_name.get(text, np.nan) for text in labels.names])[labels.codes]


def _value_of_each(owner: Integers, labels: Labels, owners: int) -> tuple[Labels, bool]:
    """Each owner's value among its rows, empty cells apart, and whether some owner has several."""
    codes = np.zeros(owners, dtype=np.int32)
    np.maximum.at(codes, owner, labels.codes)
    return Labels(labels.names, codes), bool(((labels.codes != codes[owner]) & (labels.codes > 0)).any())


def partition(columns: Sequence[Labels], size: int) -> list[Integers]:
    """The rows of each combination of values, sorted by those values."""
    if not columns or not size:
        return [np.arange(size)] if not columns else []
    keys = np.array([column.codes for column in columns])
    order = np.lexsort(keys[::-1])
    return np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)
