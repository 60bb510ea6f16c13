"""A script: a workbook on standard input, its sheets as lines of JSON on standard output.

A small workbook can ask for any amount of memory, and the Rust reader then aborts its process. So it gets a process
of its own, with a cap. It imports nothing of Lifebound, to start quickly.
"""

import datetime
import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

PROCESSOR_SECONDS = 120


def cap(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        for limit, most in (
            (resource.RLIMIT_AS, memory),
            (resource.RLIMIT_CPU, PROCESSOR_SECONDS),
            (resource.RLIMIT_CORE, 0),
        ):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))


def plain(cell: object) -> object:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def unmerged(cells: CalamineSheet) -> Iterator[list[Any]]:
    """A cell that is merged down several rows holds its value in each. Rows count from the top of the sheet."""
    left = cells.start[1] if cells.start else 0
    bottoms: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in cells.merged_cell_ranges or ():
        bottoms.setdefault(top, []).append((column - left, bottom))
    held: dict[int, tuple[int, Any]] = {}
    row: list[Any]
    for number, row in enumerate(cells.iter_rows()):
        held = {column: merge for column, merge in held.items() if merge[0] >= number}
        for column, (_, value) in held.items() if any(cell != "" for cell in row) else ():
            row[column] = value
        held |= {column: (bottom, row[column]) for column, bottom in bottoms.get(number, ()) if 0 <= column < len(row)}
        yield row


def main(memory: int, wanted: str | None) -> None:
    content = sys.stdin.buffer.read()
    cap(memory)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    print(json.dumps({"sheets": [sheet.name for sheet in sheets]}))
    for sheet in sheets:
        if sheet.name.casefold() == wanted.casefold() if wanted else sheet.visible == SheetVisibleEnum.Visible:
            cells = book.get_sheet_by_name(sheet.name)
            if cells.start is not None:
                print(json.dumps({"sheet": sheet.name}))
                for row in unmerged(cells):
                    print(json.dumps([plain(cell) for cell in row]))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
