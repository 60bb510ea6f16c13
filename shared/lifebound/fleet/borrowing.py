"""What the other groups of a fleet say of the failure rate of a group that has had few failures."""

from typing import Any, NamedTuple

import numpy as np

from lifebound.fleet.service import Service
from lifebound.histories.events import Floats, Integers

FEW_FAILURES = 10
"""A group with fewer borrows."""
JEFFREYS = 0.5
MOST_BORROWED = 8.0


class RatePrior(NamedTuple):
    """A gamma prior on a failure rate, as so many failures in so much operating time; one, or one for each date."""

    failures: Any = JEFFREYS
    operating: Any = 0.0

    def for_group(self, own_failures: Any) -> "RatePrior":
        few = own_failures < FEW_FAILURES
        return RatePrior(np.where(few, self.failures, JEFFREYS), np.where(few, self.operating, 0.0))


def fleet_prior(failures: Floats, operating: Floats) -> RatePrior:
    """The gamma law of the groups' rates, by weighted moments. Groups are rows, and each column is a date.

    The more the groups differ, the less the prior is worth. A few groups cannot show that they are alike, so it is
    never worth more than half a failure for each other group.
    """
    watched = operating > 0
    groups, operating = watched.sum(axis=0), np.where(watched, operating, 1.0)
    rates, spread = failures / operating, np.ones(failures.shape[1])
    mean = np.maximum(failures.sum(axis=0), 1e-9) / np.maximum((operating * watched).sum(axis=0), 1e-300)
    for _ in range(4):
        chance = 1 / (mean * operating)
        weights = watched / (spread + chance) + 1e-100
        mean = np.maximum((weights * rates).sum(axis=0) / weights.sum(axis=0), 1e-3 * mean)
        excess = (weights**2 * ((rates / mean - 1) ** 2 - chance)).sum(axis=0) / (weights**2).sum(axis=0)
        least = np.maximum(2 / np.maximum(groups - 1, 1), 1 / MOST_BORROWED) + 1 / np.maximum(failures.sum(axis=0), 1)
        spread = np.clip(np.maximum(excess, least), 0, 2 / JEFFREYS)
    informed = (groups > 1) & (failures.sum(axis=0) >= 1)
    return RatePrior(np.where(informed, 1 / spread, JEFFREYS), np.where(informed, 1 / (spread * mean), 0.0))


def totals_by_group(service: Service, group: Integers, dates: Floats) -> tuple[Floats, Floats]:
    """Each group's failures and operating time before each date. ``group`` numbers the group of each stretch."""
    shape = int(group.max()) + 1, len(dates)

    def by_then(moments: Floats, values: Floats) -> Floats:
        cell = group * len(dates) + np.searchsorted(dates[:-1], moments, side="right")
        return np.cumsum(np.bincount(cell, values, shape[0] * shape[1]).reshape(shape), axis=1, dtype=float)

    def ramps(moments: Floats) -> Floats:
        return by_then(moments, service.pace) * dates - by_then(moments, service.pace * moments)

    operating = ramps(service.start) - ramps(service.end)
    return by_then(service.end, service.failures), np.where(operating > 1e-9 * operating[:, -1:], operating, 0.0)
