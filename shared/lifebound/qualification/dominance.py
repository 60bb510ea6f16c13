"""Which plans no other beats."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

Scores = tuple[float, float, float]


def unbeaten(scores: Sequence[Scores]) -> list[bool]:
    """Lower is better. One plan beats another if it is as good on all three scores and better on one.

    In order of the first score, only earlier plans can beat a later one, and a staircase of the best pairs of the other
    two scores so far tells whether one does (Kung, Luccio and Preparata 1975).
    """
    # Plans that differ only by rounding must not beat each other.
    rounded = [tuple(float(f"{score:.10e}") for score in plan) for plan in scores]
    rising: list[float] = []
    negated_falling: list[float] = []
    front = set()
    for plan in sorted(set(rounded)):
        _, second, third = plan
        step = bisect_right(rising, second)
        if step and -negated_falling[step - 1] <= third:
            continue
        front.add(plan)
        beaten = slice(bisect_left(rising, second), bisect_right(negated_falling, -third))
        rising[beaten], negated_falling[beaten] = [second], [-third]
    return [plan in front for plan in rounded]
