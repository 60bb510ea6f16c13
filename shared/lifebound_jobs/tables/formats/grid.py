"""Rows of cells to a table: find the headings, pass over titles, rules and totals, and keep each row's number."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice

import numpy as np

from lifebound_jobs.tables.cells import Column, Table, Value, counted, fold, text_of
from lifebound_jobs.tables.headings import roles_of
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import ReadOptions
from lifebound_jobs.tables.values.periods import closing_periods
from lifebound_jobs.tables.values.units import names_a_measure, unit_named
from lifebound_jobs.tables.values.words import meaning_of

Row = Sequence[Value]

HEAD_ROWS = 100
"""How far down the headings are looked for."""
_MOST_INDEXED = 30_000
_BYTES_A_CELL = 16
BATCH_ROWS = 200
"""Few enough not to wake the garbage collector, which would walk through every distinct value so far."""
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/'TZeE+-]*")
_RULE = re.compile(r"[-=_*+|:`\s]*")
_TOTAL = re.compile(
    r"(grand |sub|sous-)?(totals?|totaux|sum|summe|gesamt|gesamtsumme|gesamtergebnis)( g.n.ral)?\s*:?", re.I
)
_UNIT = re.compile(r"[-–]?|[(\[]\D*[)\]]|h|hrs|hours|days|km|cycles", re.I)
_FOOTER = re.compile(
    r"(generated|exported|printed|created|source|end of|page \d|notes?\b|export|g.n.r.|imprim|erstellt|quelle|seite \d)"
    r"|\(?\d[\d,. ]* (rows?|records?|lignes?|zeilen)\b|[^\W\d]\S* \S+ \S|\d+ [^\W\d]{3}\S* \S",
    re.I,
)


class _ColumnBuilder:
    def __init__(self) -> None:
        self.values: list[Value] = []
        self.codes = array("i")
        self._index: dict[Value, int] | None = defaultdict(count().__next__)

    def extend(self, cells: Row) -> None:
        if self._index is None:
            self.codes.extend(range(len(self.values), len(self.values) + len(cells)))
            self.values += cells
            return
        self.codes.fromlist(list(map(self._index.__getitem__, cells)))
        # Timestamps and order numbers hardly repeat, and looking for repeats would cost more than it saves.
        if len(self._index) > max(_MOST_INDEXED, 0.9 * len(self.codes)):
            self.values, self._index = list(self._index), None

    def column(self, heading: str) -> Column:
        return Column(heading, self.values or list(self._index or ()), np.array(self.codes, dtype=np.int32))


class TableBuilder:
    """Codes rows of one width a batch at a time, so that a repeated value stays in memory once."""

    def __init__(self, width: int, source: Source) -> None:
        source.limits.require("columns", width, field=source.path)
        self._source = source
        self._columns = [_ColumnBuilder() for _ in range(width)]
        self._numbers = array("q")

    def add(self, numbers: Iterable[int], rows: Sequence[Row]) -> None:
        self._numbers.extend(numbers)
        self._source.limits.require("rows", len(self._numbers), field=self._source.path)
        check_cell_count(len(self._numbers) * len(self._columns), self._source)
        for column, cells in zip(self._columns, zip(*rows, strict=True), strict=False):
            column.extend(cells)

    def table(self, headings: Sequence[str]) -> Table:
        """A column with neither a heading nor a value is none."""
        columns = map(_ColumnBuilder.column, self._columns, distinct_headings(headings))
        kept = [
            column
            for column, heading in zip(columns, headings, strict=True)
            if heading or any(map(text_of, column.values))
        ]
        return Table(kept, np.array(self._numbers, dtype=np.int64))


def check_cell_count(cells: int, source: Source) -> None:
    """A cell of one byte takes many in memory."""
    source.limits.require("unpacked_bytes", _BYTES_A_CELL * cells, field=source.path)


def distinct_headings(headings: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, heading in enumerate(headings, 1):
        name = base = heading or f"Column {position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def is_figure(value: Value) -> bool:
    return not isinstance(value, str) or _FIGURE.fullmatch(value.strip()) is not None


def heading_score(row: Row, options: ReadOptions) -> tuple[int, int]:
    """How much a row looks like the headings: known headings less figures, then filled cells."""
    named = {fold(heading) for heading in (*options.columns.values(), *options.keep, *options.drop) if heading}
    cells = [text for cell in row[:1000] if (text := text_of(cell))]
    known = {fold(cell) for cell in cells if roles_of(cell) or fold(cell) in named}
    return len(known) - sum(map(is_figure, cells)), len(cells)


def find_header(head: Sequence[Row], options: ReadOptions) -> int | None:
    """The position of the headings among a file's first rows, if it has any."""
    if options.header_row is not None:
        return options.header_row - 1 if 0 < options.header_row <= len(head) else None
    scores = {position: heading_score(row, options) for position, row in enumerate(head[:HEAD_ROWS])}
    filled = [position for position, score in scores.items() if score[1]]
    if not filled:
        return None
    if (periods := _row_of_periods(head, filled, scores)) is not None:
        return periods
    # A title may be one known word, and a row of data may hold some; but headings span the table and come first.
    usual_width = sorted(scores[position][1] for position in filled)[len(filled) // 2]
    # R and pandas give the column of row numbers no heading.
    unnumbered = {
        position: list(head[position][:1]) == [""] and len(head[position]) == usual_width for position in filled
    }
    wide = [position for position in filled if 2 * (scores[position][1] + unnumbered[position]) > usual_width]
    wordy = [position for position in wide if not any(map(is_figure, head[position]))]
    best = max(wordy or wide, key=lambda position: scores[position])
    figures_above = sum(position < best and scores[position][1] >= usual_width for position in set(wide) - set(wordy))
    if best in wordy and (scores[best][0] > 1 or figures_above < 3):
        return best
    best = max(wide, key=lambda position: scores[position])
    return best if scores[best][0] > 0 else None


def _row_of_periods(head: Sequence[Row], filled: list[int], scores: dict[int, tuple[int, int]]) -> int | None:
    """Headings are seldom figures, but those of a warranty triangle are. No row above them is as full."""
    widest = 0
    for position in filled[:10]:
        row, width = head[position], scores[position][1]
        if width > max(widest, 2) and position < filled[-1] and not is_figure(row[0]) and any(map(is_figure, row)):
            found = closing_periods([text_of(cell) for cell in row[:1000]])
            words = [cell for cell in row[: found[0].start] if text_of(cell)] if found else []
            shipments = any(ideas_of(text_of(cell)) & (Idea.SHIPPED | Idea.COUNT | Idea.THINGS) for cell in words)
            if found and not any(map(is_figure, words)) and (shipments or found[1].spelling == "calendar"):
                return position
        widest = max(widest, width)
    return None


def table_of(rows: Iterable[Row], source: Source) -> Table:
    rest = iter(rows)
    head = list(islice(rest, max(HEAD_ROWS, source.options.header_row or 0)))
    position = find_header(head, source.options)
    if position is None:
        if source.options.header_row:
            raise source.refusal("no_data", "The file ends before the row in {option}.", option="header_row")
        header: Row = [""] * max(map(len, head), default=0)
        source.note("There is no row of headings.")
    else:
        header = head[position]
        source.reading.header_row = position + 1
        below = [row for row in head[position + 1 :] if row]
        numbered = all(len(row) == len(header) + 1 and row[0] == str(number) for number, row in enumerate(below, 1))
        header = ["", *header] if numbered and len(below) > 2 else header
    start = 0 if position is None else position + 1
    titles = [
        (number, " ".join(filter(None, map(text_of, row)))) for number, row in enumerate(head[: position or 0], 1)
    ]
    source.remarks += [(number, text) for number, text in titles if text]
    if position:
        above = map(text_of, head[position - 1])
        names = distinct_headings([text_of(cell) for cell in header])
        source.titles = {name: title for name, title in zip(names, above, strict=False) if title}
    builder = TableBuilder(len(header), source)
    rest, first = chain(head[start:], rest), start + 1
    overlong: dict[int, Row] = {}
    while batch := list(islice(rest, BATCH_ROWS)):
        numbers, first = range(first, first + len(batch)), first + len(batch)
        if set(map(len, batch)) == {len(header)}:
            builder.add(numbers, batch)
        else:
            fitted = dict(_fitted(zip(numbers, batch, strict=True), len(header), overlong))
            builder.add(fitted, list(fitted.values()))
    if overlong:
        _leave_out_overlong(overlong, len(header), source)
    return _without_furniture(builder.table([text_of(cell) for cell in header]), header, source)


def _fitted(rows: Iterable[tuple[int, Row]], width: int, overlong: dict[int, Row]) -> Iterator[tuple[int, Row]]:
    for number, row in rows:
        if any(map(text_of, row[width:])):
            overlong[number] = row[:50] if len(overlong) < HEAD_ROWS else ()
        elif row:
            yield number, [*row[:width], *[""] * (width - len(row))]


def _leave_out_overlong(rows: dict[int, Row], width: int, source: Source) -> None:
    numbers, extent = list(rows), counted(len(rows), "row")
    source.leave_out("more cells than headings", numbers)
    if source.options.bad_rows == "skip":
        source.warn("rows_skipped", f"{extent} had too many cells, the first row {numbers[0]}.")
        return
    texts = [text_of(cell) for row in rows.values() for cell in row]
    survivors = any(meaning_of("status", text) == "suspension" or ideas_of(text) & Idea.UNFAILED for text in texts)
    source.ask(
        "malformed_row",
        f"This row has more cells than the {counted(width, 'heading')}; a value that holds the separator needs quotes. "
        f"Mend {'it' if len(rows) == 1 else f'these {extent}'}.",
        rows=numbers,
        option="bad_rows",
        choices=[] if survivors else [source.choice(f"The answer can do without {extent}", "bad_rows", "skip")],
    )


def _is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text) or (len(text) > 1 and (unit_named(text) or names_a_measure(f"x ({text})"))))


