"""A fleet analysis in a result."""

from dataclasses import dataclass
from typing import Literal

from lifebound.fleet.trend import Finding
from lifebound_jobs.contract.schema import Advice, Cell, Estimate, JobResult, Record
from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.kinds.failure_rate.result import RateRecord
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.life.result import Band, LifeRecord, Points
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.qualification.result import VerdictRecord
from lifebound_jobs.tables.reading import Reading

AnalysisName = Literal["life", "qualification", "failure_rate", "forecast", "replacement", "trend"]


class GroupLife(LifeRecord):
    longest_time: float
    band: Band
    points: Points


class GroupVerdict(VerdictRecord):
    decided_on: str | None = None
    """The decision's date, in a history."""
    failure_times: list[float]
    """On the pooled clock, up to the decision."""


class ForecastRecord(Record):
    horizon: float
    in_service: int
    """The units that it counts: those in service whose age is known."""
    failures: Estimate
    """First failures within the horizon, with a prediction interval that includes the fit's uncertainty. With
    no failure so far, there is no estimate."""
    spares: int
    """The fewest that cover the first failures, at the job's confidence."""
    failures_with_replacements: float | None
    """The number expected when every failed unit is replaced by a new one, which may fail in its turn."""


class ReplacementRecord(Record):
    age: float | None
    """Null when no age is cheaper than running to failure."""
    cost_rate: float
    """The cost of one position per unit of time, under the best policy."""
    run_to_failure_cost_rate: float
    saving: float
    """The share of the cost of running to failure that is saved."""
    share_failing: float
    """The share of parts that still fail in service."""
    wear_out_shown: bool | None
    """Whether the bounds on the Weibull shape lie above 1. Null where no such shape was estimated."""
    overdue: int
    """The units in service that are older than `age`."""


@dataclass(frozen=True, slots=True)
class UnitAtRisk:
    """`risk` is the chance of failing within the horizon, and `overdue` says that it is past the replacement age."""

    asset: str | None
    part: str | None
    count: int
    age: float
    risk: float | None
    overdue: bool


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
    """Of the gaps between failures, over all the group's assets."""
    p_value: float | None
    crow_amsaa: CrowAmsaaRecord | None
    """Given when they drift together."""
    assets: list[AssetTrend]
    """Those that drift on their own evidence."""


class GroupProblem(Advice):
    analysis: AnalysisName


class Group(Record):
    key: dict[str, str]
    lives: int
    failures: int
    """Among the lives. In a history, rates and verdicts also count those of units of unknown age."""
    in_service: int
    life: GroupLife | None = None
    qualification: GroupVerdict | None = None
    failure_rate: RateRecord | None = None
    forecast: ForecastRecord | None = None
    replacement: ReplacementRecord | None = None
    at_risk: list[UnitAtRisk] = []
    """The units in service most likely to fail within the horizon; without one, the oldest."""
    trend: TrendRecord | None = None
    problems: list[GroupProblem] = []
    """Why an analysis that was asked for is null."""
    warnings: list[Advice] = []
    """Besides those of `life`, `qualification` and `failure_rate`."""

    def name(self) -> str:
        return group_name(self.key)

    def all_warnings(self) -> list[Advice]:
        parts = self.life, self.qualification, self.failure_rate
        return [*self.warnings, *(warning for part in parts if part for warning in part.warnings)]


class Totals(Record):
    """Over every group, whichever page of them is at hand."""

    groups: int
    lives: int
    failures: int
    in_service: int
    accepted: int
    rejected: int
    undecided: int
    wearing_out: int
    with_problems: int
    bad_actors: int
    expected_failures: float | None


class GroupUnit(Record):
    group: str
    unit: UnitAtRisk


class FleetResult(JobResult):
    group_by: list[str]
    b_lives: list[float] = []
    """The shares failed whose ages each group gives."""
    horizon: float | None = None
    costs: Costs | None = None
    plan: PlanSummary | None = None
    totals: Totals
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
        return [*self.common_warnings, *group.problems, *group.all_warnings()]
