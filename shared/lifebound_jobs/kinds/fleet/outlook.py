"""The parts of a result that look ahead: the model, the forecast with its track record, and the units at risk."""

from dataclasses import dataclass
from typing import Literal

from lifebound.fleet.choice import Reason
from lifebound.fleet.service import Model
from lifebound_jobs.contract.schema import Estimate, Record


class ModelRecord(Record):
    """What the group's forecast and advice rest on."""

    name: Model
    """`renewal`: a repair leaves the part as new. `power_law`: it leaves the asset as old as it was."""
    reason: Reason
    why: str
    shape: Estimate | None = None
    """Of the power law in the age since new or since the last planned replacement."""


class Window(Record):
    """A past forecast, made from what was known at its start, and what then came."""

    start: str
    failures: int
    estimate: float
    lower: float | None
    upper: float | None
    spares: int

    @property
    def held(self) -> bool:
        return (self.lower or 0) <= self.failures and (self.upper is None or self.failures <= self.upper)


class TrackRecord(Record):
    windows: int
    """The past horizons that were forecast: at most the last 20."""
    held: int
    """In how many the interval held the failures that came."""
    spares_enough: int
    too_short: bool
    """Whether the windows are too few to judge by."""
    widened: bool
    """Whether the model has been too sure, so that the interval comes from the size of its past errors."""
    summary: str
    past: list[Window] = []
    """Oldest first."""


class Outlook(Record):
    """What a group's forecast and the whole fleet's both have. The first release stored only the first two."""

    horizon: float
    spares: int
    """The fewest that cover every failure within the horizon, at the job's confidence."""
    all_failures: Estimate | None = None
    """Every failure within the horizon, with a prediction interval."""
    planned_replacements: float | None = None
    """The number expected, with a `replacement_age`. They need parts too, besides the spares."""
    track_record: TrackRecord | None = None
    start: str | None = None
    end: str | None = None
    """The dates between which a unit in ordinary use operates for the horizon."""


class ForecastRecord(Outlook):
    in_service: int
    """The units that it counts."""
    failures: Estimate
    """First failures within the horizon: the units that fail at least once. With a known shape and no failure so
    far, there is no estimate."""
    failures_with_replacements: float | None
    """The estimate of `all_failures`."""
    borrowed: float | None = None
    """For a group with few failures, the share of the weight that the rest of the fleet has in its rate."""

    @property
    def to_come(self) -> Estimate:
        return self.all_failures or self.failures


class FleetForecast(Outlook):
    groups: int
    """Those that have a forecast."""


class RankingRecord(Record):
    """How the ranking fared in past horizons, each time from what was known at the start."""

    windows: int
    share_of_units: float
    failures: int
    caught: float
    """The share of those failures that fell on that share of the units, the highest ranked."""
    caught_by_counting: float
    """The same for a ranking by each unit's past failures."""


class FactorEffect(Record):
    name: str
    rate_ratio: Estimate
    """The factor on the failure rate: of a level against the reference, or of one more in the transformed value."""


class RecentRate(Record):
    """The last year's, or the whole record's if that year had few failures."""

    whole_record: bool
    failures: int
    operating: float


class ReplacementRecord(Record):
    policy: Literal["age", "overhaul"] = "age"
    """`overhaul` where repairs do not renew: the age then runs on through failures."""
    age: float | None
    """Null when no age is cheaper than running to failure."""
    cost_rate: float
    """The cost of one position per unit of time, under the best policy."""
    run_to_failure_cost_rate: float
    """For an overhaul, what repairs now cost on the units that are past the age."""
    saving: float
    """The share of that cost that is saved."""
    share_failing: float
    """The share of parts that still fail in service."""
    wear_out_shown: bool | None
    """Whether the bounds on the shape, or on some mode's, lie above 1. Null where no such shape was estimated."""
    overdue: int
    """The units in service that are older than `age`."""


@dataclass(frozen=True, slots=True)
class UnitAtRisk:
    """`risk` is the chance of failing within the horizon, and `overdue` says that it is past the replacement age.

    `age` runs from the last repair or renewal; if that is not known, from when the unit was first seen.
    `age_since_new` is given where repairs do not renew, and is then the age that counts.
    """

    asset: str | None
    part: str | None
    count: int
    age: float
    risk: float | None
    overdue: bool
    expected_failures: float | None = None
    past_failures: int | None = None
    age_known: bool = True
    age_since_new: float | None = None

    @property
    def deciding_age(self) -> float:
        return self.age if self.age_since_new is None else self.age_since_new
