"""Lives as they were observed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.errors import InputError
from lifebound.life import frames

Floats = NDArray[np.float64]

MOST_UNITS = 10**12
UNNAMED_MODE = "(no mode given)"
NO_MODE = -1
_COLUMNS = ("lower", "upper", "entry", "count", "mode")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifeData:
    """The lives of a set of units: failures, and lives that are censored.

    Each life is known to end between ``lower`` and ``upper``. A failure has ``lower == upper``. A suspension
    (right-censored) has an infinite ``upper``. A failure found at an inspection is interval-censored, and at the first
    inspection left-censored, with a ``lower`` of zero. Equal rows are merged and all are sorted, so no result depends
    on the order of the input or on whether it came with counts.

    Parameters
    ----------
    failures : array_like, optional
        The ages at which units failed.
    suspensions : array_like, optional
        The ages that other units reached without failing.
    intervals : array_like of pairs, optional
        For each failure between inspections, the ages at which it was last seen working and found failed.
    failure_counts, suspension_counts, interval_counts : array_like, optional
        How many units each value stands for. The default is 1.

    Attributes
    ----------
    lower, upper : ndarray
        The ends of each row's life.
    entry : ndarray
        The age at which the unit came under observation (left truncation).
    count : ndarray
        The units in each row.
    mode : ndarray
        An index into ``modes``, or -1.
    modes : tuple of str
        The names of the failure modes.

    Examples
    --------
    >>> LifeData(failures=[600, 710, 875], suspensions=[500, 900], suspension_counts=[1, 12])
    LifeData(3 failures, 13 suspensions)
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: NDArray[np.int64]
    mode: NDArray[np.int64]
    modes: tuple[str, ...]

    def __init__(
        self,
        failures: ArrayLike = (),
        suspensions: ArrayLike = (),
        *,
        intervals: ArrayLike = (),
        failure_counts: ArrayLike | None = None,
        suspension_counts: ArrayLike | None = None,
        interval_counts: ArrayLike | None = None,
    ) -> None:
        failed, suspended = _times(failures, "failures"), _times(suspensions, "suspensions")
        lower, upper = _pairs(intervals)
        counts = (
            _counts(failure_counts, len(failed), "failure_counts"),
            _counts(suspension_counts, len(suspended), "suspension_counts"),
            _counts(interval_counts, len(lower), "interval_counts"),
        )
        self._store(
            lower=np.concatenate([failed, suspended, lower]),
            upper=np.concatenate([failed, np.full(len(suspended), np.inf), upper]),
            count=np.concatenate(counts),
        )

    @classmethod
    def from_columns(
        cls,
        *,
        time: ArrayLike | None = None,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        mode: Sequence[str | None] | None = None,
    ) -> Self:
        """From a table's columns, with ``None`` or NaN for an empty cell.

        Parameters
        ----------
        time : array_like, optional
            The age at which each unit failed or was suspended.
        failed : array_like of bool, optional
            False for a suspension. Every unit failed, unless this is given.
        count : array_like, optional
            How many units each row stands for.
        lower, upper : array_like, optional
            In place of a time, the inspections between which a unit failed.
        entry : array_like, optional
            The age at which each unit came under observation.
        mode : sequence of str, optional
            The cause of each failure.

        Returns
        -------
        LifeData

        Raises
        ------
        InputError
            Its ``field`` is the column at fault, and its ``row`` the position, from 1.

        Examples
        --------
        >>> LifeData.from_columns(time=[600, 710, 900], failed=[True, True, False], entry=[0, 100, 0])
        LifeData(2 failures, 1 suspensions)
        """
        start, end, entered, counts = checked_rows(
            time=time, failed=failed, count=count, lower=lower, upper=upper, entry=entry
        )
        codes, names = _mode_codes(mode, np.isfinite(end))
        data = cls.__new__(cls)
        data._store(start, end, counts, entered, codes, names)
        return data

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        time: str | None = None,
        failed: str | None = None,
        count: str | None = None,
        lower: str | None = None,
        upper: str | None = None,
        entry: str | None = None,
        mode: str | None = None,
    ) -> Self:
        """From a pandas or polars data frame.

        Parameters
        ----------
        frame : DataFrame
            A row for each life.
        time, failed, count, lower, upper, entry, mode : str, optional
            The names of the columns that `from_columns` takes. One that is not given is looked for under its own
            name. If there are other columns, ``failed`` must be found: to forget it would count survivors as failures.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"Hours": [600, 710, 900], "Broke": [True, True, False]})
        >>> LifeData.from_frame(frame, time="Hours", failed="Broke")
        LifeData(2 failures, 1 suspensions)
        """
        named = {
            "time": time,
            "failed": failed,
            "count": count,
            "lower": lower,
            "upper": upper,
            "entry": entry,
            "mode": mode,
        }
        headings = frames.headings_of(frame, named)
        try:
            return cls.from_columns(**{role: frames.cells(frame, role, name) for role, name in headings.items()})
        except InputError as error:
            error.column = headings.get(error.field or "")
            raise

    def _store(
        self,
        lower: Floats,
        upper: Floats,
        count: NDArray[np.int64],
        entry: Floats | None = None,
        mode: NDArray[np.int64] | None = None,
        modes: tuple[str, ...] = (),
    ) -> None:
        if not count.any():
            raise InputError("no_data", "There are no lives to analyse.", field="data")
        if count.sum(dtype=float) > MOST_UNITS:
            raise InputError("invalid_value", f"The counts add up to more than {MOST_UNITS:,} units.", field="count")
        entry = np.zeros(len(lower)) if entry is None else entry
        mode = np.full(len(lower), NO_MODE) if mode is None else mode
        order = np.lexsort((mode, entry, upper, lower))
        order = order[count[order] > 0]
        keys = np.stack([lower, upper, entry, mode])[:, order]
        starts = np.flatnonzero(np.concatenate([[True], (keys[:, 1:] != keys[:, :-1]).any(axis=0)]))
        rows = order[starts]
        merged = lower[rows], upper[rows], entry[rows], np.add.reduceat(count[order], starts), mode[rows]
        self._set(dict(zip(_COLUMNS, merged, strict=True)), modes)

    def _set(self, columns: dict[str, NDArray[Any]], modes: Sequence[str]) -> None:
        for name in _COLUMNS:
            columns[name].flags.writeable = False
            object.__setattr__(self, name, columns[name])
        object.__setattr__(self, "modes", tuple(modes))

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _COLUMNS}

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failure_count(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def has_intervals(self) -> bool:
        """Whether some failure is known only to lie between two times."""
        return bool((self.failed & (self.lower < self.upper)).any())

    @property
    def has_late_entry(self) -> bool:
        return bool(self.entry.any())

    @property
    def longest(self) -> float:
        """The greatest age in the data."""
        return float(np.where(self.failed, self.upper, self.lower).max())

    def __repr__(self) -> str:
        return f"LifeData({self.failure_count} failures, {self.units - self.failure_count} suspensions)"


def checked_rows(
    *,
    time: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    """Each row's lower, upper, entry and count, as ``LifeData.from_columns`` reads them but in the order given."""
    given = [column for column in (time, lower, upper) if column is not None]
    if not given:
        raise InputError("missing_field", "Give time, or lower and upper.", field="time")
    size = len(_numbers(given[0], "time"))
    start, end = _ends(
        _column(time, size, "time"),
        _flags(failed, size),
        _column(lower, size, "lower"),
        _column(upper, size, "upper"),
    )
    entered = _entries(_column(entry, size, "entry"), start, end)
    return np.maximum(start, entered), end, entered, _counts(count, size, "count")


def to_arrays(data: LifeData) -> dict[str, NDArray[Any]]:
    """With ``data.modes``, all that ``from_arrays`` needs."""
    return data._columns()


def from_arrays(arrays: Any, modes: Sequence[str] = ()) -> LifeData:
    """The inverse of ``to_arrays``. Nothing is checked."""
    data = LifeData.__new__(LifeData)
    data._set({name: arrays[name].view() for name in _COLUMNS}, modes)
    return data


def fingerprint(data: LifeData) -> str:
    digest = hashlib.sha256("\0".join(data.modes).encode(errors="replace"))
    for column in data._columns().values():
        digest.update(column.astype("<f8").tobytes())
    return digest.hexdigest()


def of_mode(data: LifeData, mode: str | None) -> LifeData:
    """The lives as one failure mode sees them: a failure by another is a suspension. ``None`` pools the modes."""
    upper = data.upper if mode is None else np.where(data.mode == data.modes.index(mode), data.upper, np.inf)
    single = LifeData.__new__(LifeData)
    single._store(data.lower, upper, data.count, data.entry)
    return single


def _refuse(faulty: NDArray[np.bool_], values: Floats, field: str, cause: str, code: str = "invalid_time") -> None:
    if faulty.any():
        row = int(faulty.argmax())
        value = "empty or not a number" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError(code, f"{cause}; this one is {value}.", field=field, row=row + 1)


def _numbers(values: ArrayLike, field: str) -> Floats:
    try:
        given = np.asarray(values)
        numbers = None if given.dtype.kind in "mMc" else np.atleast_1d(given.astype(np.float64))
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise InputError("invalid_value", f"{field} must be a list of plain numbers.", field=field)
    return numbers


def _column(values: ArrayLike | None, size: int, field: str) -> Floats:
    numbers = np.full(size, np.nan) if values is None else _numbers(values, field)
    if len(numbers) != size:
        raise InputError("invalid_value", f"{field} has {len(numbers)} values for {size} rows.", field=field)
    return numbers


def _is_time(values: Floats) -> NDArray[np.bool_]:
    return np.isfinite(values) & (values > 0)


def _times(values: ArrayLike, field: str) -> Floats:
    times = _numbers(values, field)
    _refuse(~_is_time(times), times, field, "A time must be finite and greater than zero")
    return times


def _counts(values: ArrayLike | None, size: int, field: str) -> NDArray[np.int64]:
    counts = _column(values, size, field)
    counts = np.where(np.isnan(counts), 1, counts)
    faulty = (counts < 0) | (counts > MOST_UNITS) | (counts != np.floor(counts))
    _refuse(faulty, counts, field, f"A count must be a whole number from 0 to {MOST_UNITS:,}", "invalid_value")
    return counts.astype(np.int64)


def _flags(values: ArrayLike | None, size: int) -> NDArray[np.bool_]:
    flags = np.ones(size) if values is None else _column(values, size, "failed")
    _refuse((flags != 0) & (flags != 1), flags, "failed", "failed must be true or false", "invalid_value")
    return flags > 0


def _pairs(intervals: ArrayLike) -> tuple[Floats, Floats]:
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


def _ends(time: Floats, failed: NDArray[np.bool_], lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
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


def _entries(entry: Floats, lower: Floats, upper: Floats) -> Floats:
    entry = np.where(np.isnan(entry), 0.0, entry) + 0.0
    _refuse(entry < 0, entry, "entry", "An entry must not be negative")
    late = (entry >= upper) | ((entry > lower) & (lower > 0))
    _refuse(late, entry, "entry", "A unit must enter observation before its life ends")
    return entry


def _mode_codes(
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
