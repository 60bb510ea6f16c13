"""What kind of table this is, and which column plays which role."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lifebound.errors import InputError
from lifebound_jobs.tables.cells import Column, fold, listed, quoted, text_of, texts_of
from lifebound_jobs.tables.formats.grid import Table
from lifebound_jobs.tables.headings import roles_of
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.dates import looks_like_dates
from lifebound_jobs.tables.values.numbers import is_numeric
from lifebound_jobs.tables.values.words import known_words, meaning_of, word_key

ROLES: dict[Layout, tuple[Role, ...]] = {
    "life": ("time", "status", "count", "lower", "upper", "entry", "mode", "asset", "part", "id"),
    "history": (
        *("asset", "date", "event", "part", "mode", "time_of_day", "fallback_date"),
        *("meter", "installed", "retired", "duty", "site", "id", "count", "restored_on", "downtime"),
    ),
    "rates": ("asset", "failures", "exposure"),
    "points": ("time", "fraction_failed"),
    "register": ("asset", "installed", "retired", "duty", "meter", "site"),
}
_NEEDED: dict[Layout, tuple[tuple[Role, ...], ...]] = {
    "life": (("time", "upper", "lower"),),
    "history": (("asset",), ("date", "meter"), ("event",)),
    "rates": (("failures",), ("exposure",)),
    "points": (("time",), ("fraction_failed",)),
    "register": (("asset",),),
}
"""One of each tuple."""
_TELLTALES: dict[Layout, set[str]] = {
    "rates": {"failures", "exposure"},
    "points": {"fraction_failed"},
    "history": {"date", "event", "meter"},
    "life": {"status", "lower", "upper", "entry"},
}
_PLAIN_HEADING = 1
"""Up to this rank a heading says what it holds. Past it, as with "hours" or "duration", it might be a repair time."""


@dataclass(frozen=True)
class Roles:
    layout: Layout
    columns: dict[str, Column]
    problem: InputError | None
    """The first reason why the table cannot be read so. A preview still shows what was recognised."""


def column_named(table: Table, heading: str, source: Source, option: str) -> Column:
    if column := table.find(heading):
        return column
    raise source.refusal(
        "missing_column",
        f"No column is headed {quoted(heading)}, as {{option}} has it. The headings are {listed(table.headings, 30)}.",
        column=heading,
        option=option,
    )


def recognise(table: Table, source: Source, layout: Layout | None = None) -> Roles:
    layout = layout or _layout(table, source)
    columns: dict[str, Column] = {}
    problems: list[InputError] = []
    for role, heading in source.options.columns.items():
        try:
            if heading is not None:
                _check_applies(role, layout, source, "columns")
                columns[role] = column_named(table, heading, source, f"columns.{role}")
        except InputError as problem:
            problems.append(problem)
    for role in ROLES[layout]:
        if role in source.options.columns or role in source.options.constants:
            continue
        free = [column for column in table.columns if not any(column is used for used in columns.values())]
        found = _by_heading(role, free) or (_by_content(role, free, source) if layout in ("life", "history") else [])
        if (layout, role) == ("history", "count"):
            found = [column for column in found if roles_of(column.heading)["count"] == 0]
        if role == "downtime":
            continue
        if not found and (layout, role) == ("history", "asset"):
            found = [column for column in free if _names_units(column)]
        if len(found) > 1 and role != "id" and not (layout == "life" and role in ("asset", "part")):
            problems.append(_rivalry(role, found, source))
        elif found and (role != "time_of_day" or not looks_like_dates(found[0])):
            columns[role] = found[0]
    try:
        _check_complete(layout, columns, table, source)
    except InputError as problem:
        problems.append(problem)
    if layout == "life" and "count" not in columns and "count" not in source.options.columns:
        _warn_of_unread_counts(table, source)
    source.reading.columns = {role: column.heading for role, column in columns.items()}
    source.reading.other_columns = [name for name in table.headings if name not in source.reading.columns.values()]
    return Roles(layout, columns, next(iter(problems), None))


def _warn_of_unread_counts(table: Table, source: Source) -> None:
    """These headings may as well stand over serial numbers or masses, so the user must say."""
    for column in table.columns:
        if fold(column.heading) in ("number", "num", "weight", "weights"):
            values = texts_of(column.values)
            if "1" in values and 1 < len(values) < len(column.codes) and all(map(str.isdigit, values)):
                source.warn(
                    "count_not_read",
                    f"Each row was taken as one unit. If {quoted(column.heading)} counts the units in a row, "
                    f"set {source.option('columns.count')}.",
                )


def _layout(table: Table, source: Source) -> Layout:
    told = {role for role, heading in source.options.columns.items() if heading} | set(source.options.constants)
    for layout, telltales in _TELLTALES.items():
        if told & telltales:
            return layout

    def found(role: Role) -> Column | None:
        if role in source.options.columns:
            return table.find(source.options.columns[role] or "")
        return next(iter(_by_heading(role, table.columns) or _by_content(role, table.columns, source)), None)

    status, time, exposure = found("status"), found("time"), found("exposure")
    meanings = _meanings("status", status) if status else set()
    if found("fraction_failed") and not meanings:
        return "points"
    if found("failures") and not meanings and (found("asset") or (exposure and exposure is not time)):
        return "rates"
    if not (found("date") or found("meter")):
        return "life"
    if (time and is_numeric(time)) or found("upper"):
        plainly_lives = time is None or "time" in told or roles_of(time.heading).get("time", 0) <= _PLAIN_HEADING
        event = found("event")
        renewals = _meanings("event", event) - {"failure", "ignore"} if event else set()
        suspensions = status and any(meaning_of("status", text_of(word)) == "suspension" for word in status.values[:50])
        if not found("asset") or (not renewals and (plainly_lives or suspensions)):
            return "life"
    return "history"


def _meanings(role: str, column: Column) -> set[str]:
    words = known_words(role, column)
    return {words[key] for value in column.values[:50] if (key := word_key(text_of(value))) in words}


def _share_known(role: str, column: Column) -> float:
    words = known_words(role, column)
    codes, rows = np.unique(column.codes[:1000], return_counts=True)
    known = [word_key(text_of(column.values[code])) in words for code in codes.tolist()]
    return float(rows[np.array(known, dtype=bool)].sum() / max(1, rows.sum()))


def _by_heading(role: Role, columns: Iterable[Column]) -> list[Column]:
    """The columns that have the best claim. One whose values do not suit the role yields to one whose values do."""

    def claim(column: Column) -> tuple[bool, int]:
        if role in ("status", "event"):
            unsuited = _share_known(role, column) < 0.5 and roles_of(column.heading)[role] > 0
        else:
            unsuited = role in ("time", "exposure") and not is_numeric(column)
        return unsuited, roles_of(column.heading)[role]

    claims = [(claim(column), column) for column in columns if role in roles_of(column.heading)]
    claims = [(rank, column) for rank, column in claims if role in ("status", "event") or _holds_something(column)]
    claims = [(rank, column) for rank, column in claims if role != "count" or not _numbers_the_rows(column)]
    best = min((rank for rank, _ in claims), default=None)
    return [column for rank, column in claims if rank == best]


def _numbers_the_rows(column: Column) -> bool:
    """A column headed N or N° may be either."""
    if roles_of(column.heading)["count"] == 0:
        return False
    running = list(map(str, range(1, len(column.codes) + 1)))
    return any(sign in column.heading for sign in "°#") or (len(running) > 3 and texts_of(column.values) == running)


def _names_units(column: Column) -> bool:
    """A column headed Unit that has one value may be the unit of a measure."""
    return fold(column.heading) in ("unit", "unite", "einheit") and len(set(texts_of(column.values)) - {""}) > 1


def _holds_something(column: Column) -> bool:
    return not len(column.codes) or any(map(text_of, column.values))


def _by_content(role: Role, columns: Iterable[Column], source: Source) -> list[Column]:
    if role in ("status", "event"):
        return [
            column for column in columns if _share_known(role, column) > 0.9 and "failure" in _meanings(role, column)
        ]
    if role == "date":
        return [
            column for column in columns if "installed" not in roles_of(column.heading) and looks_like_dates(column)
        ]
    if role == "time" and source.reading.header_row is None and source.reading.format not in ("rows", "JSON"):
        return [column for column in columns if is_numeric(column)]
    return []


def _rivalry(role: Role, found: list[Column], source: Source) -> InputError:
    return source.refusal(
        "ambiguous_column",
        f"Any of {listed([column.heading for column in found])} could be the {role} column. Choose with {{option}}.",
        column=found[0].heading,
        option=f"columns.{role}",
    )


def _check_applies(role: Role, layout: Layout, source: Source, option: str) -> None:
    if role not in ROLES[layout]:
        raise source.refusal(
            "invalid_value",
            f"This is {LAYOUT_NAMES[layout]}, which has no {role}: {{option}} may name {', '.join(ROLES[layout])}.",
            option=f"{option}.{role}",
        )


def _check_complete(layout: Layout, columns: dict[str, Column], table: Table, source: Source) -> None:
    constants = source.options.constants
    for constant in constants:
        _check_applies(constant, layout, source, "constants")
        if constant in columns:
            raise source.refusal(
                "invalid_value", f"Give {constant} a column or {{option}}, not both.", option=f"constants.{constant}"
            )
    needed = _NEEDED[layout]
    # A bare list of times is a list of failures. Beside a column that is not understood, it may not be.
    if layout == "life" and "upper" not in columns and len(columns) < len(table.columns):
        needed += (("status",),)
    for choices in needed:
        if not any(role in columns or role in constants for role in choices):
            role = choices[0]
            if empty := [
                column for column in table.columns if role in roles_of(column.heading) and not _holds_something(column)
            ]:
                raise source.refusal("no_data", "This column is empty.", column=empty[0].heading)
            instead = ""
            if role in ("status", "event", "asset"):
                instead = f", or give every row one {role} with {source.option(f'constants.{role}')}"
            raise source.refusal(
                "missing_column",
                f"No {role} column was recognised among {listed(table.headings, 30)}. "
                f"Name it with {{option}}{instead}.",
                option=f"columns.{role}",
            )
