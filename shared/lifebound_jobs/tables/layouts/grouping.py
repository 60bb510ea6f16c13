"""The value that a column has for each life, and the groups that such columns make."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Integers
from lifebound_jobs.tables.cells import Column, Labels, listed, quoted
from lifebound_jobs.tables.layouts.history import History
from lifebound_jobs.tables.records import Records


def column_labels(records: Records, name: str) -> Labels | None:
    found = records.find(name)
    if isinstance(found, Column):
        return found.labels().unified()[0]
    if found in records.numbers or found in ("status", "event"):
        message = f"{quoted(name)} is the {found} column, which cannot also make groups."
        raise InputError("invalid_value", message, field="group_by", column=name)
    return records.labels.get(found or "")


def no_such_column(name: str, tables: Sequence[Records]) -> InputError:
    headings = [
        heading for records in tables for heading in (*records.others, *map(records.headings.get, records.labels))
    ]
    message = f"No column {quoted(name)} to group by. The columns are {listed([*filter(None, headings)], 30)}."
    return InputError("missing_column", message, field="group_by", column=name)


def stretch_labels(history: History, name: str) -> tuple[Labels, bool]:
    """A column's value for each stretch, and whether it changes from one event of a unit to the next."""
    assets, log = history.assets, history.log
    found = log.find(name)
    if found == "asset" or (found is None and assets.register and assets.register.find(name) == "asset"):
        return history.asset, False
    if found == "part" and history.part:
        return history.part, False
    asset = history.units.asset[history.stretches.unit]
    if assets.register and (labels := column_labels(assets.register, name)):
        registered, conflicts = _value_of_each(assets.of_register, labels, len(assets.names))
        if conflicts:
            message = f"The register gives one asset two values of {quoted(name)}."
            raise InputError("conflicting_rows", message, field="history.assets", column=name)
        return registered.take(asset), False
    if (labels := column_labels(log, name)) is None:
        raise no_such_column(name, [log, assets.register] if assets.register else [log])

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
