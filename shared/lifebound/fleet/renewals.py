"""Every failure within a horizon: the first, and those of whatever follows it.

The horizon is cut into steps. A unit's present life ends in one of them, and a new unit takes the rest. The mean and
the mean square of a new unit's failures solve the renewal equation, with each life rounded to a whole number of steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lifebound.histories.events import Floats, Integers

Hazard = Callable[[Floats], Floats]
"""The cumulative hazard at some ages. Steps run along the first axis, and the laws along the last."""

STEPS_A_LIFE, LIVES = 6, 8
"""Past so many lives, failures come at a steady pace."""
FEWEST_STEPS = 4
LIFE_HAZARD = 1.5
"""The cumulative hazard at a typical life's end. For most laws that age is near the mean."""
MOST_HAZARD = 1e12
_PROBES = 2.0 ** -np.arange(0, 40, 0.5)


class Counts(NamedTuple):
    mean: Floats
    variance: Floats
    planned: Floats
    """The planned replacements expected."""
    first: Floats
    """The failures of the present life alone."""


@dataclass(frozen=True)
class Process:
    failing: Hazard
    renews: bool = True
    """Whether a failure renews the unit. If not, its repair leaves the age as it was."""
    replacing: Hazard | None = None
    """Of planned replacements at no fixed age."""
    age_limit: Any = math.inf
    """The age at which a unit is replaced: one, or one for each law."""

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.age_limit).any())

    @np.errstate(invalid="ignore", over="ignore")
    def steps(self, ages: Floats) -> tuple[Floats, Floats, Floats]:
        """Between each age and the next, in the present life: the failures, and the chances of each kind of renewal."""
        failing = _increments(self.failing(np.minimum(ages, self.age_limit)))
        replacing = _increments(self.replacing(ages)) if self.replacing else 0 * failing[:1]
        ending = failing + replacing if self.renews else replacing + 0 * failing
        lasting = np.exp(ending - np.cumsum(ending, axis=0))
        if self.limited:
            lasting = lasting * (ages[:-1] < self.age_limit)
        ending = np.maximum(ending, 1e-300)
        exposed = lasting * -np.expm1(-ending) / ending
        failures, planned = exposed * failing, exposed * replacing
        if self.limited:
            planned = planned + lasting * np.exp(-ending) * (ages[1:] >= self.age_limit)
        return failures, failures if self.renews else 0 * failures, planned

    def typical_life(self, horizon: float) -> Floats:
        """Of each law, from one renewal to the next; at most the horizon."""

        def ending(ages: Floats) -> Floats:
            return self.failing(ages) * self.renews + (self.replacing(ages) if self.replacing else 0)

        whole = ending(np.array([[horizon]]))[0]
        probes = (ending(horizon * _PROBES[1:, None]) > LIFE_HAZARD).sum(axis=0) if whole.max() > LIFE_HAZARD else 0
        return np.asarray(np.minimum(horizon * _PROBES[probes] + np.zeros(len(whole)), self.age_limit))


def hazard_within(hazard: Hazard, ages: Floats, horizon: float, age_limit: float | None = None) -> Floats:
    """What a place meets before its next failure, its unit being replaced whenever it reaches the limit."""
    with np.errstate(invalid="ignore"):
        if age_limit is None:
            met = hazard(ages + horizon) - hazard(ages)
        else:
            ages = np.where(ages < age_limit, ages, 0)
            cycles, rest = np.divmod(ages + horizon, age_limit)
            met = cycles * hazard(np.full_like(ages, age_limit)) + hazard(rest) - hazard(ages)
    return np.fmin(met, 1e100)


def age_classes(
    kind: Integers, age: Floats, classes: int, counts: Floats | None = None
) -> tuple[Integers, Floats, Floats]:
    """Units of one kind and of like age, taken together: the kind, their mean age and their number."""
    oldest = np.full(int(kind.max()) + 1, 1e-300)
    np.maximum.at(oldest, kind, age)
    cell = kind * classes + (np.sqrt(age / oldest[kind]) * (classes - 1e-9)).astype(int)
    units = np.bincount(cell, counts).astype(float)
    cells = np.flatnonzero(units)
    return (
        cells // classes,
        np.bincount(cell, age if counts is None else age * counts)[cells] / units[cells],
        units[cells],
    )


def _increments(hazard: Floats) -> Floats:
    """A law under which the unit cannot have lived so long gives ∞ − ∞, and the unit fails at once."""
    return np.fmin(hazard[1:] - hazard[:-1], MOST_HAZARD)


class Renewals:
    """What a new unit and its successors do within the horizon, under each of some laws."""

    def __init__(self, process: Process, horizon: float) -> None:
        life = process.typical_life(horizon)
        reach = np.minimum(LIVES * life, horizon)
        lives = float(np.median(reach / life))
        count = max(math.ceil(STEPS_A_LIFE * lives) if lives > 1 else 0, FEWEST_STEPS)
        # Planned replacement is sharp in age, and needs finer steps.
        count *= 2 if process.limited or process.replacing else 1
        self._renews, self._step, self._count = process.renews, reach / count, count
        middles = np.maximum(np.arange(-0.5, count), 0)[:, None] * self._step
        failures, failed, planned = process.steps(middles)
        renewed = failed + planned
        # The failures, their square and the planned replacements, by the middle of each step.
        self._new = new = np.zeros((3, count, len(life)))
        new[0], new[2] = np.cumsum(failures, axis=0), np.cumsum(planned, axis=0)
        staying = np.maximum(1 - renewed[0], 1e-3)
        first = new[0].copy()
        for step in range(count):
            earlier = np.einsum("kl,mkl->ml", renewed[step:0:-1], new[:, :step])
            new[::2, step] = (new[::2, step] + earlier[::2]) / staying
            after_failure = np.einsum("kl,kl->l", failed[step::-1], new[0, : step + 1])
            new[1, step] = (first[step] + 2 * after_failure + earlier[1]) / staying
        half = count // 2
        settled = np.array([new[0], new[1] - new[0] ** 2, new[2]])
        self._beyond = (
            np.maximum(settled[:, -1] - settled[:, half - 1], 0) * (horizon / reach - 1) * count / (count - half)
        )

    def of(self, present: Process, ages: Floats, laws: Any = slice(None)) -> Counts:
        """For units of these ages, whose present life follows ``present``. ``laws`` picks the law of each one."""
        overdue = ages >= present.age_limit
        times = np.arange(self._count + 1).reshape(-1, *[1] * ages.ndim) * self._step[laws]
        failures, failed, planned = present.steps(np.where(overdue, 0, ages) + times)
        new = self._new[:, ::-1, laws].reshape(3, self._count, *[1] * (ages.ndim - 1), -1)
        beyond, renewed = self._beyond[:, laws], failed + planned
        first = failures.sum(axis=0)
        mean = first + (renewed * new[0]).sum(axis=0)
        variance = first + (2 * failed * new[0] + renewed * new[1]).sum(axis=0) - mean**2
        return Counts(
            mean + beyond[0],
            np.maximum(variance, 0) + beyond[1] if self._renews else mean + beyond[0],
            overdue + (planned + renewed * new[2]).sum(axis=0) + beyond[2],
            first,
        )
