"""Bounds in the digits that their interval supports. They are rounded outward, so a stated confidence stays true."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Self

_DIGITS_WITH_NO_WIDTH = 3
_MOST_DIGITS = 15
_LARGEST_COUNT = 1e9
"""A whole number below this is exact, such as a count of failures, and stays as it is."""
_NOISE = 12
"""Digits past which a float's value is rounding error: 0.30000000000000004 must not be raised to 0.31."""


class Rounded(float):
    """A number that knows its last digit, so that ``number`` and ``percent`` add no zeros after it."""

    decimals: int
    """Negative for tens, hundreds and so on."""

    def __new__(cls, value: float, decimals: int) -> Self:
        rounded = super().__new__(cls, value)
        rounded.decimals = decimals
        return rounded


def outward(lower: float | None, upper: float | None, estimate: float | None) -> tuple[float | None, float | None]:
    """To two digits of the interval's width. A lone bound counts twice its distance from the estimate as the width."""
    ends = [each for each in (lower, upper) if each is not None and math.isfinite(each)]
    if len(ends) == 2:
        width = abs(ends[1] - ends[0])
    else:
        width = 2 * abs(ends[0] - estimate) if ends and estimate is not None else 0
    return _rounded(lower, width, ROUND_FLOOR), _rounded(upper, width, ROUND_CEILING)


def _rounded(bound: float | None, width: float, direction: str) -> float | None:
    if bound is None or not math.isfinite(bound) or (bound == round(bound) and abs(bound) < _LARGEST_COUNT):
        return bound
    size = _power(bound)
    # However wide the interval, a bound moves by 5% at most.
    place = min(_power(width), _power(bound / 2)) - 1 if 0 < width < math.inf else size + 1 - _DIGITS_WITH_NO_WIDTH
    # Conclusions turn on 1, for a shape, a ratio or a probability, so a bound is not rounded across the gap to it.
    place = max(min(place, _power(bound - 1)), size + 1 - _MOST_DIGITS)
    exact = Decimal(f"{bound:.{max(_NOISE, size - place + 2)}g}")
    return Rounded(float(exact.quantize(Decimal(1).scaleb(place), direction)), -place)


def _power(value: float) -> int:
    return Decimal(value).adjusted()
