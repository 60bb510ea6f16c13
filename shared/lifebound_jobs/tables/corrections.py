"""Corrections made by hand, laid over a table as it is read. The table itself is never changed."""

from collections.abc import Mapping, Sequence

import numpy as np

from lifebound_jobs.tables.cells import Column, Table, listed, quoted, text_of
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Correction

LEFT_OUT = "by hand"
_QUOTED_CELLS = 6


def corrected(table: Table, corrections: Sequence[Correction], source: Source) -> Table:
    """Each correction is noted with its reason, so that every result and report tells of it."""
    if not corrections:
        return table
    given = len(table.rows)
    last = max([int(rows.max(initial=0)) for rows in (table.rows, *(rows for _, rows in source.left_out))])
    added = sum(each.row is None for each in corrections)
    rows = np.concatenate([table.rows, np.arange(last + 1, last + 1 + added)])
    source.reading.rows += added
    source.corrections = len(corrections)
    kept, changes = np.full(len(rows), True), {column.heading: dict[int, str]() for column in table.columns}
    new_places = iter(range(given, len(rows)))
    for correction in corrections:
        place = next(new_places) if correction.row is None else _place(table, correction.row, source)
        cells = {_heading(table, name, source): text for name, text in (correction.cells or {}).items()}
        for heading, text in cells.items():
            changes[heading][place] = text
        kept[place] = correction.cells is not None
        source.note(f"Row {rows[place]} {_deed(table, place, cells)}. Reason: {text_of(correction.reason)}")
    source.leave_out(LEFT_OUT, rows[~kept])
    columns = [_changed(column, changes[column.heading], added) for column in table.columns]
    return Table([column.take(kept) for column in columns], rows[kept])


def _place(table: Table, row: int, source: Source) -> int:
    if not len(places := np.flatnonzero(table.rows == row)):
        raise source.refusal("no_such_row", "This is no row of data, so it cannot be corrected.", row=row)
    return int(places[0])


def _heading(table: Table, name: str, source: Source) -> str:
    if (column := table.find(name)) is None:
        message = f"A correction names the column {quoted(name)}, but the columns are {listed(table.headings)}."
        raise source.refusal("no_such_column", message)
    return column.heading


def _deed(table: Table, place: int, cells: Mapping[str, str]) -> str:
    if place >= len(table.rows):
        return f"({_spelled(cells)}) was added by hand"
    before = {column.heading: text_of(column.cell(place)) for column in table.columns}
    if not cells:
        return f"({_spelled(before)}) was left out by hand"
    changes = (f"{heading} from {quoted(before[heading])} to {quoted(text)}" for heading, text in cells.items())
    return f"was changed by hand: {'; '.join(changes)}"


def _spelled(cells: Mapping[str, str]) -> str:
    filled = [f"{heading} {quoted(text)}" for heading, text in cells.items() if text]
    return ", ".join(filled[:_QUOTED_CELLS] + ["…"] * (len(filled) > _QUOTED_CELLS))


def _changed(column: Column, changes: Mapping[int, str], added: int) -> Column:
    blank = len(column.values)
    codes = np.concatenate([column.codes, np.full(added, blank, dtype=np.int32)])
    codes[list(changes)] = np.arange(blank + 1, blank + 1 + len(changes))
    return Column(column.heading, [*column.values, "", *changes.values()], codes)
