"""The fields of dates in any usual spelling.

Texts are grouped by their shape, with every digit a 9. A pattern is matched once for each shape, and the digits of
all the texts of that shape are then read together, which is what makes a million dates quick.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifebound.histories.events import Floats
from lifebound_jobs.tables.cells import fold, is_missing

DAY = 86_400.0
LONGEST = 64

_MONTH_NAMES = (
    "january jan janvier janv januar janner enero ene gennaio gen janeiro januari",
    "february feb fevrier fevr fev februar febrero febbraio fevereiro februari",
    "march mar mars marz maerz mrz marzo marco maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june jun juin juni junio giugno giu junho",
    "july jul juillet juil juli julio luglio lug julho",
    "august aug aout aou agosto ago augustus",
    "september sep sept septembre septiembre settembre set setembro",
    "october oct octobre oktober okt octubre ottobre ott outubro out",
    "november nov novembre noviembre novembro",
    "december dec decembre dezember dez diciembre dic dicembre dezembro",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "est": -5,
    "edt": -4,
    "pst": -8,
    "pdt": -7,
}

_CLOCK = (
    r"(?P<hour>99?)(?:(?:[:.]| ?h ?)(?P<minute>99)(?:[:.](?P<second>99)(?:[.,](?P<fraction>9{1,9}))?)?|h|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
)
_PACKED_CLOCK = r"(?P<hour>99)(?P<minute>99)(?P<second>99)?"
_ZONE = rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})? ?(?:(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?"
_THEN = rf"(?:(?:[t_:]|-(?=99\.99\.99)|,? | at | à | um | - ){_CLOCK})?{_ZONE}"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? (?:den )?)??"
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_DATES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?){_THEN}",
        rf"{_WEEKDAY}(?P<first>99?)(?P<mark>[-/.]) ?(?P<middle>99?)(?P=mark) ?(?P<last>9999|99){_THEN}",
        rf"(?P<year>9999)(?P<month>99)(?P<day>99)(?:[t _]?{_PACKED_CLOCK}{_ZONE})?",
        rf"(?P<year>9999)(?P<month>99)(?P<day>99){_THEN}",
        rf"{_WEEKDAY}(?P<day>99?)(?:st|nd|rd|th|er|\.)?[-/ ]?(?:de )?{_NAME},?[-/ ]?(?:del? )?(?P<year>9999|99){_THEN}",
        rf"{_WEEKDAY}{_NAME}[-/ ](?P<day>99?)(?:st|nd|rd|th)?,?[-/ ](?P<year>9999|99){_THEN}",
        rf"(?P<year>9999)[-/ ]{_NAME}[-/ ](?P<day>99?){_THEN}",
        rf"{_WEEKDAY}{_NAME} +(?P<day>99?) {_CLOCK}{_ZONE} (?P<year>9999)",
    )
]
_COUNTS = [
    re.compile(pattern, re.I)
    for pattern in (
        r"(?P<serial>9{5})(?:[.,](?P<serial_fraction>9{1,15})9*)?",
        r"(?P<seconds>9{9,10})(?:\.(?P<fraction>9{1,9}))?",
        r"(?P<milliseconds>9{13})",
        # OData counts from 1970 in UTC; an offset after the count says only where the clock was.
        r"\\?/date\((?P<milliseconds>9{1,14})(?P<odata_offset>[-+]9{4})?\)\\?/",
    )
]
_TIMES = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?:9999-99-99t)?{_CLOCK}",
        _PACKED_CLOCK,
        # A spreadsheet drops the leading zero.
        r"(?P<hour>9)(?P<minute>99)(?P<second>99)?",
        r"pt(?:(?P<hour>99?)h)?(?:(?P<minute>99?)m)?(?:(?P<second>99?)s)?",
    )
]
_SHARE_OF_DAY = re.compile(r"0(?:[.,][0-9]+)?")
_NO_DATE = ("00000000", "00.00.00", "00/00/00", "0000-00-00", "9999-12-31", "99991231", "31.12.9999", "12/31/9999")
_NO_DATE_STARTS = frozenset(text[:8] for text in _NO_DATE)
_NINES = str.maketrans("012345678", "9" * 9)
_SERIAL_OF_1970 = 25_569
_BATCH = 50_000


@dataclass(frozen=True)
class Spelled:
    """Arrays with an entry for each text; NaN for what a text does not say."""

    date: Floats
    """Three rows: year, month and day, or for an unordered date its three numbers as written."""
    unordered: NDArray[np.str_]
    """The mark between an unordered date's numbers; empty for other dates."""
    short_year: NDArray[np.bool_]
    counted: Floats
    """Seconds from 1970, for a date written as a count."""
    serial: NDArray[np.bool_]
    """Whether that count was a spreadsheet's day number."""
    clock: Floats
    """Seconds into the day: infinite if impossible."""
    offset: Floats
    missing: NDArray[np.bool_]


