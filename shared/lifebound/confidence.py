"""A confidence level and its sides, as the probability left outside each bound."""

from typing import Literal, NamedTuple

from lifebound.errors import InputError

Sides = Literal["two", "lower", "upper"]


class Tails(NamedTuple):
    """The probability below the lower bound and above the upper one; ``None`` for a bound not asked for."""

    lower: float | None
    upper: float | None


def tails(confidence: float, sides: Sides) -> Tails:
    if not 0 < confidence < 1:
        raise InputError(
            "invalid_value",
            f"confidence must lie between 0 and 1 (0.9 for 90%), not {confidence}.",
            field="confidence",
        )
    outside = 1 - confidence
    choices = {"two": Tails(outside / 2, outside / 2), "lower": Tails(outside, None), "upper": Tails(None, outside)}
    if sides not in choices:
        raise InputError("invalid_value", f"sides must be 'two', 'lower' or 'upper', not {sides!r}.", field="sides")
    return choices[sides]
