"""A column that may count the units in each row is never passed over."""

import numpy as np

from lifebound.histories.events import Floats
from lifebound_jobs.tables.cells import listed, quoted
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.recognition.assignment import Assignment
from lifebound_jobs.tables.recognition.claims import counts_units, naming_rank
from lifebound_jobs.tables.recognition.evidence import Evidence

_MAY_COUNT = frozenset(
    {"", "number", "num", "numero", "nummer", "no", "weight", "weights", "wt", "w", "poids", "total"}
)
_WHAT_A_UNIT_DOES = frozenset({"starts", "stops", "repairs", "runs", "trips", "visits", "overhauls", "inspections"})
_MOST_GROUPED_ROWS = 200
_MOST_CHOICES = 5
_MANY_AT_ONCE = 20


def settle_count(roles: Assignment) -> None:
    """It is the count if its heading and its cells both say so. If only one of them does, the user is asked."""
    if not roles.is_open("count") or not (suspects := [each for each in roles.free if _may_count(each, roles)]):
        return
    source, first = roles.source, suspects[0]
    if len(suspects) == 1 and _surely_counts(first, roles):
        roles.found["count"] = first
        return
    choices = [
        source.choice(
            f"It does, and {quoted(column.heading)} adds up to {int(_units(column).sum()):,}",
            "columns",
            {"count": column.heading},
        )
        for column in suspects[:_MOST_CHOICES]
    ]
    choices.append(
        source.choice(f"Each of the {len(first.column.codes):,} rows is one unit", "columns", {"count": None})
    )
    message = f"{listed([column.heading for column in suspects])} may count the units in each row."
    source.ask("ambiguous_count", message, column=first.heading, option="columns.count", choices=choices)


def settle_failures_at_once(roles: Assignment) -> None:
    """In a history a "count" may as well be a counter's reading, or the number of the asset's failures so far."""
    column, source = roles.found.get("count"), roles.source
    if column is None or "count" in roles.settled or (column.whole and (column.filled <= 1).mean() >= 0.7):
        return
    del roles.found["count"]
    if column.whole and np.median(column.filled) <= _MANY_AT_ONCE:
        source.ask(
            "ambiguous_count",
            f"{quoted(column.heading)} may count the failures in each event.",
            column=column.heading,
            option="columns.count",
            choices=[
                source.choice("It does", "columns", {"count": column.heading}),
                source.choice("Each failure's row is one failure", "columns", {"count": None}),
            ],
        )


def _units(column: Evidence) -> Floats:
    return np.where(np.isfinite(column.figures), column.figures, 1)


def _speaks_of_a_count(column: Evidence) -> bool:
    return "count" in column.ranks or column.says(Idea.COUNT | Idea.INSPECTED) or stem(column.heading) in _MAY_COUNT


def _surely_counts(column: Evidence, roles: Assignment) -> bool:
    if column.says(Idea.FAIL | Idea.UNFAILED | Idea.TIME) or _WHAT_A_UNIT_DOES & set(words_of(column.heading)):
        return False
    if _speaks_of_a_count(column) and "(" not in column.heading and np.ptp(column.filled) and _is_grouped(roles):
        return True
    if "count" in column.ranks and _crowding(column, roles) >= 10:
        return True
    plural = column.says(Idea.THINGS) and not naming_rank(column.heading)
    return (_speaks_of_a_count(column) or plural) and _crowding(column, roles) >= 3 and column.filled.min() <= 3


def _may_count(column: Evidence, roles: Assignment) -> bool:
    if column.is_measure or column.has_time_unit or column.says(Idea.MEASURE | Idea.SERIAL | Idea.TIME | Idea.DATE):
        return False
    if not column.whole or column.filled.max() <= 1 or column.numbers_the_rows:
        return False
    units, crowding, dated = _units(column), _crowding(column, roles), "installed" in roles.found
    if "count" in column.ranks and not any(sign in column.heading for sign in "°º#"):
        return True
    only_failures = all(ideas_of(word) == Idea.FAIL for word in words_of(column.heading))
    if (counts_units(column) or only_failures) and not column.says(Idea.CUMULATIVE):
        return not column.says(Idea.FAIL) or ("status" in roles.found and not dated)
    if stem(column.heading) in _MAY_COUNT and column.recurs and units.min() == 1:
        return True
    names = column.says(Idea.GROUP | Idea.IDENTIFIER | Idea.CAUSE) or naming_rank(column.heading) or dated
    if names and not (column.says(Idea.COUNT) and not dated):
        return crowding >= 10 and units.min() == 1 and units.max() > 2 * len(units)
    if _is_grouped(roles) and (_speaks_of_a_count(column) or not column.has_levels):
        return True
    if crowding >= 3 and np.median(units[units < units.max()] if np.ptp(units) else units) <= 10:
        return True
    return column.says(Idea.COUNT | Idea.THINGS) and units.min() == 1 and _rows_differ(roles)


def _rows_differ(roles: Assignment) -> bool:
    """A table with counts writes each time and status once."""
    keys = [roles.found[role].column.codes for role in ("lower", "upper", "time", "status") if role in roles.found]
    return bool(keys) and len(keys[0]) < _MOST_GROUPED_ROWS and np.unique(keys, axis=1).shape[1] == len(keys[0])


def _is_grouped(roles: Assignment) -> bool:
    return bool({"lower", "upper"} & set(roles.found)) and _rows_differ(roles)


def _crowding(column: Evidence, roles: Assignment) -> float:
    """Failures come in ones and twos, and survivors in crowds. This is how many times larger the largest crowd is."""
    units, status = _units(column), roles.found.get("status")
    if status and (survivors := status.survivors()).any() and not survivors.all():
        largest, failures = units[survivors].max(), units[~survivors]
        return float(largest / max(np.median(failures), 1)) if largest > failures.max() else 0
    return float(units.max()) / 2 if (units == 1).mean() >= 0.5 else 0
