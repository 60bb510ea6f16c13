"""What a test under way or finished has shown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import gammaincc

from lifebound.confidence import Sides, Tails
from lifebound.qualification import limits
from lifebound.qualification.aroian import Lattice
from lifebound.qualification.boundaries import SAME_TIME, Decision, Stop
from lifebound.qualification.checks import SIGNIFICANCE, Checks, check_assumptions
from lifebound.qualification.pooling import Pooled
from lifebound.qualification.posterior import GammaPrior, Posterior, posterior
from lifebound.qualification.requirement import SHORTEST_TIME, require_time
from lifebound.results import Advice, Estimate, Result


@dataclass(frozen=True, slots=True)
class SinceDecision:
    """What the record holds after the decision. It does not alter the verdict."""

    failures: int
    operating_time: float
    mtbf: Estimate
    """With chi-square limits: the plan had no say in when this period ends."""
    confidence_below_target: float


@dataclass(frozen=True, slots=True)
class Continuity:
    """The chance of a failure within an exposure τ, 1 − exp(−τ/MTBF), and the chance of none."""

    exposure: float
    probability: Estimate
    loss_probability: Estimate
    loss_probability_at_target: float


@dataclass(frozen=True, slots=True)
class Basis:
    """What a verdict was reached on, kept for its plot."""

    plan: Any
    failure_times: tuple[float, ...]
    confidence: float
    sides: Sides


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict(Result):
    """What a test has shown, from ``Plan.decide``. Times are pooled operating time.

    Attributes
    ----------
    decision : {"accept", "reject", "continue"}
    decided_at : float or None
        ``failures``, ``mtbf`` and ``posterior`` stop at this time.
    mtbf : Estimate
        With exact confidence bounds once the test has ended, and provisional ones until then.
    confidence_above_target : float or None
        That the MTBF beats the target. ``None`` until the test ends.
    time_to_accept, failures_to_reject, time_to_reject
        What would end a test that is still running.
    checks
        Whether the failure rate is steady, the gaps are exponential and the units agree.
    warnings : tuple of Advice

    Examples
    --------
    >>> from lifebound import wald_plan
    >>> plan = wald_plan(target_mtbf=4000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.4)
    >>> verdict = plan.decide(failure_times=[3000], elapsed=8000)
    >>> verdict.decision, round(verdict.time_to_accept)
    ('continue', 4033)
    """

    _kind = "qualification"

    decision: Decision
    decided_at: float | None
    elapsed: float
    failures: int
    mtbf: Estimate
    provisional: bool
    """While the test runs, the limits are chi-square ones, which hold only if it is not stopped on seeing them."""
    confidence_above_target: float | None
    time_to_accept: float | None
    """The further time without a failure that would accept."""
    failures_to_reject: int | None
    """The fewest further failures that would reject, if they came within ``time_to_reject``."""
    time_to_reject: float | None
    since_decision: SinceDecision | None
    posterior: Posterior | None
    continuity: Continuity | None
    checks: Checks
    """On the whole record, after the decision too."""
    warnings: tuple[Advice, ...]
    _basis: Basis | None = field(default=None, repr=False, compare=False)


def judge(
    test: Pooled, lattice: Lattice, outside: Tails, *, prior: GammaPrior | None, exposure: float | None
) -> Verdict:
    boundaries, target_mtbf = lattice.boundaries, lattice.target_mtbf
    stop = boundaries.stop(test.failure_times, test.elapsed)
    running = stop.decision == "continue"
    (lower, upper), confidence_above_target = _inference(stop, lattice, outside)
    mtbf = Estimate(stop.time / stop.failures if stop.failures else None, lower, upper)
    rejecting = boundaries.rejecting_count(stop.time)
    since = None if running else _since(stop, test, target_mtbf, outside)
    checks = check_assumptions(test)
    return Verdict(
        decision=stop.decision,
        decided_at=None if running else stop.time,
        elapsed=test.elapsed,
        failures=stop.failures,
        mtbf=mtbf,
        provisional=running,
        confidence_above_target=confidence_above_target,
        time_to_accept=float(boundaries.accept[stop.failures]) - stop.time if running else None,
        failures_to_reject=rejecting - stop.failures if running else None,
        time_to_reject=float(boundaries.reject[rejecting]) - stop.time if running else None,
        since_decision=since,
        posterior=posterior(prior, stop.failures, stop.time, target_mtbf, outside) if prior else None,
        continuity=None if exposure is None else _continuity(exposure, mtbf, target_mtbf),
        checks=checks,
        warnings=tuple(_warnings(stop, since, checks)),
    )


def _inference(stop: Stop, lattice: Lattice, outside: Tails) -> tuple[limits.Limits, float | None]:
    """The limits on the MTBF, and the confidence that it beats the target."""
    if stop.time < SHORTEST_TIME:
        return (None, None), None
    if stop.decision == "continue":
        return limits.chi_square_limits(stop.failures, stop.time, outside), None
    if stop.decision == "accept":
        as_good = lattice.acceptances.first(stop.failures + 1)
        (found,) = limits.after_acceptance(lattice, range(stop.failures, stop.failures + 1), outside)
    else:
        as_good = lattice.not_rejected_by(stop.time)
        found = limits.after_rejection(as_good, lattice.target_mtbf, outside)
    return found, max(0.0, 1 - float(as_good.probabilities(np.ones(1)).sum()))


def _since(stop: Stop, test: Pooled, target_mtbf: float, outside: Tails) -> SinceDecision | None:
    failures, time = len(test.failure_times) - stop.failures, test.elapsed - stop.time
    if time <= test.elapsed * SAME_TIME:
        return None
    return SinceDecision(
        failures=failures,
        operating_time=time,
        mtbf=Estimate(time / failures if failures else None, *limits.chi_square_limits(failures, time, outside)),
        confidence_below_target=float(gammaincc(failures, time / target_mtbf)) if failures else 0.0,
    )


def _continuity(exposure: float, mtbf: Estimate, target_mtbf: float) -> Continuity:
    require_time(exposure, "exposure")
    values = mtbf.estimate, mtbf.lower, mtbf.upper
    estimate, worst, best = (-math.expm1(-exposure / value) if value else None for value in values)
    return Continuity(
        exposure=exposure,
        probability=Estimate(*(math.exp(-exposure / value) if value else None for value in values)),
        loss_probability=Estimate(estimate, best, worst),
        loss_probability_at_target=-math.expm1(-exposure / target_mtbf),
    )


def _warnings(stop: Stop, since: SinceDecision | None, checks: Checks) -> Iterator[Advice]:
    if stop.decision == "continue":
        yield Advice(
            "provisional_limits",
            "The test has not ended, so its limits are provisional: do not stop it, or certify, because of them.",
        )
    elif stop.time < SHORTEST_TIME:
        yield Advice(
            "failures_at_start",
            "The rejecting failures came before any operating time, so there are no limits. Check their times.",
        )
    if stop.decision == "accept" and since and since.confidence_below_target >= 1 - SIGNIFICANCE:
        yield Advice(
            "mtbf_fallen",
            f"The {since.failures:,} failure(s) since acceptance are too many for the target MTBF. "
            "The verdict stands for the test, but the equipment has done worse since.",
        )
    doubts = ("trend", checks.trend), ("gaps_not_exponential", checks.exponential), ("units_differ", checks.agreement)
    for code, check in doubts:
        if check.doubted:
            yield Advice(code, f"{check.message} The risks and limits assume one constant failure rate.")
