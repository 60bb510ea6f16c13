"""A plan's two boundaries, and where a test's path meets them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Decision = Literal["accept", "reject", "continue"]

SAME_TIME = 1e-12
"""Times within this share of each other are equal: a year pooled from dates must reach a boundary of 8,760 hours."""


class Stop(NamedTuple):
    """Where a test was decided, or where it stands."""

    decision: Decision
    time: float
    failures: int


@dataclass(frozen=True, slots=True, eq=False)
class Boundaries:
    """Both are indexed by the failure count, and neither falls.

    A test is accepted on reaching ``accept[r]`` with r failures, and rejected if failure r comes at or before
    ``reject[r]``, which is 0 where that failure cannot reject. ``reject`` has one more entry: the truncation.
    """

    accept: Floats
    reject: Floats

    @classmethod
    def from_columns(cls, accept_times: Sequence[float], reject_times: Sequence[float | None]) -> "Boundaries":
        return cls(np.array(accept_times), np.array([time or 0.0 for time in reject_times]))

    @property
    def reject_at(self) -> int:
        return len(self.accept)

    @property
    def max_time(self) -> float:
        return float(self.reject[-1])

    @property
    def closes_at(self) -> int:
        """The first failure that rejects whenever it comes: below ``reject_at`` if the boundaries meet early."""
        return int(np.argmax(np.append(self.reject[1:-1] >= self.accept[:-1], True))) + 1

    def closed(self) -> "Boundaries":
        """The same test without the part that no path reaches."""
        last = self.closes_at
        return Boundaries(self.accept[:last], np.append(self.reject[:last], self.accept[last - 1]))

    def stop(self, failure_times: Floats, elapsed: float) -> Stop:
        """Follow sorted failure times. A failure at the very time of an acceptance point counts, and denies it."""
        times = failure_times[: self.reject_at]
        accepted = self.accept[: len(times)] < times * (1 - SAME_TIME)
        rejecting_times = self.reject[1 : len(times) + 1]
        ended = accepted | ((times * (1 - SAME_TIME) <= rejecting_times) & (rejecting_times > 0))
        count = int(np.argmax(ended)) if ended.any() else len(times)
        if count < len(times) and not accepted[count]:
            time = float(times[count])
            return Stop("reject", time, int(np.searchsorted(failure_times, time, "right")))
        if self.accept[count] <= elapsed * (1 + SAME_TIME):
            return Stop("accept", float(self.accept[count]), count)
        return Stop("continue", elapsed, count)

    def rejecting_count(self, time: float) -> int:
        """The fewest failures that reject at this time."""
        return int(np.argmax((self.reject >= time) & (self.reject > 0)))
