"""What a finished demonstration test has shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaln, xlogy

from lifebound.demonstration.requirement import MOST_FAILURES, Requirement, check_count, check_shape, invalid
from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData
from lifebound.results import Advice, Estimate, Result

MOST_TERMS = 300_000
"""Distinct running times, times the failures. Each step of a search multiplies that many coefficients."""


@dataclass(frozen=True)
class Runs:
    """Groups of units, each due to run from the age ``start`` to the age ``end``, and the failures among them all."""

    start: Floats
    end: Floats
    count: Floats
    failures: int

    def risk(self, requirement: Requirement, shape: float, hazard: float, further: Floats | float = 0.0) -> float:
        """The chance of so few failures, when the cumulative hazard at the required age is ``hazard``."""
        exposure = requirement.exposure(self.end + further, shape) - requirement.exposure(self.start, shape)
        with np.errstate(over="ignore"):
            return _at_most(self.failures, self.count, np.minimum(hazard * exposure, 700.0))


@dataclass(frozen=True, kw_only=True)
class DemonstrationVerdict(Result):
    """What a finished test shows.

    Attributes
    ----------
    shown
        Whether the requirement is shown at the confidence asked for.
    confidence_reached
        The one-sided confidence at which it is shown.
    reliability
        The reliability at the required age, with its lower confidence bound. With no failure there is no estimate.
    life
        The age that the required share of units outlive (the B-life), likewise. ``None`` with no known shape.
    units, failures
        Those that the verdict rests on.
    further_time
        How much longer each surviving unit must run, with no further failure, to show the requirement. ``None`` if
        it is shown, if no shape is known, or if more units failed than were allowed.
    warnings
        What a reader should know.

    Examples
    --------
    >>> verdict = judge_demonstration(LifeData(suspensions=[1000], suspension_counts=[15]), reliability=0.9, time=1000)
    >>> verdict.shown, round(verdict.confidence_reached, 3), round(verdict.reliability.lower, 3)
    (False, 0.794, 0.858)
    """

    shown: bool
    confidence_reached: float
    reliability: Estimate
    life: Estimate | None
    units: int
    failures: int
    further_time: float | None
    warnings: tuple[Advice, ...]
    _requirement: Requirement = field(repr=False)
    _runs: Runs = field(repr=False, compare=False)

    _kind = "demonstration"

    def confidence_at_shape(self, shape: float) -> float:
        """The confidence that the test gives if the Weibull shape is not the one assumed.

        Parameters
        ----------
        shape
            The true shape. A verdict that assumed none does not depend on it.

        Returns
        -------
        float

        Examples
        --------
        >>> lives = LifeData(suspensions=[2500, 3000, 3000])
        >>> verdict = judge_demonstration(lives, reliability=0.9, time=1000, known_shape=2)
        >>> round(verdict.confidence_reached, 2), round(verdict.confidence_at_shape(1.5), 2)
        (0.92, 0.78)
        """
        check_shape(shape, "shape")
        return 1 - self._runs.risk(self._requirement, shape, self._requirement.hazard)


def judge_demonstration(
    data: LifeData,
    *,
    reliability: float,
    time: float,
    confidence: float = 0.9,
    known_shape: float | None = None,
    allowed_failures: int = 0,
) -> DemonstrationVerdict:
    """Whether a finished test shows a reliability or a B-life. The units may have run for unequal times.

    The confidence reached is the chance that a design which only just meets the requirement would have had more
    failures. A failed unit is taken to have been due to run as long as the first survivor that was stopped after it.
    With equal times this is the binomial rule of `demonstration_plan`, so a plan that is run as written passes.

    Parameters
    ----------
    data
        Each unit's failure, or the age at which it was stopped.
    reliability, time, confidence
        The requirement: this share of units outlive this age, at this one-sided confidence.
    known_shape
        The Weibull shape. Without it a unit counts only if it failed by ``time`` or was seen working then.
    allowed_failures
        The failures that the plan allowed. A test with more cannot be saved by running on.

    Returns
    -------
    DemonstrationVerdict

    Raises
    ------
    InputError
        If a value is out of range, or the lives cannot be judged without a shape.

    Examples
    --------
    >>> lives = LifeData(failures=[1850], suspensions=[2000, 2400], suspension_counts=[6, 5])
    >>> verdict = judge_demonstration(lives, reliability=0.9, time=1000, known_shape=1.8, allowed_failures=1)
    >>> verdict.shown, round(verdict.life.lower)
    (True, 1135)
    """
    requirement = Requirement(reliability, time, confidence, known_shape)
    check_count(allowed_failures, 0, MOST_FAILURES, "allowed_failures")
    runs, shape = runs_of(data, requirement), known_shape or 1.0
    units, failures = int(runs.count.sum()), runs.failures
    risk = runs.risk(requirement, shape, requirement.hazard)
    shown = requirement.is_met_at(risk)
    most = _first(lambda hazard: runs.risk(requirement, shape, hazard) <= 1 - confidence)
    estimate = _likeliest_hazard(data, requirement, runs) if failures else None
    further = None
    if known_shape and not shown and failures <= allowed_failures and failures < units:
        further = _further_time(data, requirement, runs, shape)

    def life(hazard: float | None) -> float | None:
        log_age = None if hazard is None else math.log(time) + (math.log(requirement.hazard) - math.log(hazard)) / shape
        return None if log_age is None or log_age > 700 else math.exp(log_age)

    return DemonstrationVerdict(
        shown=shown,
        confidence_reached=1 - risk,
        reliability=Estimate(None if estimate is None else math.exp(-estimate), math.exp(-most)),
        life=Estimate(life(estimate), life(most)) if known_shape else None,
        units=units,
        failures=failures,
        further_time=further,
        warnings=tuple(_advice(data.units - units, failures > allowed_failures and shown)),
        _requirement=requirement,
        _runs=runs,
    )


def requirement_of(verdict: DemonstrationVerdict) -> Requirement:
    return verdict._requirement


def runs_of(data: LifeData, requirement: Requirement) -> Runs:
    """Raises ``InputError`` for lives that cannot be judged."""
    if not isinstance(data, LifeData):
        raise invalid("data", "data must be a LifeData, such as LifeData(failures=[1850], suspensions=[2000, 2400]).")
    runs = _binomial_runs(data, requirement.time) if requirement.known_shape is None else _timed_runs(data)
    if runs.failures > MOST_FAILURES or len(runs.count) * (runs.failures + 1) > MOST_TERMS:
        raise invalid("data", "There are too many failures and times for a demonstration test: use a life analysis.")
    return runs


def _binomial_runs(data: LifeData, time: float) -> Runs:
    """A failure found after the required age, in a unit last seen working before it, counts against the design."""
    failed = data.failed & ((data.lower < time) | (data.upper <= time))
    counted = data.count[failed | (data.lower >= time)].sum()
    if data.has_late_entry or not counted:
        cause = "Some units were not new at the start" if counted else "No unit ran to the required time"
        raise InputError(
            "missing_field", f"{cause}, so the test can be judged only with known_shape.", field="known_shape"
        )
    return Runs(np.zeros(1), np.array([float(time)]), np.array([float(counted)]), int(data.count[failed].sum()))


def _timed_runs(data: LifeData) -> Runs:
    stopped = np.append(data.lower[~data.failed], np.inf)
    next_stop = stopped[np.searchsorted(stopped, np.where(data.failed, data.upper, data.lower))]
    ends = np.where(np.isfinite(next_stop), next_stop, data.upper)
    spans, group = np.unique(np.column_stack([data.entry, ends]), axis=0, return_inverse=True)
    return Runs(spans[:, 0], spans[:, 1], np.bincount(group.ravel(), data.count).astype(float), data.failure_count)


def _at_most(failures: int, counts: Floats, hazards: Floats) -> float:
    """P(no more than ``failures`` fail), for groups of units that each meet a cumulative hazard.

    The groups' binomial laws are convolved in pairs, and cut off above ``failures``.
    """
    if failures >= counts.sum():
        return 1.0
    failed, counts, hazards = np.arange(failures + 1), counts[:, None], hazards[:, None]
    with np.errstate(divide="ignore"):
        falling = np.cumsum(np.log(np.where(failed > 0, np.maximum(counts - failed + 1, 0), 1)), axis=1)
    survived = np.maximum(counts - failed, 0) * hazards
    laws = np.exp(falling - gammaln(failed + 1) + xlogy(failed, -np.expm1(-hazards)) - survived)
    while len(laws) > 1:
        spectra, pairs = np.fft.rfft(laws, 2 * failures + 2), len(laws) // 2
        merged = np.fft.irfft(spectra[:pairs] * spectra[pairs : 2 * pairs])[:, : failures + 1]
        laws = np.vstack([merged, laws[2 * pairs :]])
    return float(np.clip(laws.sum(), 0, 1))


def _first(holds: Callable[[float], bool]) -> float:
    """The least positive number from which on ``holds`` is true, by bisection of its logarithm; else infinity."""
    low, high = -690.0, 690.0
    if not holds(math.exp(high)):
        return math.inf
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(math.exp(middle)) else (middle, high)
    return math.exp(high)


def _likeliest_hazard(data: LifeData, requirement: Requirement, runs: Runs) -> float:
    if requirement.known_shape is None:
        share = runs.failures / float(runs.count.sum())
        return -math.log1p(-share) if share < 1 else math.inf
    shape, failed = requirement.known_shape, data.failed
    last_working = requirement.exposure(data.lower, shape)
    survived = data.count @ (last_working - requirement.exposure(data.entry, shape))
    widths = np.maximum(requirement.exposure(data.upper[failed], shape) - last_working[failed], 0)

    def past_the_peak(hazard: float) -> bool:
        with np.errstate(over="ignore"):
            unseen = np.clip(hazard * widths, 1e-300, 700)
            return bool(data.count[failed] @ (unseen / np.expm1(unseen)) < hazard * survived)

    return _first(past_the_peak)


def _further_time(data: LifeData, requirement: Requirement, runs: Runs, shape: float) -> float | None:
    """A failed unit that was due to run as long as a survivor is due to run on with it."""
    running = runs.end <= data.lower[~data.failed].max()
    further = _first(
        lambda time: runs.risk(requirement, shape, requirement.hazard, time * running) <= 1 - requirement.confidence
    )
    return further if math.isfinite(further) else None


def _advice(uncounted: int, beyond_plan: bool) -> list[Advice]:
    advice = []
    if uncounted:
        message = (
            f"{uncounted:,} of the units were stopped before the required time, and earn no credit. They can count if "
            "you give the Weibull shape, known_shape (--known-shape)."
        )
        advice.append(Advice("units_not_counted", message))
    if beyond_plan:
        message = (
            "More units failed than allowed_failures (--allowed-failures) allows, but the test was long enough to "
            "show the requirement all the same. That holds only if it was not made longer because of those failures."
        )
        advice.append(Advice("more_failures_than_allowed", message))
    return advice
