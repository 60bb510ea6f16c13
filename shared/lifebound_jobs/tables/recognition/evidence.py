"""What a column's heading and cells show, each worked out once."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Column, is_missing, text_of, texts_of
from lifebound_jobs.tables.headings import roles_of
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.values.ages import parse_ages
from lifebound_jobs.tables.values.date_spellings import spell_dates
from lifebound_jobs.tables.values.dates import looks_like_dates
from lifebound_jobs.tables.values.numbers import is_numeric
from lifebound_jobs.tables.values.units import mentions_a_unit, names_a_measure, unit_named
from lifebound_jobs.tables.values.words import known_words, word_key

_MOST_PARSED = 20_000
_SAMPLE = 50
_PACKED = re.compile(r"(?:[01]?\d|2[0-3])\.?[0-5]\d(?:[0-5]\d)?")
_CLOCK = re.compile(r"(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d)?|1?\d:[0-5]\d(?::[0-5]\d)? ?[ap]m", re.I)


class Evidence:
    def __init__(self, column: Column, unit: str = "") -> None:
        """``unit`` is what a row of units has under the heading."""
        self.column, self.heading = column, column.heading
        self.full_heading = f"{column.heading} ({unit})" if unit else column.heading
        self.ranks = roles_of(column.heading)
        self.ideas = ideas_of(column.heading)
        self._words: dict[str, Mapping[str, str]] = {}

    def says(self, idea: Idea) -> bool:
        """Whether the heading speaks of any of these."""
        return bool(self.ideas & idea)

    @cached_property
    def is_measure(self) -> bool:
        return names_a_measure(self.full_heading)

    @cached_property
    def has_time_unit(self) -> bool:
        return mentions_a_unit(self.full_heading) and not self.is_measure

    @cached_property
    def texts(self) -> list[str]:
        """The first distinct values, empty cells apart."""
        return [text for text in texts_of(self.column.values[:_SAMPLE]) if not is_missing(text)]

    @cached_property
    def holds_something(self) -> bool:
        return not len(self.column.codes) or any(map(text_of, self.column.values))

    @cached_property
    def blank(self) -> Flags:
        return self.column.where(lambda text: is_missing(text) or text == "*")

    @cached_property
    def numeric(self) -> bool:
        return is_numeric(self.column)

    @cached_property
    def dated(self) -> bool:
        """A spreadsheet's day numbers count only under a heading that says date."""
        if looks_like_dates(self.column):
            return True
        if not (self.says(Idea.DATE) and self.texts):
            return False
        return bool(np.isfinite(spell_dates(self.texts).counted).all())

    @cached_property
    def figures(self) -> Floats:
        """Each row's number, good enough to judge the column by. All NaN if it has too many values to count units."""
        if len(self.column.values) > _MOST_PARSED or not self.numeric:
            return np.full(len(self.column.codes), np.nan)
        point, comma = (parse_ages(self.column, mark).age for mark in ".,")
        unread = np.isnan(point).sum() - np.isnan(comma).sum()
        return np.fmax(point, comma) if unread == 0 else point if unread < 0 else comma

    @cached_property
    def filled(self) -> Floats:
        return self.figures[np.isfinite(self.figures)]

    @cached_property
    def whole(self) -> bool:
        return bool(len(self.filled) and ((self.filled >= 0) & (self.filled % 1 == 0)).all())

    @cached_property
    def is_flag(self) -> bool:
        return self.whole and bool(self.filled.max() <= 1)

    @cached_property
    def numbers_the_rows(self) -> bool:
        size = len(self.column.codes)
        first = [text_of(self.column.cell(row)) for row in range(min(size, _SAMPLE))]
        counts_up = any(first == list(map(str, range(start, start + len(first)))) for start in (0, 1))
        return size > 3 and len(self.column.values) >= size and counts_up

    @cached_property
    def has_levels(self) -> bool:
        """Whether a few values recur, as those of a test condition do."""
        return 2 * len(set(self.column.values)) <= len(self.column.codes) + 1

    @cached_property
    def recurs(self) -> bool:
        return len(set(self.column.values)) < len(self.column.codes)

    @cached_property
    def names_units(self) -> bool:
        return bool(self.texts) and all(map(unit_named, self.texts))

    @cached_property
    def may_be_a_clock(self) -> bool:
        """Whether each value could be a time of day written with no colon, as 830 and 1410 could."""
        return bool(self.texts) and all(_PACKED.fullmatch(text) for text in self.texts)

    @cached_property
    def reads_as_a_clock(self) -> bool:
        """08:30 and 0830 are times of day: no one writes an age with a leading zero."""
        if self.has_time_unit or self.says(Idea.LIFE | Idea.DOWNTIME) or not self.texts:
            return False
        if self.may_be_a_clock:
            return any(text[0] == "0" and len(text) in (4, 6) for text in self.texts)
        return all(_CLOCK.fullmatch(text) for text in self.texts)

    def words(self, role: str) -> Mapping[str, str]:
        if role not in self._words:
            self._words[role] = known_words(role, self.column)
        return self._words[role]

    def meanings(self, role: str) -> set[str]:
        keys = (word_key(text) for text in texts_of(self.column.values[:_SAMPLE]))
        return {self.words(role)[key] for key in keys if key in self.words(role)}

    def share_known(self, role: str) -> float:
        codes, rows = np.unique(self.column.codes[:1000], return_counts=True)
        known = [word_key(text_of(self.column.values[code])) in self.words(role) for code in codes.tolist()]
        return float(rows[np.array(known, dtype=bool)].sum() / max(1, rows.sum()))

    def survivors(self) -> Flags:
        """The rows whose word is known to mean a suspension."""
        words = self.words("status")
        return self.column.where(lambda text: words.get(word_key(text)) == "suspension")
