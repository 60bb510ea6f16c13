"""Which of a life analysis's options a regression or a comparison can take."""

from typing import cast, get_args

from lifebound.errors import InputError
from lifebound.life.options import FitOptions
from lifebound.regression.answers import BoundsMethod, Distribution

MOST_FIGURES = 2000
MOST_CALIBRATED_FAILURES = 2000
"""A replicate costs more with each failure, while the root comes ever nearer to normal."""


def checked(options: FitOptions) -> FitOptions:
    allowed = {"distribution": get_args(Distribution), "bounds": (*get_args(BoundsMethod), None), "fit": ("mle",)}
    for field, choices in allowed.items():
        if (value := getattr(options, field)) not in choices:
            message = f"With terms or groups, {field} must be {' or '.join(filter(None, choices))}, not {value}."
            raise InputError("unsupported_combination", message, field=field)
    return options


def check_figures(options: FitOptions, lives: int, pairs: int = 0) -> None:
    """``lives`` are the conditions or the groups, each with its B-lives, reliabilities and mean life."""
    figures = lives * (len(options.b_lives) + len(options.times) + 1) + pairs * len(options.b_lives)
    if figures > MOST_FIGURES:
        message = f"This asks for {figures:,} figures; the limit is {MOST_FIGURES:,}. Ask for fewer B-lives or times."
        raise InputError("too_many_figures", message, field="b_lives")


def checked_distribution(options: FitOptions) -> Distribution:
    return cast(Distribution, checked(options).distribution)
