"""What only a fit of two components, or an estimate with no distribution, has in a result."""

from typing import Literal

from lifebound_jobs.contract.schema import Estimate, Record


class WeibullComponent(Record):
    shape: Estimate
    scale: Estimate
    share: Estimate | None = None
    """Of the units, in a mixture."""
    failures: float
    """How many of the failures it accounts for."""


class Rival(Record):
    """Another peak of the likelihood."""

    log_likelihood: float
    components: list[WeibullComponent]


class Populations(Record):
    """Two components against one Weibull."""

    shown: bool
    """Whether the data reject one Weibull, at 5%."""
    p_value: float
    """The share of samples simulated from one Weibull in which two components gain as much."""
    statistic: float
    """Twice the gain in log-likelihood."""
    replicates: int
    split_in_doubt: bool
    """Whether the data leave open which failures belong to which component."""
    rival: Rival | None = None
    """The best other split, if it fits nearly as well."""


class Step(Estimate):
    """The reliability at `time`."""

    time: float
    since: float
    """The failures came after this age and by `time`. For exact failures the two are equal."""
    at_risk: float
    failures: float
    """Turnbull's estimate shares a failure among its intervals, so with it the counts are not whole numbers."""


class CurveTable(Record):
    """Reliability with no distribution assumed."""

    method: Literal["kaplan_meier", "turnbull"]
    origin: float
    """The earliest entry. If it is not zero, reliability is that of the units which had reached this age."""
    end: float
    """The age past which the curve is zero, or unknown."""
    steps: list[Step]
    """One for each fall of the curve, thinned where there are many."""
    steps_left_out: int
