"""Separated text and SAP's framed lists to rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np

from lifebound_jobs.tables.cells import Table
from lifebound_jobs.tables.formats.grid import (
    HEAD_ROWS,
    Row,
    check_cell_count,
    find_header,
    heading_score,
    table_of,
)
from lifebound_jobs.tables.source import Source

_SEPARATORS = (";", "\t", ",", "|", " ")
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?\s*', re.I)
_COMMENT = re.compile(r"#( |#|\r|\n|$)")
_BARE_NUMBER = re.compile(r"\d+(,\d+)?")
_GAP = re.compile(r" *\t\s*|  +")
_CELL = re.compile(r"\S+(?: \S+)*")
_MOST_LINES_A_ROW = 5
_BLOCK = 2**16


def read_delimited(text: str, source: Source) -> Table:
    check_line_count(text, source)
    head = list(islice(_lines(text), max(2 * HEAD_ROWS, source.options.header_row or 0)))
    if source.options.separator in (None, "|") and _is_framed(head):
        source.reading.format = "framed list"
        check_cell_count(text.count("|"), source)
        return table_of(_framed_rows(_lines(text)), source)
    declared = _DECLARED.fullmatch(head[0]) if head else None
    separator = source.options.separator or (declared[1] if declared else _likeliest_separator(head, source))
    source.reading.format = "text"
    check_cell_count(text.count(separator), source)
    source.remarks += [
        (number, line.strip("# \r\n"))
        for number, line in enumerate(head, 1)
        if _COMMENT.match(line) and separator not in line.strip(" #")
    ]
    if not source.options.separator and not declared and (split := _lined_up(head, separator, source)):
        source.reading.separator = "\t" if "\t" in text else " "
        source.note("The columns are lined up with blanks, so several in a row were read as one separator.")
        check_cell_count(text.count("\t") + text.count("  "), source)
        return table_of(map(split, _data_lines(text, " ")), source)
    try:
        table = table_of(_rows(_data_lines(text, separator), separator, strict=True), source)
    except csv.Error:
        # An unclosed quote would swallow the lines after it.
        source.note("Some quotes are unbalanced, so each line was read as one row.")
        table = table_of(_line_by_line(_data_lines(text, separator), separator, source), source)
    source.reading.separator = separator if len(table.columns) > 1 else None
    return table


def check_line_count(text: str, source: Source) -> None:
    """Counting line ends is far quicker than reading rows. Blank lines and those inside quotes are no rows."""
    lines = max(text.count("\n"), text.count("\r"))
    source.limits.require("rows", lines // _MOST_LINES_A_ROW, field=source.path)
    if lines > source.limits.rows:
        letters = np.frombuffer(text.encode(errors="replace").translate(None, b"\r \t"), np.uint8)
        ends = (letters == ord("\n")) & ~np.logical_xor.accumulate(letters == ord('"'))
        source.limits.require("rows", int(np.count_nonzero(ends[1:] & ~ends[:-1])) - HEAD_ROWS, field=source.path)


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        # Line ends converted twice.
        yield text[start:end].replace("\r\r\n", "\n")
        start = end


def _lines(text: str) -> Iterator[str]:
    """Unlike ``str.splitlines``, this breaks at line ends only, and holds a block at a time."""
    return chain.from_iterable(io.StringIO(block, newline="") for block in _blocks(text))


def _data_lines(text: str, separator: str) -> Iterator[str]:
    """A comment becomes a blank line, which keeps the rows' numbers. A line of cells may begin with ``#`` too."""

    def is_remark(line: str) -> bool:
        return bool(_DECLARED.fullmatch(line) or (_COMMENT.match(line) and (separator == " " or separator not in line)))

    if not any(mark in text for mark in ("\n#", "\r#")) and not is_remark(next(_lines(text), "")):
        return _lines(text)
    return ("" if is_remark(line) else line for line in _lines(text))


