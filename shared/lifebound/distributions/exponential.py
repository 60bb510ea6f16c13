"""The exponential distribution, R(t) = exp(−t/scale): a Weibull distribution whose shape is 1."""

from dataclasses import replace

from lifebound.distributions import weibull

DISTRIBUTION = replace(
    weibull.DISTRIBUTION, name="exponential", title="exponential", formula="R(t) = exp(−t/η)", fixed_shape=1.0
)
