"""Lives in named groups, checked for a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifebound.errors import InputError
from lifebound.life.data import LifeData
from lifebound.regression.rows import Rows, columns_of, rows_of
from lifebound.regression.terms import Term, Values, checked_levels, level_name

MOST_GROUPS = 20


class Grouped(NamedTuple):
    by: str
    names: Sequence[str]
    """Sorted. The cells of ``rows`` are numbered alike."""
    rows: Rows


def grouped(data: Mapping[Any, Any], by: str | None) -> Grouped:
    if by is not None:
        return by_column(rows_of(data), by, columns_of(data, [by], "by")[by])
    if not isinstance(data, Mapping) or not all(isinstance(each, LifeData) for each in data.values()):
        message = "Give each group's name with its LifeData, or a table and the column to compare by."
        raise InputError("invalid_value", message, field="data")
    groups = {level_name(name): each for name, each in data.items()}
    if len(groups) < len(data) or "" in groups:
        raise InputError("invalid_value", "Each group needs a name of its own.", field="data")
    _check_count(names := sorted(groups), None)
    return Grouped("group", names, Rows.of_groups([groups[name] for name in names]).merged())


def by_column(rows: Rows, by: str, values: Values) -> Grouped:
    """``values`` has each row's group."""
    names, codes = checked_levels(Term(by, "category"), values, "covariates")
    if len(codes) != len(rows.cell):
        message = f'"{by}" has {len(codes):,} values for {len(rows.cell):,} rows.'
        raise InputError("invalid_value", message, field="by", column=by)
    rows = rows._replace(cell=codes.astype(np.int64)).take(rows.units > 0)
    present = np.bincount(rows.cell, minlength=len(names)) > 0
    _check_count(names := [name for name, kept in zip(names, present, strict=True) if kept], by)
    return Grouped(by, names, rows.of_cells(present).merged())


def _check_count(names: Sequence[str], by: str | None) -> None:
    if len(names) < 2:
        found = f', and "{by}" is "{names[0]}" in every row' if by and names else ""
        raise InputError("too_few_groups", f"A comparison needs two groups{found}.", field="by", column=by)
    if len(names) > MOST_GROUPS:
        raise InputError(
            "too_many_groups",
            f"There are {len(names):,} groups, and a comparison takes {MOST_GROUPS} at most. Keep fewer, rank them "
            "with a fleet analysis, or, if they are numbers, use them as a term of a regression.",
            field="by",
            column=by,
        )
