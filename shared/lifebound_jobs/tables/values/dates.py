"""Dates to seconds from 1970: in UTC where a zone or an offset is known, and otherwise as the clock showed them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats, Integers
from lifebound_jobs.tables.cells import Column, counted, quoted, text_of, texts_of
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.date_spellings import DAY, Spelled, spell_dates, spell_times

FIRST_YEAR, LAST_YEAR = 1900, 2200
"""Maintenance systems write a date in one of these years to mean no date."""
_EARLIEST_YEAR = 1801
"""Water mains and bridges are this old."""
_SPREADSHEET_ZEROS = (-25_569 * DAY, -25_568 * DAY)
"""The last two days of 1899, which an empty cell becomes in a date format."""
_CENTURY_TURNS_AT = 69
"""As in POSIX: 68 is 2068 and 69 is 1969."""
_EPOCH = datetime(1970, 1, 1)
_MONTH_STARTS = np.arange(f"{_EARLIEST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
_POSITIONS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_QUARTER_HOUR = 900


def parse_dates(column: Column, rows: Integers, source: Source, times: Column | None = None) -> tuple[Floats, Flags]:
    """Each row's moment, NaN if it has none; and which rows hold something else. ``times`` are times of day."""
    spelled = spell_dates(texts_of(column.values))
    codes = column.codes
    day = _midnights(spelled, _order(spelled, column, rows, source))[codes]
    clock, offset = spelled.clock[codes], spelled.offset[codes]
    if times is not None:
        time_of_day = spell_times(texts_of(times.values))[times.codes]
        clock = np.where(np.isnan(time_of_day) | (clock > 0), clock, time_of_day)
    with np.errstate(invalid="ignore"):
        moments = day + np.where(np.isnan(clock), 0, clock) - np.where(np.isnan(offset), 0, offset)
    faulty = ~np.isfinite(moments) & ~spelled.missing[codes]
    moments[~np.isfinite(moments)] = np.nan

    local, absolute = ~np.isnan(moments) & np.isnan(offset), ~np.isnan(moments) & ~np.isnan(offset)
    source.has_offsets |= bool(absolute.any())
    source.has_local_times |= bool((local & (clock > 0)).any())
    if zone := source.options.timezone:
        source.reading.timezone = zone
        moments[local], unclear = to_utc(moments[local], zone)
        if unclear.any():
            source.note(
                f"{counted(int(unclear.sum()), 'time')} fell in a change of daylight saving (first in row "
                f"{rows[local][unclear][0]}), and took the offset in force before it."
            )
    elif absolute.any() and (timed := local & ~np.isnan(clock)).any():
        raise source.refusal(
            "ambiguous_timezone",
            f"{quoted(column.cell(int(timed.argmax())))} has no offset from UTC, while other times have one. "
            "Give its zone with {option}.",
            row=rows[timed.argmax()],
            column=column.heading,
            option="timezone",
        )
    if spelled.serial.any():
        source.note(f"Numbers in {quoted(column.heading)} were read as a spreadsheet's day numbers.")
    if spelled.short_year.any():
        source.note("Years of two digits were read as 1969 to 2068.")
    return moments, faulty


def looks_like_dates(column: Column) -> bool:
    """Whether most of the first values are dates, and not mere numbers."""
    spelled = spell_dates(texts_of(column.values[:50]))
    if np.isnan(spelled.date[0]).all():
        return False
    readable = [np.isfinite(_midnights(spelled, order)) & ~np.isnan(spelled.date[0]) for order in _POSITIONS]
    return bool(2 * np.logical_or.reduce(readable).sum() > (~spelled.missing).sum())


