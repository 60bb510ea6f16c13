"""Columns as values and a code for each row, so that a value that occurs often is parsed once."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.histories.events import Flags, Integers

Value = str | float | int
"""An empty cell is ``""``. A number that came typed, from JSON or a workbook, stays a number."""

_NOT_A_WORD = re.compile(r"[\W_]+")
_UNPRINTABLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff\ud800-\udfff]")
_PLACEHOLDERS = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"})


def text_of(value: Value) -> str:
    if not isinstance(value, str):
        return str(int(value)) if isinstance(value, int) or (value.is_integer() and abs(value) < 1e16) else repr(value)
    if not (value.isascii() and value.isprintable()):
        value = unicodedata.normalize("NFC", " ".join(_UNPRINTABLE.sub("", value).split()))
    value = value.strip()
    # ="007" is how exports make a spreadsheet keep leading zeros.
    return value[2:-1] if value.startswith('="') and value.endswith('"') else value


def texts_of(values: Sequence[Value]) -> list[str]:
    """``text_of`` for each. Plain text, which is nearly all of it, is recognised in one pass."""
    try:
        plain: Any = values
        whole = "".join(plain)
    except TypeError:
        whole = "\0"
    if whole.isascii() and whole.isprintable() and '="' not in whole:
        return list(map(str.strip, plain))
    return list(map(text_of, values))


def is_missing(text: str) -> bool:
    return len(text) < 5 and text.lower() in _PLACEHOLDERS


def fold(text: str) -> str:
    """Without case, accents, spaces or punctuation: the form in which headings and words are compared."""
    return _NOT_A_WORD.sub("", unicodedata.normalize("NFKD", text).casefold())


def quoted(value: Value) -> str:
    text = text_of(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(values: Sequence[Value], most: int = 8) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + rest


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@dataclass(frozen=True)
class Column:
    """``values`` are mostly, but not surely, distinct."""

    heading: str
    values: Sequence[Value]
    codes: NDArray[np.int32]

    def take(self, rows: Flags | Integers) -> "Column":
        """These rows, with only the values that they use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        if used.all():
            return Column(self.heading, self.values, codes)
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        return Column(self.heading, values, (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def where(self, test: Callable[[str], bool]) -> Flags:
        return np.array(list(map(test, texts_of(self.values))), dtype=bool)[self.codes]

    def cell(self, row: int) -> Value:
        return self.values[int(self.codes[row])]

    def labels(self) -> "Labels":
        return Labels.of(texts_of(self.values), self.codes)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Integers
    """Each row's number, as a spreadsheet shows it."""

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def take(self, rows: Flags) -> "Table":
        return self if rows.all() else Table([column.take(rows) for column in self.columns], self.rows[rows])

    def find(self, heading: str) -> Column | None:
        """The column of this heading, in any letter case."""
        exact = [column for column in self.columns if column.heading == heading]
        alike = exact or [column for column in self.columns if fold(column.heading) == fold(heading) != ""]
        return alike[0] if len(alike) == 1 else None


@dataclass(frozen=True)
class Labels:
    """A column of text. ``names`` are sorted and the first is always ``""``, so that code 0 is an empty cell."""

    names: Sequence[str]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, texts: Sequence[str], codes: NDArray[Any]) -> "Labels":
        names = sorted({"", *texts})
        index = {name: code for code, name in enumerate(names)}
        return cls(names, np.array([index[text] for text in texts], dtype=np.int32)[codes])

    @classmethod
    def constant(cls, text: str, size: int) -> "Labels":
        return cls.of([text], np.zeros(size, dtype=np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        offsets = np.cumsum([0, *(len(part.names) for part in parts)])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
        return cls.of([name for part in parts for name in part.names], codes)

    def take(self, rows: Flags | Integers | slice) -> "Labels":
        return Labels(self.names, self.codes[rows])

    def are(self, name: str) -> Flags:
        same: Flags = self.codes == (self.names.index(name) if name in self.names else -1)
        return same

    def changed(self, rows: Flags, name: str) -> "Labels":
        if not rows.any():
            return self
        return Labels.of([*self.names, name], np.where(rows, len(self.names), self.codes)).compact()

    def compact(self) -> "Labels":
        """Without the names that no row has."""
        column = Column("", self.names, self.codes).take(np.full(len(self.codes), True))
        return self if column.values is self.names else Labels.of(list(map(str, column.values)), column.codes)

    def texts(self, rows: Flags | Integers | slice | None = None) -> list[str]:
        return list(map(self.names.__getitem__, (self.codes if rows is None else self.codes[rows]).tolist()))

    def unified(self) -> tuple["Labels", list[str]]:
        """Spellings that differ only in letter case become the commonest of them. Also gives the others."""
        folded = [name.casefold() for name in self.names]
        if len(set(folded)) == len(folded):
            return self, []
        commonest: dict[str, str] = {}
        for code in np.argsort(-np.bincount(self.codes, minlength=len(folded)), kind="stable").tolist():
            commonest.setdefault(folded[code], self.names[code])
        texts = [commonest[name] for name in folded]
        return Labels.of(texts, self.codes), [old for old, new in zip(self.names, texts, strict=True) if old != new]
