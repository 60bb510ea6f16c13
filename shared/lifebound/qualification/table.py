"""A boundary table typed in by a user, checked for sense."""

import math
from collections.abc import Sequence

import numpy as np

from lifebound.errors import InputError
from lifebound.qualification.boundaries import Boundaries
from lifebound.qualification.requirement import MOST_FAILURES, Requirement, require_time

Cells = Sequence[float | None]


def table_boundaries(asked: Requirement, accept_times: Cells, reject_times: Cells) -> Boundaries:
    accept = _accept_column(accept_times)
    reject = _reject_column(reject_times, accept)
    for field, stated, found in (("max_time", asked.max_time, accept[-1]), ("reject_at", asked.reject_at, len(accept))):
        if stated is not None and stated != found:
            raise InputError(
                "invalid_value", f"The table ends at {field} {found:g}, not {stated:g}. Leave {field} out.", field=field
            )
    if asked.min_time > accept[-1]:
        raise InputError(
            "invalid_value",
            f"min_time ({asked.min_time:g}) is above the table's last acceptance time ({accept[-1]:g}).",
            field="min_time",
        )
    return Boundaries(np.maximum(accept, asked.min_time), np.array(reject))


def _accept_column(cells: Cells) -> list[float]:
    times = _rising(cells, "accept_times")
    if not 1 <= len(times) <= MOST_FAILURES:
        raise _refusal("accept_times", f"give from 1 to {MOST_FAILURES:,} times, starting with that for no failure.")
    if times[0] == 0:
        raise _refusal("accept_times", "the first entry, for no failure, must be a positive time.")
    return times


def _reject_column(cells: Cells, accept: list[float]) -> list[float]:
    """The last row, in which one more failure rejects at any time, may be left out."""
    times, reject_at = _rising(cells, "reject_times"), len(accept)
    if times and times[0]:
        raise _refusal("reject_times", "the first entry, for no failure, must be empty: only a failure can reject.")
    if len(times) > reject_at + 1:
        raise _refusal(
            "reject_times",
            f"there is an entry for failure count {len(times) - 1}, past the test's end at failure {reject_at}.",
        )
    if 0 < len(times) < reject_at:
        raise _refusal("reject_times", f"the entry for failure count {len(times)} is missing.")
    if len(times) > reject_at and times[-1] < accept[-1]:
        raise _refusal(
            "reject_times",
            f"a test whose failure {reject_at} came between {times[-1]:g} and {accept[-1]:g} would never end. "
            f"Make the last entry {accept[-1]:g}, or add an acceptance time for failure count {reject_at}.",
        )
    times = times[:reject_at] or [0.0] * reject_at
    for failures, (rejecting, accepting) in enumerate(zip(times, accept, strict=True)):
        if rejecting >= accepting:
            raise _refusal(
                "reject_times",
                f"at failure count {failures} the table accepts from {accepting:g} but rejects up to {rejecting:g}.",
            )
    return [*times, accept[-1]]


def _rising(cells: Cells, field: str) -> list[float]:
    """Empty cells become 0, and those at the end are dropped."""
    times = [0.0 if cell is None or math.isnan(cell) else float(cell) for cell in cells]
    while times and times[-1] == 0:
        times.pop()
    for failures, time in enumerate(times):
        require_time(time, field, or_zero=True)
        if failures and time < times[failures - 1]:
            fault = f"({time:g}) is below the one before it ({times[failures - 1]:g})" if time else "is missing"
            raise _refusal(field, f"the entry for failure count {failures} {fault}.")
    return times


def _refusal(field: str, fault: str) -> InputError:
    return InputError("invalid_table", f"In {field}, {fault}", field=field)
