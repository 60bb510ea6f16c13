"""The units and the time that show a reliability."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy.special import betaincc, betaincinv

from lifebound.demonstration.requirement import (
    MOST_FAILURES,
    Requirement,
    check_count,
    check_reliability,
    check_shape,
    check_time,
    invalid,
)
from lifebound.errors import InputError
from lifebound.life.data import MOST_UNITS
from lifebound.results import Result


@dataclass(frozen=True, kw_only=True)
class DemonstrationPlan(Result):
    """Run ``units`` for ``test_time`` each. The test passes if no more than ``allowed_failures`` fail.

    Attributes
    ----------
    reliability, time, confidence
        What a pass shows: that this share of the units outlive this age, at this one-sided confidence.
    known_shape
        The Weibull shape that the plan assumes, or ``None`` if it assumes no distribution.
    allowed_failures, units, test_time
        The test.

    Examples
    --------
    >>> plan = demonstration_plan(reliability=0.9, time=1000)
    >>> plan.units, plan.test_time, round(plan.confidence_reached, 4)
    (22, 1000.0, 0.9015)
    """

    reliability: float
    time: float
    confidence: float
    known_shape: float | None
    allowed_failures: int
    units: int
    test_time: float

    _kind = "demonstration"
    _derived = ("confidence_reached",)

    @property
    def confidence_reached(self) -> float:
        """The confidence that a pass gives. It is above the one asked for when the units were rounded up."""
        return 1 - self.chance_of_passing(self.reliability)

    def chance_of_passing(self, reliability: float) -> float:
        """The chance that a design passes the test.

        Parameters
        ----------
        reliability
            The design's true reliability at ``time``. A plan with no ``known_shape`` takes it at ``test_time``.

        Returns
        -------
        float

        Examples
        --------
        >>> round(demonstration_plan(reliability=0.9, time=1000).chance_of_passing(0.98), 3)
        0.641
        """
        check_reliability(reliability, "reliability")
        return _passing(self.units, self.allowed_failures, -math.log(reliability) * self._exposure(self.known_shape))

    def reliability_to_pass(self, chance: float) -> float:
        """How reliable a design must be to have a given chance of passing.

        Parameters
        ----------
        chance
            Between 0 and 1.

        Returns
        -------
        float
            The true reliability at ``time``.

        Examples
        --------
        >>> round(demonstration_plan(reliability=0.9, time=1000).reliability_to_pass(0.9), 4)
        0.9952
        """
        check_reliability(chance, "chance")
        return math.exp(-_hazard(self.units, self.allowed_failures, 1 - chance) / self._exposure(self.known_shape))

    def confidence_at_shape(self, shape: float) -> float:
        """The confidence that a pass really gives if the Weibull shape is not the one assumed.

        Parameters
        ----------
        shape
            The true shape.

        Returns
        -------
        float

        Examples
        --------
        >>> plan = demonstration_plan(reliability=0.9, time=1000, known_shape=2, test_time=3000)
        >>> round(plan.confidence_at_shape(1.5), 2)
        0.81
        """
        check_shape(shape, "shape")
        return 1 - _passing(self.units, self.allowed_failures, -math.log(self.reliability) * self._exposure(shape))

    def _exposure(self, shape: float | None) -> float:
        requirement = Requirement(self.reliability, self.time, self.confidence, self.known_shape)
        return 1.0 if shape is None else float(requirement.exposure(self.test_time, shape))


def demonstration_plan(
    *,
    reliability: float,
    time: float,
    confidence: float = 0.9,
    allowed_failures: int = 0,
    known_shape: float | None = None,
    units: int | None = None,
    test_time: float | None = None,
) -> DemonstrationPlan:
    """The fewest units, or the shortest test, that shows a reliability or a B-life.

    A design that only just meets the requirement fails in a test of length T with probability
    p = 1 − R^((T/t)^β). The plan lets it pass, with c or fewer failures among n units, at most 1 − confidence of
    the time: Σ C(n, i) p^i (1 − p)^(n − i) ≤ 1 − confidence, summed from i = 0 to c. Failed units are not replaced.

    Parameters
    ----------
    reliability
        The share of units that must outlive ``time``. For a B10 life it is 0.9.
    time
        The age at which the reliability is required, or the required B-life.
    confidence
        One-sided.
    allowed_failures
        The most failures with which the test still passes.
    known_shape
        The Weibull shape, which lets a longer test use fewer units. Without it the plan is binomial: it assumes no
        distribution, and every unit must run for ``time``.
    units
        The units available, to find the test time.
    test_time
        How long each unit can run, to find the units. With ``known_shape``, give this or ``units``.

    Returns
    -------
    DemonstrationPlan

    Raises
    ------
    InputError
        If a value is out of range, or no test of that size can show the requirement.

    Examples
    --------
    >>> demonstration_plan(reliability=0.999, time=1000, confidence=0.95).units
    2995
    >>> plan = demonstration_plan(reliability=0.9, time=1000, known_shape=1.8, allowed_failures=2, units=12)
    >>> round(plan.test_time)
    2341
    """
    requirement = Requirement(reliability, time, confidence, known_shape)
    check_count(allowed_failures, 0, MOST_FAILURES, "allowed_failures")
    if units is not None and test_time is not None:
        raise invalid("units", "Give units or test_time, not both: the plan finds the other.")
    if units is not None:
        test_time = _shortest_time(requirement, allowed_failures, units)
    elif test_time is None and known_shape is not None:
        raise InputError("missing_field", "With known_shape, give units or test_time.", field="test_time")
    else:
        test_time = time if test_time is None else test_time
        units = _fewest_units(requirement, allowed_failures, test_time)
    return DemonstrationPlan(
        reliability=reliability,
        time=time,
        confidence=confidence,
        known_shape=known_shape,
        allowed_failures=int(allowed_failures),
        units=int(units),
        test_time=float(test_time),
    )


def _passing(units: int, allowed_failures: int, hazard: float) -> float:
    """The chance of so few failures, when each unit meets this cumulative hazard."""
    return float(betaincc(allowed_failures + 1, units - allowed_failures, -math.expm1(-hazard)))


def _hazard(units: int, allowed_failures: int, confidence: float) -> float:
    """The cumulative hazard at which the test fails with probability ``confidence``."""
    failing = float(betaincinv(allowed_failures + 1, units - allowed_failures, confidence))
    if failing < 0.5:
        return -math.log1p(-failing)
    return -math.log(betaincinv(units - allowed_failures, allowed_failures + 1, 1 - confidence))


def _fewest_units(requirement: Requirement, allowed_failures: int, test_time: float) -> int:
    check_time(test_time, "test_time")
    shape = requirement.known_shape
    if shape is None and test_time != requirement.time:
        raise InputError(
            "missing_field",
            "A test_time other than time needs known_shape, the Weibull shape that relates one age to the other.",
            field="known_shape",
        )
    hazard = requirement.hazard * float(requirement.exposure(test_time, shape or 1.0))
    sizes = range(allowed_failures + 1, MOST_UNITS + 1)
    first = bisect_left(sizes, True, key=lambda size: requirement.is_met_at(_passing(size, allowed_failures, hazard)))
    if first == len(sizes):
        field = "reliability" if test_time >= requirement.time else "test_time"
        raise invalid(field, f"With this {field} the test would need more than {MOST_UNITS:,} units.")
    return sizes[first]


def _shortest_time(requirement: Requirement, allowed_failures: int, units: int) -> float:
    check_count(units, 1, MOST_UNITS, "units")
    if units <= allowed_failures:
        raise invalid("allowed_failures", "allowed_failures must be fewer than units, or the test cannot fail.")
    if requirement.known_shape is None:
        if units < (needed := _fewest_units(requirement, allowed_failures, requirement.time)):
            raise InputError(
                "missing_field",
                f"With no distribution assumed the test needs {needed:,} units. To run fewer units for longer, give "
                "known_shape, the Weibull shape.",
                field="known_shape",
            )
        return requirement.time
    exposure = _hazard(units, allowed_failures, requirement.confidence) / requirement.hazard
    log_time = math.log(requirement.time) + math.log(max(exposure, 1e-300)) / requirement.known_shape
    if abs(log_time) > 690:
        raise invalid("known_shape", "With this known_shape, no test time that can be written shows the requirement.")
    return math.exp(log_time)
