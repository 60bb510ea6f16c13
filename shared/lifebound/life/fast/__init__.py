"""Fast paths for two-parameter fits: vector kernels that work on many replicates at once, on plain arrays.

A fit is a line on probability paper, z = slope * (ln t - location). For the Weibull law the slope is the shape and
the location is ln(scale); for the lognormal they are 1/sigma and mu. The tests hold them to the general engine.
"""

from lifebound.distributions.normal import NORMAL
from lifebound.distributions.record import Distribution
from lifebound.distributions.weibull import SMALLEST_EXTREME_VALUE


def has_kernels(distribution: Distribution) -> bool:
    line_on_log_time = distribution.location_scale and distribution.log_time
    return line_on_log_time and distribution.standard in (SMALLEST_EXTREME_VALUE, NORMAL)
