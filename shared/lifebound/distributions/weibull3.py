"""The Weibull distribution with a threshold, before which no unit fails: R(t) = exp(−((t − threshold)/scale)^shape)."""

from dataclasses import replace

from lifebound.distributions import weibull

DISTRIBUTION = replace(
    weibull.DISTRIBUTION, name="weibull3", title="three-parameter Weibull", parameters=("shape", "scale", "threshold")
)
