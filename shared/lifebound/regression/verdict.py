"""Groups compared."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from lifebound.confidence import Sides
from lifebound.regression.answers import Answers, BLife, BoundsMethod, Distribution, LikelihoodRatioTest, Spread
from lifebound.regression.log_rank import LogRank
from lifebound.results import Advice, Estimate, Result

if TYPE_CHECKING:
    from lifebound.regression.comparison import Comparing

Finding = Literal["longer", "shorter", "depends_on_age", "not_shown"]


@dataclass(frozen=True, kw_only=True)
class Group(Answers):
    name: str
    units: int
    failures: int
    parameters: Spread
    """Those behind its figures: its own where the shapes differ, and else the common one."""
    own_shape: float | None
    """1/σ of a fit to this group alone, where it has one."""


@dataclass(frozen=True, kw_only=True)
class Pair:
    first: str
    second: str
    life_ratio: Estimate
    """The second's life over the first's, under a common shape."""
    b_life_ratios: tuple[BLife, ...]
    """Where the shapes differ, the ratio at each B-life. These then stand in place of ``life_ratio``."""
    crossing_age: float | None
    """Where the shapes differ, the age at which the two fitted curves cross."""
    finding: Finding
    """What the bounds show of the second's life against the first's."""


@dataclass(frozen=True)
class LogLikelihoods:
    pooled: float | None
    common_shape: float
    separate: float | None
    """``None`` where some group's own likelihood has no bound."""


@dataclass(frozen=True, kw_only=True)
class GroupComparison(Result):
    """How the lives of some groups compare.

    Attributes
    ----------
    distribution, bounds, confidence, sides
        As used. The confidence holds for the ratios of all pairs together, and for each group's own figures singly.
    by : str
        The column that names the groups, or ``group``.
    groups : tuple
        Sorted by ``name``, each with its ``units``, ``failures``, ``b_lives``, ``reliability`` and ``mean_life``.
    pairs : tuple
        For each ``first`` and ``second`` group: the ``life_ratio`` of the second to the first, the ``b_life_ratios``
        where the shapes differ, and the ``finding``: ``longer``, ``shorter``, ``depends_on_age`` or ``not_shown``.
    parameters
        The common ``shape``, or ``sigma`` for the lognormal.
    shape_assumed, shapes_differ : bool
        Whether the shape was given, and whether each group has its own.
    log_likelihoods
        Of the ``pooled``, ``common_shape`` and ``separate`` fits.
    equal_lives, equal_shapes
        Likelihood-ratio tests, each with a ``statistic`` and a ``p_value``; ``None`` where the data are too few.
    log_rank
        The test that assumes no distribution; ``None`` where inspections leave the failures' order unknown.
    replicates, seed : int or None
        Of the simulation behind calibrated bounds.
    warnings : tuple of Advice
        What a reader should know before acting on the figures.

    Examples
    --------
    >>> from lifebound import LifeData, compare_groups
    >>> lives = {"A": LifeData([410, 520, 660, 800]), "B": LifeData([900, 1150, 1400], [1500])}
    >>> pair = compare_groups(lives, bounds="likelihood_ratio").pairs[0]
    >>> pair.finding, round(pair.life_ratio.estimate, 1)
    ('longer', 2.1)
    """

    _kind = "comparison"

    distribution: Distribution
    bounds: BoundsMethod
    confidence: float
    sides: Sides
    by: str
    groups: tuple[Group, ...]
    pairs: tuple[Pair, ...]
    parameters: Spread
    shape_assumed: bool
    shapes_differ: bool
    log_likelihoods: LogLikelihoods
    equal_lives: LikelihoodRatioTest | None
    equal_shapes: LikelihoodRatioTest | None
    log_rank: LogRank | None
    replicates: int | None
    seed: int | None
    warnings: tuple[Advice, ...]
    _comparing: "Comparing" = field(repr=False, compare=False)
