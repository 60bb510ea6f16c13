"""A Weibull distribution that only some units follow: F(t) = fraction · (1 − exp(−(t/scale)^shape))."""

from dataclasses import replace

from lifebound.distributions import weibull

DISTRIBUTION = replace(
    weibull.DISTRIBUTION,
    name="weibull_limited",
    title="Weibull on a limited fraction",
    formula="F(t) = p (1 − exp(−(t/η)^β))",
    parameters=("shape", "scale", "fraction"),
)
