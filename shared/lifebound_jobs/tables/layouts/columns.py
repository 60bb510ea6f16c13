"""A column that a job names, as text or as numbers."""

from collections.abc import Sequence

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Floats
from lifebound_jobs.tables.cells import Column, Labels, Table, listed, quoted
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.numbers import decimal_mark, parse_numbers


def column_labels(records: Records, name: str, field: str = "group_by") -> Labels | None:
    found = records.find(name)
    if isinstance(found, Column):
        return found.labels().unified()[0]
    if found in records.numbers or found in ("status", "event"):
        message = f"{quoted(name)} is the {found} column, which cannot also make groups."
        raise InputError("invalid_value", message, field=field, column=name)
    return records.labels.get(found or "")


def column_numbers(tables: Sequence[Records], name: str, field: str) -> Floats:
    """From the first of these tables that has the column. An empty cell is NaN."""
    for records in tables:
        found = records.find(name)
        if isinstance(found, str) and found in records.numbers:
            return records.numbers[found]
        if isinstance(found, str):
            found = Column(records.headings[found], records.labels[found].names, records.labels[found].codes)
        if found:
            numbers = np.full(len(records), np.nan)
            for place in range(len(records.sources)):
                numbers[records.file == place] = _in_one_file(records, place, found, field)
            return numbers
    raise no_such_column(name, tables, field)


def _in_one_file(records: Records, place: int, column: Column, field: str) -> Floats:
    """Each file has its own decimal mark."""
    own, source = records.file == place, records.sources[place]
    column, rows = column.take(own), records.row[own]
    numbers, faulty = parse_numbers(column, decimal_mark([column], Table([column], rows), source))
    if faulty.any() and source.options.bad_rows == "refuse":
        message = f"{quoted(column.cell(int(faulty.argmax())))} is not a number like the column's others."
        error = source.refusal("invalid_number", message, row=rows[faulty.argmax()], column=column.heading)
        error.field = field
        raise error
    return numbers


def no_such_column(name: str, tables: Sequence[Records], field: str = "group_by") -> InputError:
    headings = [
        heading for records in tables for heading in (*records.others, *map(records.headings.get, records.labels))
    ]
    purpose = "to group by" if field == "group_by" else f"for {field}"
    message = f"No column {quoted(name)} {purpose}. The columns are {listed([*filter(None, headings)], 30)}."
    return InputError("missing_column", message, field=field, column=name)
