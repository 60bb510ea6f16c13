"""A curved Weibull plot and a mission, as a job states them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lifebound.burn_in.results import MissionDistribution
from lifebound.errors import InputError
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.packet import Meta
from lifebound_jobs.contract.schema import JobRequest, Options, Positive, Probability, Seeded
from lifebound_jobs.kinds.life.request import DISTRIBUTION_TITLES, Replicates
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions


class PointOptions(Options):
    time: Positive
    fraction_failed: Probability
    """The share failed by that time: 0.03 for 3%."""


class Mission(Options):
    """What a unit must do once it has passed its burn-in."""

    time: Annotated[Positive, Shown("Mission length", "time", hint="")]
    """The mission's length."""
    reliability: Annotated[Probability, Shown("Reliability wanted", "risk", hint="")]
    """The share of units that must last it: 0.999 for 99.9%."""
    distribution: Annotated[MissionDistribution, Shown("Distribution", titles=DISTRIBUTION_TITLES, hint="")] = (
        "weibull_limited"
    )
    """The law fitted to a life table for this, by likelihood. Points use their corrected Weibull instead."""


class BurnInRequest(Seeded, JobRequest):
    """Does a burn-in explain this curved Weibull plot, and how long should a burn-in be?"""

    kind: Literal["burn_in"]
    points: Annotated[list[PointOptions], Field(min_length=3, max_length=100_000)] | None = None
    """Points of the plot. They give no bounds, since they do not say how many units stand behind them."""
    data: DataSpec | None = None
    """In place of `points`: a life table, a history, or a table of `time` and `fraction_failed`."""
    history: HistoryOptions = HistoryOptions()
    replicates: Replicates = 2000
    """How many samples to simulate for the bounds."""
    mission: Mission | None = None
    """Adds the shortest burn-in that reaches this mission reliability."""

    @model_validator(mode="after")
    def _one_plot(self) -> Self:
        if (self.points is None) == (self.data is None):
            raise InputError("invalid_value", "Give exactly one of points and data.", field="points")
        return self


class BurnInSetup(Meta):
    """What the steps after split need of a request."""

    mission: Mission | None
    seed: int | None = None
    """``None`` for points, which are not simulated."""
