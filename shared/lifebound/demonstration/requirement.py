"""What a demonstration test must show."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import tails
from lifebound.errors import InputError
from lifebound.life.options import SHAPE_RANGE

MOST_FAILURES = 1000
ROUNDING = 1e-9
"""A confidence that falls short by this share of the risk is reached: a plan that is run to the letter must pass."""


@dataclass(frozen=True)
class Requirement:
    """That ``reliability`` of the units outlive ``time``, shown at a one-sided ``confidence``."""

    reliability: float
    time: float
    confidence: float
    known_shape: float | None

    def __post_init__(self) -> None:
        check_reliability(self.reliability, "reliability")
        check_time(self.time, "time")
        tails(self.confidence, "lower")
        if self.known_shape is not None:
            check_shape(self.known_shape, "known_shape")

    @property
    def hazard(self) -> float:
        """The cumulative hazard at ``time`` of a design that only just meets the requirement."""
        return -math.log(self.reliability)

    def exposure(self, age: ArrayLike, shape: float) -> Any:
        """The cumulative hazard at each age, as a multiple of that at ``time``."""
        with np.errstate(over="ignore"):
            return np.minimum(np.divide(age, self.time) ** shape, 1e300)

    def is_met_at(self, risk: float) -> bool:
        """``risk`` is the chance that such a design does as well in the test."""
        return risk <= (1 - self.confidence) * (1 + ROUNDING)


def check_reliability(reliability: float, field: str) -> None:
    if not (isinstance(reliability, Real) and 0 < float(reliability) < 1):
        raise invalid(field, f"{field} must lie between 0 and 1 (0.99 for 99%), not {reliability!r}.")


def check_time(time: float, field: str) -> None:
    if not (isinstance(time, Real) and 0 < float(time) < math.inf):
        raise invalid(field, f"{field} must be a finite time greater than zero, not {time!r}.")


def check_shape(shape: float, field: str) -> None:
    if not (isinstance(shape, Real) and SHAPE_RANGE[0] <= float(shape) <= SHAPE_RANGE[1]):
        raise invalid(field, f"{field} must lie between {SHAPE_RANGE[0]} and {SHAPE_RANGE[1]:g}, not {shape!r}.")


def check_count(count: int, least: int, most: int, field: str) -> None:
    if isinstance(count, bool) or not (isinstance(count, Integral) and least <= int(count) <= most):
        raise invalid(field, f"{field} must be a whole number from {least:,} to {most:,}, not {count!r}.")


def invalid(field: str, message: str) -> InputError:
    return InputError("invalid_value", message, field=field)
