"""New rows added to stored ones, without repeating any."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.histories.events import Flags, Integers, latest, same_as_previous
from lifebound_jobs.tables.cells import Column, Labels, counted, text_of
from lifebound_jobs.tables.loading import check_zones
from lifebound_jobs.tables.records import Records, joined
from lifebound_jobs.tables.values.dates import looks_like_dates
from lifebound_jobs.tables.values.numbers import is_numeric

Order = tuple[str, str]
"""A site, empty where there is none, and an ID."""


@dataclass(frozen=True)
class Appended:
    records: Records
    added: int
    already_there: int = 0
    removed: int = 0
    """Stored rows that went: those of cancelled orders, and the old rows of edited ones."""


def append(stored: Records, new: Records, *, by_id: bool = False, withdrawn: Collection[Order] = ()) -> Appended:
    """A row that is stored twice and comes three times is added once: equal rows may be different units.

    With ``by_id``, an order's new rows replace its stored ones, and an order that was cancelled or filtered out, or is
    in ``withdrawn``, goes. A register's rows always replace those of their asset, and a
    unit's row replaces the one with its name and date of installation.
    """
    new.require(stored.layout)
    check_zones([*stored.sources, *new.sources])
    both, old = joined([stored, new]), np.arange(len(stored) + len(new)) < len(stored)
    superseded = np.zeros(len(both), dtype=bool)
    if by_id:
        superseded = _superseded(both, old, {*withdrawn, *new.withdrawn})
    elif stored.layout == "register":
        asset = _combined([both.labels["asset"].codes, both.label("site").codes])
        superseded = old & np.isin(asset, asset[~old])
    elif stored.layout == "units" and "asset" in both.labels:
        installed = np.unique(both.numbers["installed"], return_inverse=True)[1]
        stint = _combined([both.labels["asset"].codes, both.label("part").codes, installed])
        superseded = old & np.isin(stint, stint[~old]) & (both.labels["asset"].codes > 0)

    exact = by_id or stored.layout == "register"
    identity = _combined([np.zeros(len(both), dtype=np.int64), *_identity(both, stored, exact=exact)])
    copy = np.concatenate([_copy_numbers(identity[old]), _copy_numbers(identity[~old])])
    copies = [np.bincount(identity[side], minlength=len(both)) for side in (old, ~old)]
    known = ~old & (copy < copies[0][identity])
    gone = superseded & (copy >= copies[1][identity])
    if not by_id and "id" in stored.headings and "id" in new.headings:
        _warn_of_edits(both, old, ~old & ~known, new)
    if not exact and stored.layout == "life" and not {"asset", "id"} & set(new.headings) and 0 < known.sum() < len(new):
        new.sources[0].warn(
            "equal_rows",
            f"Not added: {counted(int(known.sum()), 'row')} equal to stored ones. If these are other units, "
            "give the tables an asset column that tells them apart.",
        )
    return Appended(both.take(~known & ~gone), int((~old & ~known).sum()), int(known.sum()), int(gone.sum()))


def _orders(records: Records) -> tuple[Integers, Labels]:
    ids = records.others[records.headings["id"]].labels()
    return _combined([ids.codes, records.label("site").codes]), ids


def require_ids(records: Records) -> None:
    if "id" not in records.headings:
        message = "Replacing by ID needs a column of IDs. Name it with {option}."
        raise records.sources[0].refusal("missing_column", message, option="columns.id")
    records.refuse_where(_orders(records)[1].codes == 0, "invalid_value", "Replacing by ID needs an ID here.", "id")


def _superseded(both: Records, old: Flags, withdrawn: Collection[Order]) -> Flags:
    if "id" not in both.headings:
        return np.zeros(len(both), dtype=bool)
    order, ids = _orders(both)
    superseded = np.isin(order, order[~old])
    if withdrawn:
        gone = {(site.casefold(), name) for site, name in withdrawn}
        sites = map(str.casefold, both.label("site").texts())
        superseded |= np.array([key in gone for key in zip(sites, ids.texts(), strict=True)], dtype=bool)
    return old & superseded & (ids.codes > 0)


def _warn_of_edits(both: Records, old: Flags, added: Flags, new: Records) -> None:
    order, ids = _orders(both)
    if edited := int((added & (ids.codes > 0) & np.isin(order, order[old])).sum()):
        new.sources[0].warn(
            "ids_repeated",
            f"{counted(edited, 'row')} had a stored ID with other values, and both were kept. "
            "If these are edited orders, append them again with by_id.",
        )


def _identity(both: Records, stored: Records, *, exact: bool) -> Iterator[NDArray[Any]]:
    """What tells rows apart. Unless ``exact``: no column that only one side has, and no remark on an event."""

    def on_both_sides(has_value: Flags) -> bool:
        return exact or bool(has_value[: len(stored)].any() and has_value[len(stored) :].any())

    for role, numbers in both.numbers.items():
        default = {"count": 1, "entry": 0}.get(role)
        if default is not None or both.layout != "history" or on_both_sides(~np.isnan(numbers)):
            yield np.unique(np.where(np.isnan(numbers), default or 0, numbers), return_inverse=True)[1]
    yield from (labels.codes for labels in both.labels.values() if on_both_sides(labels.codes > 0))
    for heading, column in both.others.items():
        if exact or both.layout != "history" or heading == both.headings.get("id"):
            labels = column.labels() if heading == both.headings.get("id") else _in_any_convention(column)
            if on_both_sides(labels.codes > 0):
                yield labels.codes


def _in_any_convention(column: Column) -> Labels:
    """1,50 is 1.5, and 31/01/2024 is 2024-01-31."""
    texts = [text_of(value).casefold() for value in column.values]
    if looks_like_dates(column):
        texts = [" ".join(sorted(re.findall(r"[1-9][0-9]*", text))) for text in texts]
    elif is_numeric(column):
        texts = [text.replace(",", ".").replace(" ", "") for text in texts]
        texts = [text.rstrip("0").rstrip(".") if "." in text else text for text in texts]
    return Labels.of(texts, column.codes)


def _combined(columns: list[NDArray[Any]]) -> Integers:
    """One code from 0 for each distinct row of these codes."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes = np.unique(codes * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    return codes


def _copy_numbers(identity: Integers) -> Integers:
    """How many equal rows come before each row."""
    order = np.argsort(identity, kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order)) - latest(~same_as_previous(identity[order]))
    return numbers
