"""Months, quarters, weeks and years as the labels of a table's rows and columns."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from lifebound_jobs.tables.cells import fold
from lifebound_jobs.tables.values.date_spellings import MONTHS, spell_dates
from lifebound_jobs.tables.values.units import unit_in

_MONTH = (
    re.compile(r"(?P<year>\d{4})(?:[-/._ ]|[- ]?m)(?P<number>\d\d?)", re.I),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<number>\d\d)"),
    re.compile(r"(?P<number>\d\d?)[-/.](?P<year>\d{4})"),
    re.compile(r"(?P<name>[^\W\d]{3,10})\.?(?:[-/ ']{0,2}(?P<year>\d{4}|\d\d))?"),
    re.compile(r"(?P<year>\d{4}|\d\d)[-/ ](?P<name>[^\W\d]{3,10})\.?"),
)
_QUARTER = (
    re.compile(r"(?P<year>\d{4})[-/ ]?[qt](?P<number>[1-4])", re.I),
    re.compile(r"[qt](?P<number>[1-4])[-/ ]?(?P<year>\d{4}|\d\d)", re.I),
)
_WEEK = re.compile(r"(\d{4})[-/ ]?k?w(\d\d?)", re.I)
_NUMBERED = re.compile(r"([^\d]{0,20}?)[ _]?(\d{1,4})( [^\d]{1,20})?")


class Periods(NamedTuple):
    numbers: list[int]
    """Neighbouring periods have neighbouring numbers."""
    unit: str | None
    spelling: str
    """Numbers can be compared only if they were spelled alike: "calendar", "month names" or "numbered"."""

    @property
    def consecutive(self) -> bool:
        """From the oldest or, on a calendar, from the newest."""
        steps = {later - earlier for earlier, later in pairwise(self.numbers)}
        return steps == {1} or (steps == {-1} and self.spelling == "calendar")


def periods_of(labels: Sequence[str]) -> Periods | None:
    if not labels or not all(0 < len(label) < 40 for label in labels):
        return None
    # As in "Returns 2024-02", "Returns 2024-03".
    word = labels[0].partition(" ")[0]
    prefixed = word.isalpha() and all(label.startswith(f"{word} ") for label in labels) and fold(word) not in MONTHS
    if (
        prefixed
        and (dated := periods_of([label[len(word) + 1 :] for label in labels]))
        and dated.spelling != "numbered"
    ):
        return dated
    for read in (_months, _quarters, _weeks, _dates, _numbered):
        if periods := read(labels):
            return periods
    return None


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)


def _months(labels: Sequence[str]) -> Periods | None:
    numbers: list[int] = []
    dated = set()
    for label in labels:
        fields = next((match.groupdict() for pattern in _MONTH if (match := pattern.fullmatch(label))), {})
        month = MONTHS.get(fold(fields["name"]), 0) if "name" in fields else int(fields.get("number", 0))
        if not 1 <= month <= 12:
            return None
        dated.add(bool(fields["year"]))
        # A month with no year is the next one of its name.
        previous = numbers[-1] if numbers else 0
        numbers.append(_year(fields["year"]) * 12 + month if fields["year"] else previous + (month - previous) % 12)
    return Periods(numbers, "months", "calendar" if True in dated else "month names") if len(dated) == 1 else None


def _quarters(labels: Sequence[str]) -> Periods | None:
    matches = [match for label in labels for pattern in _QUARTER if (match := pattern.fullmatch(label))]
    numbers = [_year(match["year"]) * 4 + int(match["number"]) for match in matches]
    return Periods(numbers, "quarters", "calendar") if len(numbers) == len(labels) else None


def _weeks(labels: Sequence[str]) -> Periods | None:
    try:
        days = [date.fromisocalendar(int(m[1]), int(m[2]), 1) for label in labels if (m := _WEEK.fullmatch(label))]
    except ValueError:
        return None
    return Periods([day.toordinal() // 7 for day in days], "weeks", "calendar") if len(days) == len(labels) else None


def _dates(labels: Sequence[str]) -> Periods | None:
    """A spreadsheet holds a month as one of its days. Of the orders of day and month, the right one gives periods."""
    spelled = spell_dates(labels)
    for order in ((2, 1, 0), (2, 0, 1)):
        try:
            fields = [
                [int(parts[place]) for place in (order if unordered else (0, 1, 2))]
                for parts, unordered in zip(spelled.date.T.tolist(), spelled.unordered.tolist(), strict=True)
            ]
            days = [date(year + 2000 * (year < 100), month, day) for year, month, day in fields]
        except ValueError:
            continue
        if len({(day.month, day.day) for day in days}) == 1 < len(set(days)):
            return Periods([day.year for day in days], "years", "calendar")
        if len({min(day.day, 28) for day in days}) == 1:
            months = [day.year * 12 + day.month for day in days]
            if len(set(months)) > 1 and len({month % 3 for month in months}) == 1:
                return Periods([day.year * 4 + (day.month + 2) // 3 for day in days], "quarters", "calendar")
            return Periods(months, "months", "calendar")
        if len({day.weekday() for day in days}) == 1:
            return Periods([(day.toordinal() - 1) // 7 for day in days], "weeks", "calendar")
    return None


def _numbered(labels: Sequence[str]) -> Periods | None:
    matches = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(matches) < len(labels) or len({fold(match[1]) for match in matches}) > 1:
        return None
    numbers, unit = [int(match[2]) for match in matches], unit_in(matches[0][1] + (matches[0][3] or ""))
    if all(1900 < number < 2200 for number in numbers):
        return Periods(numbers, "years", "calendar")
    return Periods(numbers, unit.name if unit else None, "numbered")


def closing_periods(cells: Sequence[str]) -> tuple[slice, Periods] | None:
    """The consecutive periods that end a row of headings, before any total, and where they stand."""
    filled = len(cells) - next((place for place, cell in enumerate(reversed(cells)) if cell), 0)
    for stop in (filled, filled - 1, filled - 2):
        for start in range(1, min(stop - 1, 7)):
            if (periods := periods_of(cells[start:stop])) and periods.consecutive:
                return slice(start, stop), periods
    return None
