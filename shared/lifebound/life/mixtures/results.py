"""What a fit of two Weibull components finds."""

from dataclasses import dataclass

from lifebound.results import Estimate


@dataclass(frozen=True)
class WeibullComponent:
    shape: Estimate
    scale: Estimate
    share: Estimate | None
    """Of the units, in a mixture."""
    failures: float
    """How many of the failures it accounts for."""


@dataclass(frozen=True)
class Rival:
    """Another peak of the likelihood."""

    log_likelihood: float
    components: tuple[WeibullComponent, ...]


@dataclass(frozen=True)
class Populations:
    """Two components against one Weibull."""

    shown: bool
    """Whether the data reject one Weibull, at 5%."""
    p_value: float
    """The share of samples from one Weibull in which two components gain as much."""
    statistic: float
    """Twice the gain in log-likelihood."""
    replicates: int
    split_in_doubt: bool
    """Whether the data leave open which failures belong to which component."""
    rival: Rival | None
    """The best other split, if it fits nearly as well."""
