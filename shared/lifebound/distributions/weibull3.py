"""The Weibull distribution with a threshold, before which no unit fails: R(t) = exp(−((t − threshold)/scale)^shape)."""

from dataclasses import replace

from lifebound.distributions import weibull

DISTRIBUTION = replace(
    weibull.DISTRIBUTION,
    name="weibull3",
    title="Weibull with a threshold",
    formula="R(t) = exp(−((t − γ)/η)^β)",
    parameters=("shape", "scale", "threshold"),
)
