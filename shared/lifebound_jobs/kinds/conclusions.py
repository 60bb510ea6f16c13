"""What a result concludes of one group, in the form that a schedule compares between runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lifebound_jobs.contract.schema import Estimate
    from lifebound_jobs.kinds.failure_rate.result import RateRecord
    from lifebound_jobs.kinds.fleet.result import ForecastRecord, ReplacementRecord, UnitAtRisk
    from lifebound_jobs.kinds.life.result import BLife, LifeRecord
    from lifebound_jobs.kinds.qualification.result import VerdictRecord


@dataclass(frozen=True, kw_only=True)
class Conclusions:
    key: dict[str, str] = field(default_factory=dict)
    """Empty for a job that has no groups."""
    life: LifeRecord | None = None
    verdict: VerdictRecord | None = None
    rates: RateRecord | None = None
    forecast: ForecastRecord | None = None
    replacement: ReplacementRecord | None = None
    at_risk: Sequence[UnitAtRisk] = ()
    target_mtbf: float | None = None
    shape: Estimate | None = None
    """Of the hazard of repaired assets, where there is no ``life``. Above 1 they wear out."""
    failures: int = 0
    """Behind ``shape``, ``b_lives`` and ``ratios``."""
    b_lives: Sequence[BLife] = ()
    """To hold against requirements, where there is no ``life``."""
    ratios: Mapping[str, Estimate] = field(default_factory=dict)
    """Claims such as "B lasts longer than A", each with the ratio of lives that is above 1 if it is true."""
    figures: Mapping[str, Estimate] = field(default_factory=dict)
    """Further figures to follow over the runs, by their names."""

    @property
    def name(self) -> str:
        return group_name(self.key)


def group_name(key: Mapping[str, str]) -> str:
    return " / ".join(value or "(blank)" for value in key.values()) or "All"
