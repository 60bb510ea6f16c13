"""Tables as CSV and xlsx, with text kept as text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from lifebound.errors import InputError

Cell = str | int | float | bool | None
Rows = Iterable[Sequence[Cell]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_SHEET_NAME_LENGTH = 31
_SHEET_ROWS = 1_048_576


def to_csv(headings: Sequence[str], rows: Rows) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text that it would run as a formula gains an apostrophe."""
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, encoding="utf-8-sig", errors="replace", newline="")
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headings))
    writer.writerows(map(_csv_cell, row) for row in rows)
    text.flush()
    return buffer.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS) else cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return None if cell != cell else cell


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
