"""Numbers as people write them: decimal commas, thousands marks, percentages, a unit, hours and minutes."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Column, Table, Value, is_missing, quoted, text_of
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.units import unit_named

_SPELLINGS = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{marks}' ]\d{{3}})+{lakhs})"
        rf"(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, marks, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}
_PLAIN = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_SIGNS = str.maketrans("−’０１２３４５６７８９．，", "-'0123456789.,")
_SUFFIX = re.compile(r" ?(%|h|hrs?|hours?|heures?|std\.?|d|days?|j|jours?|tage?|km|mi|miles|cycles?|zyklen)$", re.I)
_HOURS = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_MARKED = re.compile(r"([<>≤≥]=?|) ?(.*?[^\s+*-]) ?([+*-]?)")
_LETTERED = re.compile(r"(.*\d) ?\(?([SF]|(?<=\()C)\)?")
_WORD = re.compile(r" ?[^\W\d_]+\.?$")
RANGE = re.compile(r"[(\[\]]? ?([\d.,]*\d) ?(?:[-–;]|\.\.|, | (?:to|à|a|bis|tot) ) ?([\d.,]*\d|[Ii]nf|∞) ?[)\]\[]?")
_SAMPLE = 200


def without_marks(text: str) -> tuple[str, str]:
    """A figure, and the signs of censoring around it: ``>1500``, ``1500+``."""
    if lettered := _LETTERED.fullmatch(text):
        return lettered[1], "+" * (lettered[2] != "F")
    match = _MARKED.fullmatch(text)
    return (match[2], match[1] + match[3]) if match else (text, "")


def _figures(value: str) -> list[str]:
    """The figures of an age, whatever its marks and unit."""
    figure, unit = _bare(without_marks(text_of(value)[:80])[0])
    if not unit and (word := _WORD.search(figure)) and unit_named(word[0]):
        figure = figure[: word.start()]
    ends = RANGE.fullmatch(figure := figure.rstrip("+"))
    return (
        [ends[1], ends[2]]
        if ends and (len(ends[1]), ends[1]) < (len(ends[2]) + ("." in ends[1]), ends[2])
        else [figure]
    )


def _bare(value: str) -> tuple[str, str]:
    """The figure, and its unit or percent sign."""
    text = text_of(value).translate(_SIGNS).removeprefix("'")
    suffix = None if text[-1:].isdigit() else _SUFFIX.search(text)
    return (text[: suffix.start()], suffix[1].lower()) if suffix else (text, "")


def _marked(values: Sequence[Value]) -> Iterator[tuple[int, str, list[str]]]:
    """Each figure that has a point or a comma, with the decimal marks under which it is a number."""
    for code, value in enumerate(values):
        if isinstance(value, str) and ("." in value or "," in value):
            figure = (
                max(_figures(value), key=len)
                if not value[:-1].replace(".", "").isdigit() or not value[-1].isdigit()
                else value
            )
            if points := [point for point, spelling in _SPELLINGS.items() if spelling.fullmatch(figure)]:
                yield code, figure, points


def decimal_mark(columns: Sequence[Column], table: Table, source: Source) -> str:
    """The one mark for these columns. 1,234 may be read either way, so other numbers must tell."""
    if source.options.decimal:
        return source.options.decimal
    votes = {".": 0, ",": 0}
    doubts: dict[str, tuple[Column, int, str]] = {}
    for column in columns:
        for code, figure, points in _marked(column.values):
            if len(points) == 2:
                doubts.setdefault("," if "," in figure else ".", (column, code, figure))
            else:
                votes[points[0]] += 1
            if sum(votes.values()) >= _SAMPLE:
                break
    if any(votes.values()) or not doubts:
        return max(votes, key=votes.__getitem__)
    column, code, figure = next(iter(doubts.values()))
    mark = _shown_elsewhere(table)
    if mark is None and len(doubts) == 1:
        (doubted,) = doubts
        mark = _customary(doubted, column, source) or _shown_by_sizes(doubted, column)
    if mark is None:
        raise source.question(
            "ambiguous_number",
            f"{quoted(figure)} may have a decimal mark or a thousands mark, and no other number tells which.",
            rows=table.rows[column.codes == code],
            column=column.heading,
            option="decimal",
            choices=[source.choice(f"It is {_number(figure, point):.10g}", "decimal", point) for point in ".,"],
        )
    if "," in figure or mark == ",":
        source.note(
            f"{quoted(figure)} was read as {_number(figure, mark):.10g}; {source.option('decimal')} changes that."
        )
    return mark


def _shown_elsewhere(table: Table) -> str | None:
    marks = set()
    for column in table.columns:
        sample = [text for value in column.values[:_SAMPLE] if isinstance(value, str) and (text := text_of(value))]
        for point, spelling in _SPELLINGS.items():
            # Versions and item numbers such as 1.2 look like decimals, so a point counts only beside a thousands mark.
            telling = [text for _, text, points in _marked(sample) if points == [point] and "," in text]
            if telling and all(spelling.fullmatch(text) for text in sample):
                marks.add(point)
    return marks.pop() if len(marks) == 1 else None


def _customary(mark: str, column: Column, source: Source) -> str | None:
    """Spreadsheets separate with commas where the point is decimal, and with semicolons where the comma is."""
    separator = source.reading.separator
    if separator == "," or (mark == "." and source.reading.format in ("JSON", "rows")):
        return "."
    # A thousands mark is missing from small numbers, but a fixed count of decimals is missing from none.
    throughout = all(mark in text for value in column.values if (text := text_of(value)))
    if throughout and (separator == ";") == (mark == ",") and source.reading.format == "text":
        return mark
    return None


def _shown_by_sizes(mark: str, column: Column) -> str | None:
    """In 875, 950, 1.075 the marked figures carry on where the others stop. As decimals they would lie far below."""
    other = "," if mark == "." else "."
    figures = {_bare(text_of(value))[0] for value in column.values}
    plain = [number for figure in figures if mark not in figure and (number := _number(figure, other)) > 0]
    marked = [number for figure in figures if mark in figure and (number := _number(figure, other)) > 0]
    if len(plain) < 2 or not marked or max(plain) >= 1000:
        return None
    return other if min(marked) < 3 * max(plain) and max(marked) / 1000 < min(plain) / 10 else None


def _number(figure: str, point: str) -> float:
    if _SPELLINGS[point].fullmatch(figure):
        return float(figure.translate(_PLAIN[point]))
    if hours := _HOURS.fullmatch(figure):
        return int(hours[1]) + int(hours[2]) / 60 + int(hours[3] or 0) / 3600
    return math.inf if figure.lower() in ("inf", "+inf", "infinity", "∞") else math.nan


def number_in(text: str, point: str) -> float:
    """NaN unless the text is a number and nothing else."""
    return _number(
        text if text.isascii() and text[:1].isdigit() else text_of(text).translate(_SIGNS).removeprefix("'"), point
    )


def parse_numbers(column: Column, point: str) -> tuple[Floats, Flags]:
    """Each row's number, NaN if it has none; and which rows hold something else. A column has one unit at most."""
    numbers, faulty = np.full(len(column.values), np.nan), np.zeros(len(column.values), dtype=bool)
    unit = ""
    for code, value in enumerate(column.values):
        if not isinstance(value, str) or (value.isascii() and value.isdigit()):
            numbers[code] = float(value)
            continue
        figure, suffix = _bare(value)
        if suffix or not (is_missing(figure) or figure == "*"):
            unit = unit or suffix
            number = _number(figure, point) if suffix.rstrip("s") in ("", unit.rstrip("s")) else math.nan
            numbers[code], faulty[code] = number / 100 if suffix == "%" else number, math.isnan(number)
    return numbers[column.codes], faulty[column.codes]


def is_numeric(column: Column) -> bool:
    """Whether most of the column's first values are numbers."""
    texts = [text for value in column.values[:_SAMPLE] if not is_missing(text := text_of(value)) and text not in "*."]
    numbers = sum(any(spelling.fullmatch(_figures(text)[0]) for spelling in _SPELLINGS.values()) for text in texts)
    return 2 * numbers > len(texts)
