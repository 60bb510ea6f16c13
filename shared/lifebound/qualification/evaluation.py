"""A test plan, and everything that follows from its boundaries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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
from lifebound.qualification.verdict import Verdict, judge
from lifebound.results import Advice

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
class Plan:
    """Made by ``wald_plan``, ``exact_plan``, ``fixed_plan`` or ``table_plan``. Times are in the target MTBF's unit."""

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
        """Judge a test from its ``failure_times`` and ``elapsed`` operating time, or from ``units`` to be pooled.

        A ``prior`` adds the Bayesian posterior, and an ``exposure`` the probability of continuity of service over it.
        """
        test, outside = observed(failure_times, elapsed, units), limits.resolvable_tails(confidence, sides)
        return judge(test, self._lattice, outside, prior=prior, exposure=exposure)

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