def _without_furniture(table: Table, header: Row, source: Source) -> Table:
    """Blank rows, rules, units and repeated headings are no data. Totals and closing remarks are accounted for."""
    if not table.columns or not len(table.rows):
        return table
    headings = {text_of(cell) for cell in header}
    # Each test reads a further column only in the rows that are still in doubt, which are few.
    blank = repeated = np.arange(len(table.rows))
    for column in sorted(table.columns, key=lambda column: len(column.values)):
        blank = blank[column.take(blank).where(lambda text: _RULE.fullmatch(text) is not None)]
        repeated = repeated[column.take(repeated).where(headings.__contains__)]
    kept = np.full(len(table.rows), True)
    kept[blank] = kept[repeated] = False
    if len(table.columns) > 1 and all(_is_unit(text_of(column.cell(0))) for column in table.columns):
        kept[0] = False
        source.units = {column.heading: text_of(column.cell(0)).strip("()[]") for column in table.columns}
    remarks = []
    for position in np.flatnonzero(kept)[::-1][:HEAD_ROWS].tolist():
        cells = [text for column in table.columns if (text := text_of(column.cell(position)))]
        if not (_TOTAL.fullmatch(cells[0]) or (len(cells) == 1 and _FOOTER.match(cells[0]))):
            break
        remarks.append(position)
        source.remarks += [(int(table.rows[position]), cells[0])] * (len(cells) == 1)
    kept[remarks] = False
    source.leave_out("a total or a closing remark", table.rows[sorted(remarks)])
    return table.take(kept)
