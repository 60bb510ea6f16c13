"""Lives as they were observed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.errors import InputError
from lifebound.life import frames
from lifebound.life.columns import MOST_UNITS as MOST_UNITS
from lifebound.life.columns import (
    NO_MODE,
    checked_ages,
    checked_column,
    checked_counts,
    checked_ends,
    checked_entries,
    checked_flags,
    checked_mode_codes,
    checked_numbers,
    checked_pairs,
)
from lifebound.life.columns import Floats as Floats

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
        failed, suspended = checked_ages(failures, "failures"), checked_ages(suspensions, "suspensions")
        lower, upper = checked_pairs(intervals)
        counts = (
            checked_counts(failure_counts, len(failed), "failure_counts"),
            checked_counts(suspension_counts, len(suspended), "suspension_counts"),
            checked_counts(interval_counts, len(lower), "interval_counts"),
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
        codes, names = checked_mode_codes(mode, np.isfinite(end))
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
    size = len(checked_numbers(given[0], "time"))
    start, end = checked_ends(
        checked_column(time, size, "time"),
        checked_flags(failed, size),
        checked_column(lower, size, "lower"),
        checked_column(upper, size, "upper"),
    )
    entered = checked_entries(checked_column(entry, size, "entry"), start, end)
    return np.maximum(start, entered), end, entered, checked_counts(count, size, "count")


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
