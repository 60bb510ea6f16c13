"""Every distribution, by name."""

from functools import cache
from importlib import import_module
from typing import Literal, get_args

from lifebound.distributions.record import Distribution
from lifebound.errors import InputError

DistributionName = Literal[
    "weibull",
    "weibull3",
    "weibull_limited",
    "lognormal",
    "exponential",
    "loglogistic",
    "normal",
    "gumbel",
    "gamma",
]
"""Each is a module of this package, which defines ``DISTRIBUTION``."""

NAMES: tuple[DistributionName, ...] = get_args(DistributionName)


@cache
def distribution(name: str) -> Distribution:
    if name not in NAMES:
        message = f"distribution must be one of {', '.join(NAMES)}, not {name!r}."
        raise InputError("invalid_value", message, field="distribution")
    record: Distribution = import_module(f"{__package__}.{name}").DISTRIBUTION
    return record
