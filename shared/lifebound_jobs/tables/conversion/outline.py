"""A name that is given only on the first row of its block, as in a report or where merged cells were saved as text."""

import numpy as np

from lifebound.histories.events import Flags, latest
from lifebound_jobs.tables.cells import Column, Table, quoted
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.roles import Roles, column_named
from lifebound_jobs.tables.source import Source

_HEADS_A_BLOCK = Idea.GROUP | Idea.MEASURE | Idea.ASSET | Idea.SERIAL
_DITTO = frozenset({'"', "''", "〃", "”", "„", "ditto", "dito", "idem", "do.", "id."})
_MOST_NAMED = 0.8
"""Of the rows."""


def filled_down(roles: Roles, source: Source) -> Roles:
    if source.options.fill_down is not None:
        named = [column_named(roles.table, name, source, "fill_down") for name in source.options.fill_down]
        columns = {column.heading: _filled(column) for column in named}
    else:
        columns = _outline(roles) if not (source.dataset or source.reshaped) else {}
    if not columns:
        return roles
    for heading in columns:
        source.note(f"An empty cell of {quoted(heading)} was taken to repeat the one above it.")
    titles = np.full(len(roles.table.rows), True)
    for column in roles.table.columns:
        titles &= column.heading in columns or ~column.where(bool)
    source.leave_out("only names the rows below", roles.table.rows[titles])
    table = Table([columns.get(each.heading, each) for each in roles.table.columns], roles.table.rows).take(~titles)
    by_heading = {column.heading: column for column in table.columns}
    return Roles(roles.layout, {role: by_heading[each.heading] for role, each in roles.columns.items()}, table)


def _outline(roles: Roles) -> dict[str, Column]:
    role_of = {column.heading: role for role, column in roles.columns.items()}
    first_role = next((place for place, column in enumerate(roles.table.columns) if column.heading in role_of), 0)
    columns: dict[str, Column] = {}
    for place, column in enumerate(roles.table.columns if roles.layout in ("life", "history", "rates") else ()):
        role, ideas = role_of.get(column.heading), ideas_of(column.heading)
        heads = place < first_role or (roles.layout == "life" and bool(ideas & _HEADS_A_BLOCK))
        follows = role == "part" and (roles.layout != "history" or "asset" in map(role_of.get, columns))
        may_head = role == "asset" or follows or (role is None and heads and not ideas & Idea.REMARK)
        if may_head and _names_blocks(column, nested=bool(columns)):
            columns[column.heading] = _filled(column)
    return columns


def _given(column: Column) -> Flags:
    return column.where(lambda text: bool(text) and text.lower() not in _DITTO)


def _filled(column: Column) -> Column:
    return column.take(np.maximum(latest(_given(column)), 0))


def _names_blocks(column: Column, *, nested: bool) -> bool:
    """A name that is written twice shows that its empty cells are just empty, except within another name's blocks."""
    if not len(column.codes) or len(column.values) > _MOST_NAMED * len(column.codes) + 1:
        return False
    if not _DITTO.isdisjoint(column.values):
        return "" not in column.values
    if "" not in column.values:
        return False
    codes = column.labels().codes
    given = codes > 0
    if not given[0] or (given[1:] & (codes[1:] == codes[:-1])).any():
        return False
    if given.mean() > (_MOST_NAMED if (~given).sum() > 1 else 0.7):
        return False
    return nested or bool(np.bincount(codes[given]).max() == 1)
