"""Columns of times, counts and modes, checked. A refusal names the column and the row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.errors import InputError

Floats = NDArray[np.float64]

MOST_UNITS = 10**12
UNNAMED_MODE = "(no mode given)"
NO_MODE = -1


def _refuse(faulty: NDArray[np.bool_], values: Floats, field: str, cause: str, code: str = "invalid_time") -> None:
    if faulty.any():
        row = int(faulty.argmax())
        value = "empty or not a number" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError(code, f"{cause}; this one is {value}.", field=field, row=row + 1)


def checked_numbers(values: ArrayLike, field: str) -> Floats:
    try:
        given = np.asarray(values)
        numbers = None if given.dtype.kind in "mMc" else np.atleast_1d(given.astype(np.float64))
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise InputError("invalid_value", f"{field} must be a list of plain numbers.", field=field)
    return numbers


def checked_column(values: ArrayLike | None, size: int, field: str) -> Floats:
    numbers = np.full(size, np.nan) if values is None else checked_numbers(values, field)
    if len(numbers) != size:
        raise InputError("invalid_value", f"{field} has {len(numbers)} values for {size} rows.", field=field)
    return numbers


def _is_time(values: Floats) -> NDArray[np.bool_]:
    return np.isfinite(values) & (values > 0)


def checked_ages(values: ArrayLike, field: str) -> Floats:
    times = checked_numbers(values, field)
    _refuse(~_is_time(times), times, field, "A time must be finite and greater than zero")
    return times


def checked_counts(values: ArrayLike | None, size: int, field: str) -> NDArray[np.int64]:
    counts = checked_column(values, size, field)
    counts = np.where(np.isnan(counts), 1, counts)
    faulty = (counts < 0) | (counts > MOST_UNITS) | (counts != np.floor(counts))
    _refuse(faulty, counts, field, f"A count must be a whole number from 0 to {MOST_UNITS:,}", "invalid_value")
    return counts.astype(np.int64)


def checked_flags(values: ArrayLike | None, size: int) -> NDArray[np.bool_]:
    flags = np.ones(size) if values is None else checked_column(values, size, "failed")
    _refuse((flags != 0) & (flags != 1), flags, "failed", "failed must be true or false", "invalid_value")
    return flags > 0


def checked_pairs(intervals: ArrayLike) -> tuple[Floats, Floats]:
    try:
        pairs = np.asarray(intervals, dtype=np.float64)
        lower, upper = (pairs if pairs.size else np.empty((0, 2))).T[:, :]
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError("invalid_value", "intervals must be (lower, upper) pairs.", field="intervals") from None
    _check_intervals(np.full(len(lower), True), lower, upper, "intervals", "intervals")
    return lower + 0.0, upper


def _check_intervals(rows: NDArray[np.bool_], lower: Floats, upper: Floats, *fields: str) -> None:
    _refuse(rows & ~(_is_time(lower) | (lower == 0)), lower, fields[0], "An interval must start at zero or later")
    _refuse(rows & ~_is_time(upper), upper, fields[1], "An interval must end at a finite time greater than zero")
    _refuse(rows & (upper < lower), upper, fields[1], "An interval must not end before it starts")


def checked_ends(time: Floats, failed: NDArray[np.bool_], lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each row's ``lower`` and ``upper``. A suspension may give its time as ``lower``."""
    _refuse(~failed & np.isfinite(upper) & (upper != time), upper, "upper", "A suspension has no upper time")
    inspected = failed & ~np.isnan(upper)
    start = np.where(np.isnan(lower), 0.0, lower)
    _check_intervals(inspected, start, upper, "lower", "upper")
    _refuse(inspected & ((time < start) | (time > upper)), time, "time", "A time must lie between lower and upper")
    lone_lower = failed & ~inspected & (start != 0) & (start != time)
    _refuse(lone_lower, upper, "upper", "A failure that has a lower time needs an upper one")
    time = np.where(~failed & np.isnan(time), lower, time)
    _refuse(~inspected & ~_is_time(time), time, "time", "A time must be finite and greater than zero")
    return np.where(inspected, start, time) + 0.0, np.where(inspected, upper, np.where(failed, time, np.inf))


def checked_entries(entry: Floats, lower: Floats, upper: Floats) -> Floats:
    entry = np.where(np.isnan(entry), 0.0, entry) + 0.0
    _refuse(entry < 0, entry, "entry", "An entry must not be negative")
    late = (entry >= upper) | ((entry > lower) & (lower > 0))
    _refuse(late, entry, "entry", "A unit must enter observation before its life ends")
    return entry


def checked_mode_codes(
    mode: Sequence[str | None] | None, failed: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], tuple[str, ...]]:
    codes = np.full(len(failed), NO_MODE)
    if mode is None:
        return codes, ()
    if len(mode) != len(failed):
        raise InputError("invalid_value", f"mode has {len(mode)} values for {len(failed)} rows.", field="mode")
    cells = np.asarray(mode, dtype=object)[failed]
    # An empty cell of a data frame is NaN, which differs from itself.
    labels = [UNNAMED_MODE if cell is None or cell != cell else str(cell).strip() or UNNAMED_MODE for cell in cells]
    index = {name: code for code, name in enumerate(sorted(set(labels)))}
    if set(index) <= {UNNAMED_MODE}:
        return codes, ()
    codes[failed] = [index[label] for label in labels]
    return codes, tuple(index)
