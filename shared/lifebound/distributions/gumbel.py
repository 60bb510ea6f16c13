"""The Gumbel, or smallest extreme value, distribution on plain time: R(t) = exp(−exp((t − mu)/sigma))."""

from lifebound.distributions.record import Distribution
from lifebound.distributions.weibull import SMALLEST_EXTREME_VALUE

DISTRIBUTION = Distribution(
    name="gumbel",
    title="Gumbel",
    formula="R(t) = exp(−exp((t − μ)/σ))",
    paper="Gumbel",
    standard=SMALLEST_EXTREME_VALUE,
    log_time=False,
    parameters=("mu", "sigma"),
    hazard=lambda shape: "rises",
)
