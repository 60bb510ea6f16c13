"""A life test that might be run, and the lives that it would record."""

import math
from dataclasses import dataclass

import numpy as np

from lifebound.life.data import LifeData
from lifebound.life.law import Law

BATCHES = 20


@dataclass(frozen=True)
class Design:
    """The test ends at ``duration`` or at the failure ``stop_at_failure``, whichever comes first."""

    units: int
    duration: float | None
    stop_at_failure: int | None
    staggered: bool
    """Whether the units start in equal batches spread over the duration, so that the last has hardly run."""
    inspections: int | None
    """If given, failures are found only at so many inspections, evenly spaced over the duration."""

    def run(self, law: Law, random: np.random.Generator) -> LifeData:
        """A larger test has the units of a smaller one and more, so that sizes differ by little chance."""
        shares = random.random(self.units)
        batches = np.arange(self.units) % BATCHES if self.staggered else np.zeros(self.units, dtype=np.int64)
        ends = (self.duration or math.inf) * (1 - np.arange(batches.max() + 1) / (batches.max() + 1))
        failed = shares < law.failed_by(ends)[batches]
        # A law on plain time may put a life below zero: that unit fails at once.
        lives = np.clip(law.quantile(shares[failed]), 1e-9 * law.quantile(0.5), 1e300)
        survivors = np.bincount(batches[~failed], minlength=len(ends))
        if self.stop_at_failure and len(lives) >= self.stop_at_failure:
            lives = np.sort(lives)[: self.stop_at_failure]
            ends, survivors = lives[-1:], np.array([self.units - len(lives)])
        suspensions = {"suspensions": ends[survivors > 0], "suspension_counts": survivors[survivors > 0]}
        if not (self.inspections and self.duration):
            return LifeData(lives, **suspensions)
        visits = np.linspace(0, self.duration, self.inspections + 1)
        found = np.histogram(lives, visits)[0]
        return LifeData(intervals=np.column_stack([visits[:-1], visits[1:]]), interval_counts=found, **suspensions)

    def expected_failures(self, law: Law) -> float:
        """Or somewhat more."""
        return min(self.units * float(law.failed_by(self.duration or math.inf)), self.stop_at_failure or math.inf)
