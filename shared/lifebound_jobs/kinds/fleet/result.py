"""A fleet analysis in a result."""

from typing import Literal

from lifebound.fleet.trend import Finding
from lifebound_jobs.contract.schema import Advice, Cell, Estimate, JobResult, Record
from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.kinds.failure_rate.result import RateRecord
from lifebound_jobs.kinds.fleet.outlook import FactorEffect, FleetForecast, ModelRecord, RankingRecord, RecentRate
from lifebound_jobs.kinds.fleet.outlook import ForecastRecord as ForecastRecord
from lifebound_jobs.kinds.fleet.outlook import ReplacementRecord as ReplacementRecord
from lifebound_jobs.kinds.fleet.outlook import UnitAtRisk as UnitAtRisk
from lifebound_jobs.kinds.fleet.priority import by_priority
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.life.result import Answers, Band, LifeRecord, Mode, Points
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.qualification.result import VerdictRecord
from lifebound_jobs.tables.reading import Reading

AnalysisName = Literal["life", "qualification", "failure_rate", "forecast", "replacement", "trend", "model"]


class GroupLife(LifeRecord):
    longest_time: float
    band: Band
    points: Points


class GroupVerdict(VerdictRecord):
    decided_on: str | None = None
    """The decision's date, in a history."""
    failure_times: list[float]
    """On the pooled clock, up to the decision."""


class CrowAmsaaRecord(Record):
    """(t/scale)^shape failures are expected of an asset in its first t of observed operation."""

    shape: Estimate
    """Above 1 failures come ever faster, below 1 ever slower."""
    scale: float
    current_mtbf: float
    """At the end of the longest record."""


class AssetTrend(Record):
    asset: str | None
    part: str | None
    failures: int
    finding: Finding
    p_value: float
    """Adjusted for the number of assets looked at."""
    crow_amsaa: CrowAmsaaRecord | None

    def name(self) -> str:
        return " ".join(filter(None, (self.asset, self.part)))


class TrendRecord(Record):
    finding: Finding
    """Over all the group's assets. `uneven` is a rate that changes, but in no one direction."""
    p_value: float | None
    """There is a finding when it is 0.05 or less."""
    crow_amsaa: CrowAmsaaRecord | None
    """Given when the finding has a direction."""
    assets: list[AssetTrend]
    """Those that drift on their own evidence."""


class GroupProblem(Advice):
    analysis: AnalysisName


class Group(Record):
    key: dict[str, str]
    lives: int
    failures: int
    """Among the lives."""
    unknown_age_failures: int = 0
    """Those of a history's units of unknown age. They end no life, but rates and verdicts count them."""
    in_service: int
    model: ModelRecord | None = None
    life: GroupLife | None = None
    """Of the gaps between failures, with all modes pooled. It describes a life only under the `renewal` model."""
    modes: list[Mode] = []
    combined: Answers | None = None
    """The life of a unit that is open to every mode."""
    recent_rate: RecentRate | None = None
    qualification: GroupVerdict | None = None
    failure_rate: RateRecord | None = None
    forecast: ForecastRecord | None = None
    replacement: ReplacementRecord | None = None
    at_risk: list[UnitAtRisk] = []
    """The units in service most likely to fail within the horizon; without one, the oldest."""
    at_risk_record: RankingRecord | None = None
    risk_factors: list[FactorEffect] = []
    trend: TrendRecord | None = None
    problems: list[GroupProblem] = []
    """Why an analysis that was asked for is null."""
    warnings: list[Advice] = []
    """Besides those of `life`, `qualification` and `failure_rate`."""

    def name(self) -> str:
        return group_name(self.key)

    @property
    def renews(self) -> bool:
        return self.model is None or self.model.name == "renewal"

    @property
    def wears_out(self) -> bool:
        lives = [mode.life for mode in self.modes] or [self.life]
        return self.renews and any(life.ageing == "wear_out" for life in lives if life)

    def all_warnings(self) -> list[Advice]:
        """Without those of a life fit that nothing rests on."""
        parts = self.life if self.renews and not self.combined else None, self.qualification, self.failure_rate
        return by_priority([*self.warnings, *(warning for part in parts if part for warning in part.warnings)])


class Totals(Record):
    """Over every group, whichever page of them is at hand."""

    groups: int
    lives: int
    failures: int
    unknown_age_failures: int = 0
    in_service: int
    accepted: int
    rejected: int
    undecided: int
    wearing_out: int
    with_problems: int
    bad_actors: int
    expected_failures: float | None
    """First failures. The result's `forecast` has all failures."""
    not_renewed: int = 0
    """The groups whose model is the power law."""


class GroupUnit(Record):
    group: str
    unit: UnitAtRisk


class FleetResult(JobResult):
    group_by: list[str]
    b_lives: list[float] = []
    """The shares failed whose ages each group gives."""
    horizon: float | None = None
    replacement_age: float | None = None
    costs: Costs | None = None
    resolution: float | None = None
    """The step of the log's dates, if they are whole days or months. No finer age can be trusted."""
    plan: PlanSummary | None = None
    totals: Totals
    forecast: FleetForecast | None = None
    """For all the groups together."""
    ranking: list[dict[str, Cell]]
    """The 50 groups that most need attention, as rows of the export: by failures expected, else by shortest life."""
    most_at_risk: list[GroupUnit] = []
    """The ten likeliest to fail, of all groups."""
    reading: Reading | None = None
    common_warnings: list[Advice] = []
    """Those of `warnings` that hold for every group: on the data and the plan."""
    groups: list[Group]
    """Sorted by key."""

    def warnings_for(self, group: Group) -> list[Advice]:
        return by_priority([*self.common_warnings, *group.problems, *group.all_warnings()])
