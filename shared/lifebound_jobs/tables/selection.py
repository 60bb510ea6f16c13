"""The rows that the user asked for, and the user's words for values."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from lifebound.histories.events import Flags, Integers
from lifebound_jobs.tables.cells import Column, fold, listed, quoted, text_of
from lifebound_jobs.tables.headings import folded_set
from lifebound_jobs.tables.records import DATE_ROLES
from lifebound_jobs.tables.roles import Roles, column_named
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.words import YES, word_key

_COMPARISONS_A_ROW = 10
_CANCELLED = folded_set("can, cancelled, canceled, annule, annulee, storniert")
_DELETION_FLAG = re.compile(r"\b(DLFL|LÖVM|TSUP)\b", re.I)
_NOT_WORK: tuple[tuple[frozenset[str], str, Callable[[str], bool]], ...] = (
    (
        folded_set("system status, statut systeme, systemstatus"),
        "flagged for deletion",
        lambda text: _DELETION_FLAG.search(text) is not None,
    ),
    (folded_set("status, wo status, work order status, statut"), "cancelled", lambda text: fold(text) in _CANCELLED),
    (folded_set("is task"), "a task within a work order", lambda text: word_key(text) in YES),
)


def matches(pattern: str, text: str) -> bool:
    """In any letter case, with ``*`` for any text. No regular expression, so that no pattern can be slow."""
    first, *pieces = pattern.casefold().split("*")
    text = text.casefold()
    if not pieces:
        return text == first
    position = len(first)
    for piece in pieces[:-1]:
        if (position := text.find(piece, position)) < 0:
            return False
        position += len(piece)
    return text.startswith(first) and text[position:].endswith(pieces[-1])


def translator(words: Mapping[str, str], column: Column, source: Source, option: str) -> Callable[[str], str | None]:
    """For this column's values. An exact word wins over a pattern, and a longer pattern over a shorter one."""
    exact = {text_of(word): meaning for word, meaning in words.items()}
    alike = {_comparable(word): meaning for word, meaning in exact.items()}
    patterns = sorted((word for word in exact if "*" in word), key=lambda word: (-len(word), word))
    source.comparisons += len(patterns) * len(column.values)
    if source.comparisons > (most := _COMPARISONS_A_ROW * source.limits.rows):
        raise source.refusal(
            "limit_rows",
            f"Trying the patterns of {{option}} on {len(column.values):,} different values would pass the limit of "
            f"{most:,} comparisons. Use fewer patterns with *, or have the operator raise LIFEBOUND_MAX_ROWS.",
            column=column.heading,
            option=option,
        )

    def translate(text: str) -> str | None:
        if (meaning := exact.get(text, alike.get(_comparable(text)))) is not None:
            return meaning
        return next((exact[pattern] for pattern in patterns if matches(pattern, text)), None)

    return translate


def _comparable(text: str) -> str:
    return text.casefold() if any(letter.isalpha() for letter in text) else word_key(text)


def named(name: str, roles: Roles, source: Source, option: str) -> Column:
    """A column by the user's heading or by Lifebound's name for it."""
    return roles.table.find(name) or roles.columns.get(name) or column_named(roles.table, name, source, option)


def _filter_reason(heading: str) -> str:
    return f"filtered on {quoted(heading)}"


def filtered_by_user(roles: Roles, source: Source) -> Integers:
    """The rows that a filter on anything but the dates left out."""
    dates = {column.heading for role, column in roles.columns.items() if role in DATE_ROLES}
    reasons = {_filter_reason(heading) for heading in roles.table.headings if heading not in dates}
    by_date = {_filter_reason(heading) for heading in dates} & {reason for reason, _ in source.left_out}
    rows = [rows for reason, rows in source.left_out if reason in reasons and not by_date]
    return np.concatenate([np.arange(0), *rows])


def select_rows(roles: Roles, source: Source) -> Flags:
    table = roles.table
    kept = np.full(len(table.rows), True)

    def leave_out(rows: Flags, reason: str) -> None:
        source.leave_out(reason, table.rows[rows & kept])
        kept[rows] = False

    for option, filters in (("keep", source.options.keep), ("drop", source.options.drop)):
        for name, patterns in filters.items():
            column = named(name, roles, source, option)
            hit = _matching(column, translator({str(pattern): "" for pattern in patterns}, column, source, option))
            if not hit.any() and len(hit):
                source.warn(
                    "filter_matches_nothing",
                    f"No row has {listed([str(pattern) for pattern in patterns])} in {quoted(column.heading)}, "
                    f"which holds {listed(column.values)}.",
                )
            leave_out(~hit if option == "keep" else hit, _filter_reason(column.heading))
    if roles.layout == "history":
        for headings, reason, test in _NOT_WORK:
            for column in table.columns:
                if fold(column.heading) in headings:
                    leave_out(column.where(test), reason)
    return kept


def _matching(column: Column, translate: Callable[[str], str | None]) -> Flags:
    return column.where(lambda text: translate(text) is not None)
