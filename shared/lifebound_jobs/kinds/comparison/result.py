from typing import Literal

from lifebound.regression.answers import LikelihoodRatioTest
from lifebound.regression.log_rank import LogRank
from lifebound.regression.verdict import Finding, LogLikelihoods
from lifebound_jobs.contract.schema import Estimate, Record
from lifebound_jobs.kinds.life.result import Answers, BLife
from lifebound_jobs.kinds.regression.result import ModelResult, ShapeOrSigma


class ComparedGroup(Answers):
    """Its bounds hold for it alone. A group with no failure has lower bounds and no estimates."""

    name: str
    units: int
    failures: int
    parameters: ShapeOrSigma
    """Those behind its figures: its own where the shapes differ, and else the common one."""
    own_shape: float | None
    """1/sigma of a fit to this group alone, where it has one."""


class Pair(Record):
    """Its bounds hold together with those of every other pair."""

    first: str
    second: str
    life_ratio: Estimate
    """The second's life over the first's, under a common shape."""
    b_life_ratios: list[BLife]
    """Where the shapes differ, the ratio at each B-life. These then stand in place of `life_ratio`."""
    crossing_age: float | None
    """Where the shapes differ, the age at which the two fitted curves cross."""
    finding: Finding
    """What the bounds show of the second's life against the first's."""


class ComparisonResult(ModelResult):
    kind: Literal["comparison"]
    by: str
    groups: list[ComparedGroup]
    """Sorted by name."""
    pairs: list[Pair]
    """The first group with each later one, then the second, and so on."""
    shapes_differ: bool
    log_likelihoods: LogLikelihoods
    equal_lives: LikelihoodRatioTest | None
    """The common-shape fit against the pooled one."""
    equal_shapes: LikelihoodRatioTest | None
    """Separate fits against the common-shape one, for the groups that have two failures or more."""
    log_rank: LogRank | None
    """Null where inspections leave the failures' order unknown."""
