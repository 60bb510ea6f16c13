"""Any result as groups with conclusions. A job that is no fleet is one group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from lifebound_jobs.kinds.failure_rate.result import RateRecord
from lifebound_jobs.kinds.fleet.result import FleetResult, ForecastRecord, ReplacementRecord, UnitAtRisk, group_name
from lifebound_jobs.kinds.life.result import LifeRecord
from lifebound_jobs.kinds.qualification.result import QualificationResult, VerdictRecord
from lifebound_jobs.schedules.resources import Headline
from lifebound_jobs.schema import Estimate, JobResult


@dataclass(frozen=True)
class Conclusions:
    key: dict[str, str] = field(default_factory=dict)
    life: LifeRecord | None = None
    verdict: VerdictRecord | None = None
    rates: RateRecord | None = None
    forecast: ForecastRecord | None = None
    replacement: ReplacementRecord | None = None
    at_risk: Sequence[UnitAtRisk] = ()
    target_mtbf: float | None = None

    @property
    def name(self) -> str:
        return group_name(self.key)

    def headline(self) -> Headline:
        figures: dict[str, Estimate | None] = {}
        if self.life:
            figures = {b_name(life.fraction_failed): life for life in self.life.b_lives[:5]}
            figures["Shape"] = None if self.life.shape_assumed else self.life.parameters.shape
        figures["MTBF"] = self.verdict.mtbf if self.verdict else None
        figures["Failure rate"] = self.rates.pooled_rate if self.rates else None
        figures["Failures to come"] = self.forecast.failures if self.forecast else None
        return Headline(
            group=self.name,
            key=self.key,
            decision=self.verdict.decision if self.verdict else None,
            figures={name: figure for name, figure in figures.items() if figure},
        )


def b_name(fraction_failed: float) -> str:
    return f"B{fraction_failed * 100:.6g}"


def groups_of(result: JobResult) -> Iterator[Conclusions]:
    if isinstance(result, FleetResult):
        for group in result.groups:
            analyses = group.life, group.qualification, group.failure_rate, group.forecast, group.replacement
            yield Conclusions(group.key, *analyses, group.at_risk, result.plan.target_mtbf if result.plan else None)
    elif isinstance(result, LifeRecord):
        yield Conclusions(life=result)
    elif isinstance(result, QualificationResult):
        yield Conclusions(verdict=result, target_mtbf=result.plan.target_mtbf)
    elif isinstance(result, RateRecord):
        yield Conclusions(rates=result)
