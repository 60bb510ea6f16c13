"""The ways in which a value is typed: from text to a job's JSON, and back.

People write numbers the English way or the French. What could be read both ways is refused, never guessed.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from lifebound_jobs.tables.cells import quoted

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?", re.I)
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(\s[0-9]{3})+([.,][0-9]+)?")
_COMMA_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_MAYBE_SPACED = re.compile(r"(^|\s)[1-9][0-9]{0,2}\s[0-9]{3}(?![0-9])")
_MAYBE_LISTED = re.compile(r"[1-9][0-9.]*(,[0-9.]+)+")
_LIST_BREAK = re.compile(r"[;\t\n]|,\s")
_NO_VALUE = "-"


@dataclass(frozen=True)
class Entry:
    widget: Literal["line", "area", "choice", "flag", "ticks", "date"]
    parse: Callable[[str], Any]
    """Gets text that is not blank. Raises ``ValueError`` with a sentence for the user."""
    show: Callable[[Any], str] = str
    suffix: Literal["", "%", "unit"] = ""
    """``unit`` stands for the job's unit of time."""


def _decimal(text: str) -> Decimal:
    text = text.strip()
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"\s", "", text)
    elif _COMMA_THOUSANDS.fullmatch(text):
        if text.count(",") == 1 and "." not in text:
            plain, fractional = text.replace(",", ""), text.replace(",", ".")
            raise ValueError(f"{quoted(text)} can be read two ways. Write {plain} or {fractional}.")
        text = text.replace(",", "")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not a number.")
    number = Decimal(text.replace(",", "."))
    if math.isinf(number):
        raise ValueError(f"{quoted(text)} is too large.")
    return number


def _number(text: str) -> float:
    number = _decimal(text)
    return int(number) if number == number.to_integral_value() and abs(number) < 2**53 else float(number)


def _whole(text: str) -> int:
    if not isinstance(number := _number(text), int):
        raise ValueError(f"{quoted(text)} is not a whole number.")
    return number


def _share(text: str) -> float:
    percent = _decimal(text.strip().removesuffix("%"))
    if not 0 < percent <= 100:
        raise ValueError("Give a percentage between 0 and 100.")
    return float(percent / 100)


def _risk(text: str) -> float:
    """Whoever types 0.1 for a risk, or 0.9 for a confidence, most likely means the share."""
    share = _share(text)
    if share < 0.01 and "%" not in text:
        raise ValueError(
            f"This is in percent. Write {_percent_text(share, 10_000)}, or {text.strip()}% if you mean it."
        )
    return share


def _number_text(number: float | None) -> str:
    return _NO_VALUE if number is None else repr(number).removesuffix(".0")


def _percent_text(share: float, scale: int = 100) -> str:
    return f"{(Decimal(repr(share)) * scale).normalize():f}"


def _risk_text(share: float) -> str:
    return _percent_text(share) + "%" * (share < 0.01)


def _items(text: str) -> list[str]:
    items = []
    for part in filter(None, map(str.strip, _LIST_BREAK.split(text.strip().rstrip(",")))):
        # A lone "10,50" or "100 200" is one number to some people and two to others.
        alone = part == text.strip()
        if _SPACED_THOUSANDS.fullmatch(part) and not alone:
            items.append(part)
        elif _MAYBE_SPACED.search(part) or (alone and _MAYBE_LISTED.fullmatch(part)):
            raise ValueError(f"{quoted(part)} could be one number or several. Put a semicolon after each number.")
        else:
            items += part.split()
    return items


def list_of(entry: Entry, widget: Literal["line", "area"] = "line") -> Entry:
    return Entry(
        widget,
        lambda text: [entry.parse(item) for item in _items(text)],
        lambda values: "; ".join(map(entry.show, values)),
        entry.suffix,
    )


def rows_of(columns: Mapping[str, Entry]) -> Entry:
    """A line for each object, with semicolons or tabs between its cells. The last cell takes the rest of the line."""

    def row(line: str) -> dict[str, Any]:
        cells = re.split(r"[;\t]", line, maxsplit=len(columns) - 1)
        named = zip(columns.items(), map(str.strip, cells), strict=False)
        return {name: entry.parse(cell) for (name, entry), cell in named if cell}

    def line(row: Mapping[str, Any]) -> str:
        return "; ".join("" if row.get(name) is None else entry.show(row[name]) for name, entry in columns.items())

    return Entry(
        "area",
        lambda text: [row(line) for line in text.splitlines() if line.strip()],
        lambda rows: "\n".join(map(line, rows)),
    )


def pairs_of(entry: Entry) -> Entry:
    """A line of ``name = value`` for each member of an object."""

    def pair(line: str) -> tuple[str, Any]:
        name, equals, value = map(str.strip, line.partition("="))
        if not (name and equals):
            raise ValueError(f"Write {quoted(line)} as name = value.")
        return name, entry.parse(value)

    def parse(text: str) -> dict[str, Any]:
        pairs = [pair(line) for line in text.splitlines() if line.strip()]
        if len(dict(pairs)) < len(pairs):
            raise ValueError("A name is on two lines. Give each one line.")
        return dict(pairs)

    return Entry(
        "area", parse, lambda members: "\n".join(f"{name} = {entry.show(value)}" for name, value in members.items())
    )


TEXT = Entry("line", str)
LONG_TEXT = Entry("area", str)
WORDS = Entry("line", lambda text: [word.strip() for word in text.split(";")], lambda words: "; ".join(map(str, words)))
CHOICE = Entry("choice", str)
FLAG = Entry("flag", lambda _: True, lambda value: "yes" if value else "")
TICKS = Entry("ticks", str.splitlines, "\n".join)
NUMBER = Entry("line", _number, _number_text)
WHOLE = Entry("line", _whole)
DATE = Entry("date", str)
TIME = Entry("line", _number, _number_text, "unit")
TIME_OR_NONE = Entry("line", lambda text: None if text == _NO_VALUE else _number(text), _number_text, "unit")
PERCENT = Entry("line", _share, _percent_text, "%")
RISK = Entry("line", _risk, _risk_text, "%")
