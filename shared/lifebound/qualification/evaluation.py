"""A test plan, and everything that follows from its boundaries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides
from lifebound.qualification import limits
from lifebound.qualification.aroian import Lattice
from lifebound.qualification.boundaries import Boundaries, Floats
from lifebound.qualification.pooling import Pooled, UnitRun, observed
from lifebound.qualification.posterior import GammaPrior
from lifebound.qualification.requirement import require_time
from lifebound.qualification.verdict import Basis, Verdict, judge
from lifebound.results import Advice, Result

PlanType = Literal["wald", "exact", "fixed", "table"]

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class PlanRow:
    """The boundaries at one failure count, and what an acceptance there would prove."""

    failures: int
    accept_time: float | None
    """Accept on reaching this time with this many failures."""
    reject_time: float | None
    """Reject if this many failures have come by this time."""
    confidence_above_target: float | None = None
    mtbf_lower: float | None = None
    mtbf_upper: float | None = None


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    """How the plan treats equipment of a given true MTBF."""

    mtbf: float
    accept_probability: float
    reject_probability: float
    expected_time: float
    expected_failures: float


@dataclass(frozen=True, slots=True)
class Stage:
    """What happens at one boundary time."""

    time: float
    accept_probability: float
    """Of acceptance at this time."""
    reject_probability: float
    """Of rejection since the boundary time before."""
    continue_probability: float


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """A test of an MTBF, made by ``wald_plan``, ``exact_plan``, ``fixed_plan`` or ``table_plan``.

    Times are operating times, in the unit of the target MTBF.

    Attributes
    ----------
    target_mtbf, design_mtbf : float
        The MTBF that the equipment must beat, and the one that it was designed for.
    true_producer_risk, true_consumer_risk : float
        The risks that the plan really runs. ``producer_risk`` and ``consumer_risk`` are those asked.
    expected_time_at_target, expected_time_at_design : float
        The mean length of a test at each MTBF.
    max_time : float
        Every test ends by this time.
    reject_at : int
        This many failures always reject.
    accept_times, reject_times : tuple
        The boundaries, by failure count from 0.
    warnings : tuple of Advice

    Examples
    --------
    >>> from lifebound import wald_plan
    >>> plan = wald_plan(target_mtbf=4000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.4)
    >>> round(plan.true_consumer_risk, 3)
    0.459
    >>> plan.decide(failure_times=[3000], elapsed=13000).decision
    'accept'
    """

    _kind = "plan"
    _derived = (
        "design_mtbf",
        "reject_at",
        "max_time",
        "true_producer_risk",
        "true_consumer_risk",
        "expected_time_at_target",
        "expected_time_at_design",
        "warnings",
    )

    type: PlanType
    target_mtbf: float
    discrimination_ratio: float
    producer_risk: float | None
    """As asked. ``true_producer_risk`` is what the plan really runs."""
    consumer_risk: float | None
    min_time: float
    accept_times: tuple[float, ...] = field(repr=False)
    """By failure count."""
    reject_times: tuple[float | None, ...] = field(repr=False)
    """By failure count, with one more entry than ``accept_times``; ``None`` where that failure cannot reject."""

    @property
    def design_mtbf(self) -> float:
        return self.target_mtbf * self.discrimination_ratio

    @property
    def reject_at(self) -> int:
        return self._boundaries.reject_at

    @property
    def max_time(self) -> float:
        return self._boundaries.max_time

    @property
    def true_producer_risk(self) -> float:
        """The chance of rejecting equipment that has the design MTBF."""
        return self._at_target_and_design[1].reject_probability

    @property
    def true_consumer_risk(self) -> float:
        """The chance of accepting equipment that has only the target MTBF."""
        return self._at_target_and_design[0].accept_probability

    @property
    def expected_time_at_target(self) -> float:
        return self._at_target_and_design[0].expected_time

    @property
    def expected_time_at_design(self) -> float:
        return self._at_target_and_design[1].expected_time

    @property
    def warnings(self) -> tuple[Advice, ...]:
        return tuple(self._warnings())

    def rows(self, *, confidence: float = 0.9, sides: Sides = "two") -> tuple[PlanRow, ...]:
        """A row for each failure count up to ``reject_at``. A count at which no test is accepted has no limits."""
        acceptances = self._lattice.acceptances
        reached = range(len(acceptances.times))
        found = limits.after_acceptance(self._lattice, reached, limits.resolvable_tails(confidence, sides))
        above = np.maximum(1 - np.cumsum(acceptances.probabilities(np.ones(1))[0]), 0).tolist()
        proofs = [(above[count], *found[count]) for count in reached]
        return tuple(
            PlanRow(count, accept_time, reject_time, *(proofs[count] if count in reached else ()))
            for count, (accept_time, reject_time) in enumerate(zip_longest(self.accept_times, self.reject_times))
        )

    def operating(self, true_mtbfs: ArrayLike) -> tuple[OperatingPoint, ...]:
        """The operating characteristic and the expected test time at each of these MTBFs."""
        mtbfs: Floats = np.asarray(true_mtbfs, float).ravel()
        for mtbf in mtbfs.tolist():
            require_time(mtbf, "true_mtbfs")
        return self._operating(mtbfs)

    def stages(self, true_mtbf: float) -> tuple[Stage, ...]:
        """The probabilities of acceptance, rejection and continuation at each boundary time."""
        require_time(true_mtbf, "true_mtbf")
        table = np.column_stack([self._lattice.times[1:], *self._lattice.by_stage(self.target_mtbf / true_mtbf)])
        return tuple(Stage(*row) for row in table.tolist())

    def continuing(self, *, true_mtbf: float, time: float) -> dict[int, float]:
        """By failure count, the probability that a test is still undecided just after this time."""
        require_time(true_mtbf, "true_mtbf")
        require_time(time, "time")
        chances = self._lattice.not_rejected_by(time).probabilities(np.array([self.target_mtbf / true_mtbf]))[0]
        return {count: chance for count, chance in enumerate(chances.tolist()) if self.accept_times[count] > time}

    def decide(
        self,
        *,
        failure_times: ArrayLike | None = None,
        elapsed: float | None = None,
        units: Sequence[UnitRun] | Pooled | None = None,
        confidence: float = 0.9,
        sides: Sides = "two",
        prior: GammaPrior | None = None,
        exposure: float | None = None,
    ) -> Verdict:
        """Judge a test that is under way or finished.

        Parameters
        ----------
        failure_times : array_like, optional
            The operating time since the start of the test at each failure.
        elapsed : float, optional
            The operating time so far.
        units : sequence of UnitRun, optional
            In place of those two: identical units, whose operating time is pooled.
        confidence : float, default 0.9
            Of the confidence interval on the MTBF.
        sides : {"two", "lower", "upper"}, default "two"
        prior : GammaPrior, optional
            Adds the Bayesian posterior.
        exposure : float, optional
            Adds the probability of continuity of service over this time.

        Returns
        -------
        Verdict
        """
        test, outside = observed(failure_times, elapsed, units), limits.resolvable_tails(confidence, sides)
        verdict = judge(test, self._lattice, outside, prior=prior, exposure=exposure)
        path = tuple(test.failure_times[: verdict.failures].tolist())
        return replace(verdict, _basis=Basis(self, path, confidence, sides))

    @cached_property
    def _boundaries(self) -> Boundaries:
        return Boundaries.from_columns(self.accept_times, self.reject_times)

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self._boundaries, self.target_mtbf)

    @cached_property
    def _at_target_and_design(self) -> tuple[OperatingPoint, ...]:
        return self._operating(np.array([self.target_mtbf, self.design_mtbf], float))

    def _operating(self, mtbfs: Floats) -> tuple[OperatingPoint, ...]:
        accepted, rejected, failures = self._lattice.outcomes(self.target_mtbf / mtbfs)
        # Wald's identity: the expected time is the MTBF times the expected failures.
        table = np.column_stack([mtbfs, accepted, rejected, mtbfs * failures, failures])
        return tuple(OperatingPoint(*row) for row in table.tolist())

    def _warnings(self) -> Iterator[Advice]:
        for party, asked, true in (
            ("producer", self.producer_risk, self.true_producer_risk),
            ("consumer", self.consumer_risk, self.true_consumer_risk),
        ):
            if asked is not None and true > asked * (1 + _ROUNDING):
                yield Advice(
                    f"{party}_risk_exceeded",
                    f"The {party}'s true risk is {true * 100:.4g}%, above the {asked * 100:.4g}% asked. "
                    "A plan of type exact keeps its risks.",
                )
        closed = self._boundaries.closed()
        if closed.reject_at < self.reject_at or closed.max_time < self.max_time:
            yield Advice(
                "truncation_not_reached",
                f"The boundaries meet before the truncation: every test ends by failure {closed.reject_at:,} "
                f"and by a time of {closed.max_time:,.6g}.",
            )