class _Shape:
    """Texts of one shape, and where a pattern found their fields."""

    def __init__(self, texts: list[str], match: re.Match[str]) -> None:
        self.match = match
        self.fields = {name: text for name, text in match.groupdict().items() if text}
        self.size = len(texts)
        self.letters = np.frombuffer("".join(texts).encode("utf-32-le"), np.uint32).reshape(len(texts), -1)

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            return np.zeros(self.size)
        start, end = self.match.span(name)
        digits = (self.letters[:, start:end] - ord("0")).astype(np.int64)
        whole: Floats = (digits @ 10 ** np.arange(end - start - 1, -1, -1)).astype(np.float64)
        return whole / 10 ** (end - start) if name.endswith("fraction") else whole

    def clock(self) -> Floats:
        hour, minute, second = self["hour"], self["minute"], self["second"]
        possible = (minute < 60) & (second <= 60) & ((hour < 24) | ((hour == 24) & (minute + second == 0)))
        if "half" in self:
            possible &= hour <= 12
            hour = hour % 12 + (12 if self.fields["half"].lower() == "p" else 0)
        seconds = hour * 3600 + minute * 60 + second + self["fraction"] + np.round(self["serial_fraction"] * DAY)
        return np.where(possible, seconds, np.inf)

    def offset(self) -> Floats:
        sign = -1 if self.fields.get("sign") == "-" else 1
        named = _ZONE_HOURS.get(self.fields.get("zone", "z").casefold(), np.inf) * 3600
        possible = (self["zone_hour"] <= 14) & (self["zone_minute"] < 60)
        return np.where(possible, named + sign * (self["zone_hour"] * 3600 + self["zone_minute"] * 60), np.inf)


def _shapes(texts: Sequence[str], patterns: Sequence[re.Pattern[str]]) -> Iterator[tuple[list[int], _Shape]]:
    for start in range(0, len(texts), _BATCH):
        batch = [text if len(text) <= LONGEST else "" for text in texts[start : start + _BATCH]]
        positions: dict[str, list[int]] = {}
        for position, shape in enumerate("\n".join(batch).translate(_NINES).split("\n"), start):
            positions.setdefault(shape, []).append(position)
        for shape, members in positions.items():
            matches = (pattern.fullmatch(shape) for pattern in patterns)
            if match := next((match for match in matches if match and _month_is_known(match)), None):
                yield members, _Shape([texts[position] for position in members], match)


def _month_is_known(match: re.Match[str]) -> bool:
    name = match.groupdict().get("name")
    return name is None or fold(name) in MONTHS


def spell_dates(texts: Sequence[str]) -> Spelled:
    size = len(texts)
    missing = [
        is_missing(text) if len(text) < 5 else text[:8] in _NO_DATE_STARTS and text.startswith(_NO_DATE)
        for text in texts
    ]
    spelled = Spelled(
        date=np.full((3, size), np.nan),
        unordered=np.full(size, ""),
        short_year=np.zeros(size, dtype=bool),
        counted=np.full(size, np.nan),
        serial=np.zeros(size, dtype=bool),
        clock=np.full(size, np.nan),
        offset=np.full(size, np.nan),
        missing=np.array(missing, dtype=bool),
    )
    for rows, shape in _shapes(texts, [*_DATES, *_COUNTS]):
        if "first" in shape:
            spelled.date[:, rows] = shape["first"], shape["middle"], shape["last"]
            spelled.unordered[rows] = shape.fields["mark"]
        elif "year" in shape:
            month = np.full(shape.size, MONTHS[fold(shape.fields["name"])]) if "name" in shape else shape["month"]
            spelled.date[:, rows] = shape["year"], month, shape["day"]
        elif "serial" in shape:
            spelled.counted[rows], spelled.serial[rows] = (shape["serial"] - _SERIAL_OF_1970) * DAY, True
        else:
            spelled.counted[rows] = shape["seconds"] + shape["fraction"] + shape["milliseconds"] / 1000
            spelled.offset[rows] = 0 if shape.match.string[0] == "9" or "odata_offset" in shape else np.nan
        spelled.short_year[rows] = len(shape.fields.get("year") or shape.fields.get("last", "")) == 2
        if "hour" in shape or "serial_fraction" in shape:
            spelled.clock[rows] = shape.clock()
        if "zone" in shape or "sign" in shape:
            spelled.offset[rows] = shape.offset()
    spelled.date[:, spelled.missing] = np.nan
    spelled.unordered[spelled.missing] = ""
    return spelled


def spell_times(texts: Sequence[str]) -> Floats:
    """Times of day in seconds: NaN if missing, infinite if unreadable."""
    clock = np.array([np.nan if is_missing(text) else np.inf for text in texts])
    for rows, shape in _shapes(texts, _TIMES):
        clock[rows] = shape.clock()
    for row, text in enumerate(texts):
        if _SHARE_OF_DAY.fullmatch(text):
            clock[row] = round(float(text.replace(",", ".")) * DAY)
    return clock
