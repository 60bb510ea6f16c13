"""Tables as CSV and xlsx, with text kept as text."""

import codecs
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError

Cell = str | int | float | bool | None
Rows = Iterable[Sequence[Cell]]

_FORMULA = re.compile(r"[\t\r]|\s*[=+@-]")
# Semicolons and tabs too: a spreadsheet set to another language splits on them, and would find a formula there.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_BATCH = 10_000
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_SHEET_NAME_LENGTH = 31
_SHEET_ROWS = 1_048_576


def to_csv(headings: Sequence[str], rows: Rows) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text that it would run as a formula gains an apostrophe."""
    return csv_of_fields(headings, (map(csv_field, row) for row in rows))


def csv_of_fields(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> bytes:
    """From cells that have been through ``csv_field``: a long table need spell each distinct value only once."""
    buffer = io.BytesIO()
    buffer.write(codecs.BOM_UTF8)
    lines = map(",".join, chain([map(csv_field, headings)], rows))
    while batch := list(islice(lines, _BATCH)):
        buffer.write("\r\n".join([*batch, ""]).encode(errors="replace"))
    return buffer.getvalue()


def csv_field(cell: Cell) -> str:
    if isinstance(cell, str):
        text = f"'{cell}" if _FORMULA.match(cell) else cell
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return "" if cell is None or cell != cell else str(cell)


def csv_fields(values: Sequence[Cell], codes: NDArray[Any]) -> list[str]:
    """A coded column, spelled."""
    fields: list[str] = np.array([csv_field(value) for value in values], dtype=object)[codes].tolist()
    return fields


def to_xlsx(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # The same figures give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, (headings, rows) in zip(_sheet_names(sheets), sheets.values(), strict=True):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(headings):
                sheet.write_string(0, column, _xlsx_text(heading), bold)
                sheet.set_column(column, column, min(40, max(12, len(heading) + 2)))
            for number, row in enumerate(rows, 1):
                if number >= _SHEET_ROWS:
                    raise InputError("too_many_rows", "This table has more rows than a sheet holds: export it as CSV.")
                for column, cell in enumerate(row):
                    if isinstance(cell, bool):
                        sheet.write_boolean(number, column, cell)
                    elif isinstance(cell, str):
                        sheet.write_string(number, column, _xlsx_text(cell))
                    elif cell is not None and math.isfinite(cell):
                        sheet.write_number(number, column, cell)
    return buffer.getvalue()


def _xlsx_text(text: str) -> str:
    text = text.encode(errors="replace").decode()
    # XlsxWriter takes a string between these tags for rich-text XML, and writes it unescaped.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _sheet_names(wanted: Iterable[str]) -> list[str]:
    names: dict[str, str] = {}
    for position, text in enumerate(wanted, 1):
        name = _NOT_IN_SHEET_NAMES.sub(" ", _xlsx_text(text)).strip()[:_SHEET_NAME_LENGTH] or "Sheet"
        while name.lower() in names:
            name = f"{position} {name}"[:_SHEET_NAME_LENGTH]
        names[name.lower()] = name
    return list(names.values())
