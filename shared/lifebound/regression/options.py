"""Which of a life analysis's options a regression or a comparison can take."""

from typing import cast, get_args

from lifebound.errors import InputError
from lifebound.life.options import FitOptions
from lifebound.regression.answers import BoundsMethod, Distribution

MOST_CALIBRATED_FAILURES = 2000
"""A replicate costs more with each failure, while the root comes ever nearer to normal."""


def checked(options: FitOptions) -> FitOptions:
    allowed = {"distribution": get_args(Distribution), "bounds": (*get_args(BoundsMethod), None), "fit": ("mle",)}
    for field, choices in allowed.items():
        if (value := getattr(options, field)) not in choices:
            message = f"With terms or groups, {field} must be {' or '.join(filter(None, choices))}, not {value}."
            raise InputError("unsupported_combination", message, field=field)
    return options


def checked_distribution(options: FitOptions) -> Distribution:
    return cast(Distribution, checked(options).distribution)
