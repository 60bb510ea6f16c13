"""Excel and OpenDocument workbooks to a table."""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path
from typing import IO

from lifebound_jobs.contract.limits import MEBIBYTE
from lifebound_jobs.tables.cells import Table, listed, quoted
from lifebound_jobs.tables.formats.grid import HEAD_ROWS, Row, find_header, heading_score, table_of
from lifebound_jobs.tables.source import Source

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SCRIPT = Path(__file__).with_name("workbook_process.py")
_INTERPRETER_BYTES = 384 * MEBIBYTE
_TOO_LARGE = (b"memory allocation", b"MemoryError", b"limit exceeded")
_DAMAGED = "This workbook cannot be opened: it is damaged, encrypted or no workbook. Save it again as .xlsx or CSV."


@dataclass(frozen=True)
class _Sheet:
    name: str
    offset: int
    known_headings: int


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes, source: Source) -> Table:
    source.reading.format = "workbook"
    check_unpacked_size(content, source)
    with tempfile.TemporaryFile() as lines:
        _unpack(content, lines, source)
        names = json.loads(lines.readline())["sheets"]
        sheet = _chosen(list(_sheets(lines, source)), names, source)
        source.reading.sheet = sheet.name
        lines.seek(sheet.offset)
        return table_of(_rows(lines), source)


def check_unpacked_size(content: bytes, source: Source) -> None:
    if not content.startswith(_ZIP):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise source.refusal("unreadable_file", _DAMAGED) from None
    source.limits.require("unpacked_bytes", size, field=source.path)


def _unpack(content: bytes, lines: IO[bytes], source: Source) -> None:
    arguments = json.dumps([source.limits.unpacked_bytes + _INTERPRETER_BYTES, source.options.sheet])
    # -P keeps this folder off the module path, where its numbers.py would hide Python's own.
    command = [sys.executable, "-P", str(_SCRIPT), arguments]
    run = subprocess.run(command, input=content, stdout=lines, stderr=subprocess.PIPE, check=False)
    if any(sign in run.stderr for sign in _TOO_LARGE):
        raise source.refusal(
            "limit_unpacked_bytes",
            f"This workbook needs more than the {source.limits.unpacked_bytes:,} bytes allowed for unpacking it. "
            "Clear any stray cell far from the table, save it as CSV, or have the operator raise "
            "LIFEBOUND_MAX_UNPACKED_BYTES.",
        )
    if run.returncode:
        raise source.refusal("unreadable_file", _DAMAGED)
    lines.seek(0)


def _rows(lines: IO[bytes]) -> Iterator[Row]:
    return map(json.loads, takewhile(lambda line: line.startswith(b"["), lines))


def _sheets(lines: IO[bytes], source: Source) -> Iterator[_Sheet]:
    for line in lines:
        if line.startswith(b"{"):
            offset = lines.tell()
            head = list(islice(_rows(lines), max(HEAD_ROWS, source.options.header_row or 0)))
            position = find_header(head, source.options)
            known = 0 if position is None else heading_score(head[position], source.options)[0]
            yield _Sheet(json.loads(line)["sheet"], offset, known)
            lines.seek(offset)


def _chosen(sheets: list[_Sheet], names: list[str], source: Source) -> _Sheet:
    if not sheets:
        wanted = source.options.sheet
        problem = f"No sheet {quoted(wanted)} holds data" if wanted else "No sheet holds data"
        raise source.refusal("no_data", f"{problem}. The sheets are {listed(names)}: set {{option}}.", option="sheet")
    likely = [sheet for sheet in sheets if sheet.known_headings > 1]
    likely = likely or [sheet for sheet in sheets if sheet.known_headings > 0] or sheets
    if len(likely) > 1:
        raise source.refusal(
            "ambiguous_sheet",
            f"The sheets {listed([sheet.name for sheet in likely])} all hold tables. Choose one with {{option}}.",
            option="sheet",
        )
    if others := [sheet.name for sheet in sheets if sheet is not likely[0]]:
        source.note(f"Sheets not read: {listed(others)}.")
    return likely[0]
