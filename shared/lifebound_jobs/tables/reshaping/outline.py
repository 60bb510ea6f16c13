"""A name that is given only on the first row of its block, as in a report or where merged cells were saved as text."""

import numpy as np

from lifebound.histories.events import latest
from lifebound_jobs.tables.cells import Column, Table, quoted
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.roles import Roles
from lifebound_jobs.tables.source import Source

_HEADS_A_BLOCK = Idea.GROUP | Idea.MEASURE | Idea.ASSET | Idea.SERIAL
_MOST_VALUES_A_ROW = 0.8


def filled_down(roles: Roles, source: Source) -> Roles:
    if roles.layout not in ("life", "history", "rates") or source.dataset or source.reshaped:
        return roles
    role_of = {column.heading: role for role, column in roles.columns.items()}
    first_role = next((place for place, column in enumerate(roles.table.columns) if column.heading in role_of), 0)
    columns: dict[str, Column] = {}
    for place, column in enumerate(roles.table.columns):
        role, ideas = role_of.get(column.heading), ideas_of(column.heading)
        heads = (
            role is None
            and not ideas & Idea.REMARK
            and (place < first_role or (roles.layout == "life" and ideas & _HEADS_A_BLOCK))
        )
        follows = role == "part" and (roles.layout != "history" or "asset" in map(role_of.get, columns))
        if (role == "asset" or heads or follows) and (filled := _filled(column, nested=bool(columns))):
            columns[column.heading] = filled
            source.note(f"An empty cell of {quoted(column.heading)} was taken to repeat the one above it.")
    if not columns:
        return roles
    table = Table([columns.get(column.heading, column) for column in roles.table.columns], roles.table.rows)
    return Roles(roles.layout, {role: columns.get(each.heading, each) for role, each in roles.columns.items()}, table)


def _filled(column: Column, *, nested: bool) -> Column | None:
    """A name that is written twice shows that its empty cells are just empty, except within another name's blocks."""
    size = len(column.codes)
    if not size or len(column.values) > _MOST_VALUES_A_ROW * size + 1 or "" not in column.values:
        return None
    codes = column.labels().codes
    given = codes > 0
    if not given[0] or given.mean() > _MOST_VALUES_A_ROW or (given[1:] & (codes[1:] == codes[:-1])).any():
        return None
    if not nested and np.bincount(codes[given]).max() > 1:
        return None
    return column.take(latest(given))
