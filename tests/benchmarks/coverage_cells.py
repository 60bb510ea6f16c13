"""The kinds of life test that the coverage study simulates. The true scale is 1."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from lifebound import LifeData
from lifebound.distributions.registry import distribution
from lifebound.life.law import Law
from tests.lifebound.life.oracle import frozen

Censoring = Literal["complete", "fixed end", "staggered", "stop at failure", "late entry"]

LEAST_FAILURES = 2


@dataclass(frozen=True)
class Cell:
    censoring: Censoring
    """Staggered ends are uniform from zero. With late entry, half the units enter at ages uniform up to the median
    life, and every unit is watched for the same time."""
    units: int
    failures: float
    """Expected, before samples with fewer than ``LEAST_FAILURES`` are set aside."""
    shape: float
    """Or 1/sigma. On plain time mu is 1, and a life below zero is drawn again, so sigma is kept small."""
    distribution: str = "weibull"

    @cached_property
    def law(self):
        return frozen(self.truth)

    @cached_property
    def truth(self):
        record = distribution(self.distribution)
        return Law(0.0 if record.log_time else 1.0, self.shape, distribution=record)

    @cached_property
    def median(self):
        return self.law.median()

    @cached_property
    def end(self):
        """The length of test that gives the expected failures."""
        grid = (np.arange(1000) + 0.5) / 1000
        entry = np.concatenate([0 * grid, grid * self.median]) if self.censoring == "late entry" else 0.0
        watched = grid if self.censoring == "staggered" else 1.0

        @np.errstate(all="ignore")
        def excess(log_end):
            survived = np.exp(self.law.logsf(entry + watched * math.exp(log_end)) - self.law.logsf(entry))
            return self.units * (1 - survived.mean()) - self.failures

        return math.exp(brentq(excess, -30, 15))

    def sample(self, generator):
        while (data := self._draw(generator)).failure_count < LEAST_FAILURES:
            pass
        return data

    def _draw(self, generator):
        entry = np.zeros(self.units)
        if self.censoring == "late entry":
            entry[::2] = generator.uniform(0, self.median, len(entry[::2]))
        life = self._lives(generator, entry)
        match self.censoring:
            case "complete":
                end = np.inf
            case "stop at failure":
                end = np.sort(life)[int(self.failures) - 1]
            case "staggered":
                end = generator.uniform(0, self.end, self.units)
            case _:
                end = entry + self.end
        return LifeData.from_columns(time=np.minimum(life, end), failed=life <= end, entry=entry)

    def _lives(self, generator, entry):
        life = np.zeros(self.units)
        while (unseen := life <= entry).any():
            if self.distribution == "lognormal":
                life[unseen] = generator.lognormal(0, 1 / self.shape, unseen.sum())
            elif self.distribution in ("weibull", "exponential"):
                life[unseen] = generator.weibull(self.shape, unseen.sum())
            else:
                life[unseen] = self.truth.quantile(generator.random(unseen.sum()))
        return life


# Coverage does not depend on the shape unless censoring is staggered (the mean life and shortest bounds apart), so
# shapes are spread over the cells and not crossed with them.
MAIN_CELLS = (
    Cell("complete", 5, 5, 0.5),
    Cell("complete", 8, 8, 2.8),
    Cell("complete", 30, 30, 5),
    Cell("complete", 200, 200, 1),
    Cell("fixed end", 40, 2, 1),
    Cell("fixed end", 8, 4, 5),
    Cell("fixed end", 200, 4, 0.5),
    Cell("fixed end", 40, 5, 1.5),
    Cell("fixed end", 40, 7.5, 1.5),
    Cell("fixed end", 20, 10, 2.8),
    Cell("fixed end", 100, 11, 0.5),
    Cell("fixed end", 200, 30, 5),
    Cell("staggered", 20, 2, 1.5),
    Cell("staggered", 8, 4, 1),
    Cell("staggered", 40, 4, 0.5),
    Cell("staggered", 60, 4.5, 2.8),
    Cell("staggered", 16, 11, 2.8),
    Cell("staggered", 100, 10, 5),
    Cell("staggered", 200, 50, 0.5),
)
"""Every method is tried on these."""

FURTHER_CELLS = (
    Cell("fixed end", 40, 4, 2.8),
    Cell("fixed end", 5, 4, 1),
    Cell("stop at failure", 20, 2, 1.5),
    Cell("stop at failure", 50, 10, 2.8),
    Cell("late entry", 30, 5, 1.5),
    Cell("late entry", 30, 15, 2.8),
    Cell("complete", 6, 6, 1, "lognormal"),
    Cell("fixed end", 40, 5, 2, "lognormal"),
    Cell("staggered", 30, 12, 1, "lognormal"),
    Cell("complete", 5, 5, 1, "exponential"),
    Cell("fixed end", 40, 5, 1, "exponential"),
    Cell("staggered", 30, 12, 1, "exponential"),
    Cell("complete", 6, 6, 3, "loglogistic"),
    Cell("fixed end", 40, 5, 2, "loglogistic"),
    Cell("staggered", 24, 12, 3, "loglogistic"),
    Cell("complete", 6, 6, 5, "normal"),
    Cell("fixed end", 40, 5, 5, "normal"),
    Cell("staggered", 24, 12, 5, "normal"),
    Cell("complete", 6, 6, 10, "gumbel"),
    Cell("staggered", 16, 5, 10, "gumbel"),
    Cell("fixed end", 20, 10, 10, "gumbel"),
    Cell("complete", 6, 6, 0.7, "gamma"),
    Cell("fixed end", 40, 5, 2, "gamma"),
    Cell("staggered", 24, 12, 4, "gamma"),
)
"""Calibrated bounds alone are tried on these."""