def _midnights(spelled: Spelled, order: str | None) -> Floats:
    """NaN for an impossible date."""
    year, month, day = np.where(spelled.unordered != "", spelled.date[_POSITIONS[order or "dmy"]], spelled.date)
    year = year + np.where(spelled.short_year, np.where(year < _CENTURY_TURNS_AT, 2000, 1900), 0)
    possible = (year >= _EARLIEST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(possible, (year - _EARLIEST_YEAR) * 12 + month - 1, 0).astype(np.int64)
    first, following = _MONTH_STARTS[months], _MONTH_STARTS[months + 1]
    midnights = np.where(possible & (day <= following - first), (first + day - 1) * DAY, spelled.counted)
    real = (np.abs(midnights) < (LAST_YEAR - 1969) * 365 * DAY) & ~np.isin(midnights, _SPREADSHEET_ZEROS)
    return np.where(real, midnights, np.nan)


def _order(spelled: Spelled, column: Column, rows: Integers, source: Source) -> str | None:
    """The order under which the dates are all possible. A file's other date columns and its dots may settle a tie."""
    unordered = spelled.unordered != ""
    if not unordered.any():
        return None
    if source.options.date_order:
        source.reading.date_order = source.options.date_order
        return source.options.date_order
    readings = {order: _midnights(spelled, order)[unordered] for order in _POSITIONS}
    possible = {order: np.isfinite(midnights) for order, midnights in readings.items()}
    most = max(mask.sum() for mask in possible.values())
    orders = [order for order, mask in possible.items() if mask.sum() == most]
    marks = {mark for mark in "-./" if (spelled.unordered == mark).any()}
    if "-" not in marks and orders != ["ymd"]:
        orders = [order for order in orders if order != "ymd"]

    def refusal(value: int, problem: str, rivals: Sequence[str]) -> InputError:
        position = int((column.codes == np.flatnonzero(unordered)[value]).argmax())
        message = f"{quoted(column.cell(position))} {problem}."
        choices = [source.choice(f"Dates are {_ORDER_NAMES[order]}", "date_order", order) for order in rivals]
        about = {"column": column.heading, "option": "date_order"}
        return source.question("ambiguous_date", message, rows=[rows[position]], choices=choices, **about)

    rival = {"dmy": "mdy", "mdy": "dmy"}.get(orders[0])
    if rival and (contrary := possible[rival] & ~possible[orders[0]]).any():
        raise refusal(
            int(contrary.argmax()), f"can only be {_ORDER_NAMES[rival]}, but other dates cannot", [orders[0], rival]
        )
    if source.reading.date_order in orders:
        return source.reading.date_order
    for other in orders[1:]:
        differ = possible[other] & (readings[other] != readings[orders[0]])
        if differ.any() and marks != {"."}:
            raise refusal(
                int(differ.argmax()),
                f"may be {_ORDER_NAMES[orders[0]]} or {_ORDER_NAMES[other]}, and no other date tells",
                orders,
            )
    # Dates such as 01/01/2024 read alike in any order, and say nothing of the file's other dates.
    if len(orders) == 1 or marks == {"."}:
        source.reading.date_order = orders[0]
    return orders[0]


def to_utc(local: Floats, zone: str) -> tuple[Floats, Flags]:
    """Also tells which times were skipped or repeated by a change of the clocks."""
    rules = ZoneInfo(zone)

    def offsets(seconds: Floats, fold: int = 0) -> Floats:
        distinct, codes = np.unique(seconds, return_inverse=True)
        moments = ((_EPOCH + timedelta(seconds=value)).replace(fold=fold) for value in distinct.tolist())
        return np.array([(rules.utcoffset(moment) or timedelta()).total_seconds() for moment in moments])[codes]

    # Asking the zone is slow, so it is asked once a day, and once a quarter of an hour on the days of a change.
    midnight = local // DAY * DAY
    offset, unclear = offsets(midnight), np.zeros(len(local), dtype=bool)
    changing = offset != offsets(midnight + DAY, fold=1)
    quarters = local[changing] // _QUARTER_HOUR * _QUARTER_HOUR
    offset[changing] = offsets(quarters)
    unclear[changing] = offset[changing] != offsets(quarters, fold=1)
    return local - offset, unclear


def parse_moment(text: str, field: str, *, zone: str | None = None, order: str | None = None) -> float:
    """One date from a job's options. With no offset, it is in ``zone``."""
    spelled = spell_dates([text_of(text)])
    orders = [order] if order else ["dmy"] if spelled.unordered[0] == "." else ["dmy", "mdy"]
    days = {day for order in orders if np.isfinite(day := float(_midnights(spelled, order)[0]))}
    clock, offset = float(spelled.clock[0]), float(spelled.offset[0])
    if len(days) != 1 or np.isinf([clock, offset]).any() or np.isnan(spelled.date[0, 0]):
        raise InputError(
            "invalid_date", f"{field}: write {quoted(text)} as 2025-01-31 or 2025-01-31T18:00:00.", field=field
        )
    moment = days.pop() + (0 if np.isnan(clock) else clock)
    if not np.isnan(offset):
        return moment - offset
    return float(to_utc(np.array([moment]), zone)[0][0]) if zone else moment


def iso_dates(moments: Floats, *, utc: bool) -> list[str]:
    """ISO 8601, with a fraction of a second only if some date has one; empty for NaN."""
    known = ~np.isnan(moments)
    microseconds = np.round(np.where(known, moments, 0) * 1e6).astype(np.int64)
    unit: Literal["us", "s"] = "us" if (microseconds % 10**6).any() else "s"
    texts = np.datetime_as_string(microseconds.astype("M8[us]"), unit=unit, timezone="UTC" if utc else "naive")
    spelled: list[str] = np.where(known, texts, "").tolist()
    return spelled