def _rows(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _line_by_line(lines: Iterable[str], separator: str, source: Source) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        cells = line.rstrip("\r\n")
        try:
            yield cells.split(separator) if cells.count('"') % 2 else next(_rows([cells], separator, strict=False), [])
        except csv.Error:
            raise source.refusal("malformed_row", "This row has a cell too long to be a value.", row=number) from None


def _likeliest_separator(head: list[str], source: Source) -> str:
    figures = [line for line in map(str.strip, head) if line]
    if all(map(_BARE_NUMBER.fullmatch, figures)):
        if figures and all("," in line for line in figures):
            message = 'These may be two columns, or one with decimal commas. Set {option} to "," or to ";".'
            raise source.refusal("ambiguous_separator", message, option="separator")
        return ";"

    def merit(separator: str) -> tuple[bool, int, float]:
        try:
            rows = [next(_rows([line[:20_000].rstrip("\r\n")], separator, strict=False), []) for line in head]
        except csv.Error:
            return False, 0, 0
        position = find_header(rows, source.options)
        known = 0 if position is None else heading_score(rows[position], source.options)[0]
        body = [row for row in rows[position or 0 :] if row]
        if not body:
            return False, 0, 0
        # R leaves out the heading of its row numbers.
        numbered = [
            row[1:] if row[0] == str(number) and len(row) > len(body[0]) else row for number, row in enumerate(body)
        ]
        regular = sum(len(row) == len(body[0]) for row in numbered) / len(body)
        if separator == " ":
            return len(body[0]) > 1 and regular > 0.9 and (known > 1 or position is None), known - 1, regular
        return len(body[0]) > 1 and (known > 1 or regular > 0.5), known, regular

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    splitting = [separator for separator in _SEPARATORS if merits[separator][0]]
    # With one column, a comma is a decimal or a thousands mark.
    return max(splitting, key=merits.__getitem__, default=";")


def _lined_up(head: list[str], separator: str, source: Source) -> Callable[[str], Row] | None:
    """How to split columns that were lined up by eye, with as many tabs or spaces as each cell needed."""
    lines = [line.rstrip("\r\n") for line in head if not _COMMENT.match(line)]
    if (
        separator in ",|"
        or (separator == ";" and any(";" in line for line in lines))
        or any('"' in line for line in lines)
    ):
        return None

    def at_gaps(line: str) -> Row:
        return _GAP.split(line.strip()) if line.strip() else []

    rows = list(map(at_gaps, lines))
    position = find_header(rows, source.options.model_copy(update={"header_row": None})) or 0
    body = [(line, row) for line, row in zip(lines[position:], rows[position:], strict=True) if len(row) > 1]
    if len(body) < 2 or body[0][0] != lines[position]:
        return None
    width = len(body[0][1])
    if separator == "\t":
        if len({line.count("\t") for line, _ in body}) == 1 and not all(cell for cell in body[0][0].split("\t")):
            regular = all(len(row) == width for _, row in body)
            return at_gaps if regular else None
        cells = len(body[0][0].rstrip().split("\t"))
        if cells == width and all(len(line.rstrip().split("\t")) <= cells for line, _ in body):
            return None
    elif separator == " " and all(len(line.split()) == len(row) == width for line, row in body):
        return None
    if all(len(row) == width for _, row in body):
        return at_gaps if separator != " " or width >= len(body[0][0].split()) or _splits_words(body) else None
    for stop in (8, 4):
        starts = [cell.start() for cell in _CELL.finditer(body[0][0].expandtabs(stop))]
        if all(cell.start() in starts for line, _ in body for cell in _CELL.finditer(line.expandtabs(stop))):
            return partial(_at_starts, starts=starts, stop=stop)
    return None


def _splits_words(body: list[tuple[str, Row]]) -> bool:
    return len({len(line.split()) for line, _ in body}) > 1


def _at_starts(line: str, starts: list[int], stop: int) -> Row:
    spaced = line.rstrip().expandtabs(stop)
    if all(cell.start() in starts for cell in _CELL.finditer(spaced)):
        return [spaced[start:end].strip() for start, end in pairwise([*starts, len(spaced)])]
    return _GAP.split(line.strip())


def _is_framed(head: list[str]) -> bool:
    lines = [stripped for line in head if (stripped := line.strip())]
    framed = sum(line[0] == line[-1] == "|" and len(line) > 1 for line in lines)
    return framed >= 2 and framed > sum(line.count("|") > 1 for line in lines) * 0.9


def _framed_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Lines outside the frame are titles, rules and page headings. Text may hold a bar, so padding settles that."""
    bars: list[int] = []
    for padded in lines:
        line = padded.strip()
        if not line.startswith("|") or line.startswith("|*"):
            yield []
            continue
        cells = line[1:].removesuffix("|").split("|")
        if len(cells) >= len(bars) > 1 and len(line) == bars[-1] + 1 and all(line[bar] == "|" for bar in bars):
            cells = [line[start + 1 : end] for start, end in pairwise(bars)]
        elif len(cells) + 1 > len(bars):
            bars = [match.start() for match in re.finditer(r"\|", line)]
        yield [cell.strip() for cell in cells]
