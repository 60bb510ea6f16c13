"""The note on a life analysis whose data have an unused column that splits them into groups that clearly differ."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Floats, Integers
from lifebound.life.data import checked_rows
from lifebound.regression.grouped import MOST_GROUPS
from lifebound.regression.rows import Rows
from lifebound.regression.splits import clear_splits
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import Column, is_missing, quoted
from lifebound_jobs.tables.layouts.grouping import stretch_labels
from lifebound_jobs.tables.layouts.lives import Lives
from lifebound_jobs.tables.values.numbers import is_numeric

MOST_COLUMNS = 30
MOST_NAMED = 3
_FEWEST_FAILURES = 4
_RESTATES_THE_AGE = 0.95
"""A correlation of ranks past which a column is taken for the age itself, in another unit."""
_THIRDS = ("lowest third", "middle third", "highest third")


def rows_of_lives(lives: Lives) -> Rows:
    """In the lives' own order, each a cell."""
    ends = {name: getattr(lives, name) for name in ("time", "failed", "count", "lower", "upper", "entry")}
    lower, upper, entry, units = checked_rows(**ends)
    asset = lives.asset.codes.astype(np.int64) if lives.asset else np.zeros_like(units)
    return Rows(lower, upper, entry, units, np.arange(len(units)), asset)


def split_warnings(lives: Lives) -> Iterator[Advice]:
    names = _unused(lives)[:MOST_COLUMNS]
    if not names or lives.count @ lives.failed < _FEWEST_FAILURES:
        return
    rows, groups, levels = rows_of_lives(lives), {}, {}
    for name in names:
        with suppress(InputError):
            if (found := _groups(lives, name, rows)) and not _tells_the_status(found[0], rows):
                groups[name], levels[name] = found
    for split in clear_splits(rows, groups)[:MOST_NAMED]:
        name, own = quoted(split.column), levels[split.column]
        if own is _THIRDS:
            found_text = f"units in its {own[split.shortest]} fail sooner than those in its {own[split.longest]}"
            remedy = "A regression on it (lifebound regress) gives the life at any value."
        else:
            found_text = f"{quoted(own[split.shortest])} fails sooner than {quoted(own[split.longest])}"
            remedy = "A comparison by that column (lifebound compare) gives the life of each."
        evidence = "p < 0.0001" if split.p_value < 1e-4 else f"p = {split.p_value:.1g}"
        tried = f", allowing for the {len(groups)} columns tried" * (len(groups) > 1)
        yield Advice(
            code="groups_differ",
            message=f"The lives differ by {name}: {found_text} ({evidence}{tried}). This fit pools them, and may "
            f"describe none of them. {remedy}",
        )


def _unused(lives: Lives) -> list[str]:
    register = lives.history.assets.register if lives.history else None
    tables = [lives.records, *filter(None, [register])]
    roles = [each.headings[role] for each in tables for role in ("part", "site", "asset") if role in each.labels]
    others = [name for each in tables for name in each.others if name != each.headings.get("id")]
    return list(dict.fromkeys([*roles, *others]))


def _groups(lives: Lives, name: str, rows: Rows) -> tuple[Integers, tuple[str, ...]] | None:
    """Each life's group, or -1; and the groups' names. Many numbers are cut into thirds."""
    register = lives.history.assets.register if lives.history else None
    column = (register and register.find(name)) or lives.records.find(name)
    if isinstance(column, Column) and len(column.values) > 4 * MOST_GROUPS and not lives.history:
        return _thirds(lives.numbers(name, "data"), rows) if is_numeric(column) else None
    # What changes from one event to the next describes the event, not the unit.
    if lives.history and stretch_labels(lives.history, name)[1]:
        return None
    labels = lives.labels(name).compact()
    if len(labels.names) - 1 > min(MOST_GROUPS, rows.units.sum() / 2):
        return _thirds(lives.numbers(name, "data"), rows) if isinstance(column, Column) and is_numeric(column) else None
    missing = np.array([is_missing(text) for text in labels.names])
    return (np.where(missing[labels.codes], -1, labels.codes), tuple(labels.names)) if (~missing).sum() > 1 else None


def _thirds(values: Floats, rows: Rows) -> tuple[Integers, tuple[str, ...]] | None:
    known = np.isfinite(values)
    failed = known & rows.failed
    if failed.sum() < _FEWEST_FAILURES:
        return None
    ranks = [np.argsort(np.argsort(each[failed])) for each in (values, rows.age)]
    if abs(np.asarray(np.corrcoef(ranks))[0, 1]) > _RESTATES_THE_AGE:
        return None
    return np.where(known, np.quantile(values[known], [1 / 3, 2 / 3]).searchsorted(values), -1), _THIRDS


def _tells_the_status(group: Integers, rows: Rows) -> bool:
    """Such as a cause or a cost that only failures have, or a remark that only survivors have."""
    units, failures = (np.bincount(group + 1, rows.units * each) for each in (1, rows.failed))
    survivors = units - failures
    return bool(survivors.any() and (not survivors[1:].any() or not (failures * survivors).any()))
