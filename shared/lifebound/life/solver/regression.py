"""Rank regression on probability paper."""

import math

from lifebound.compiled.jit import kernel
from lifebound.distributions.kernels import CompiledLaw, variate
from lifebound.life.data import Floats
from lifebound.life.solver.likelihood import UPPER, WEIGHT

TIME, COUNT, SCORE = range(3)


@kernel
def rank_scores(lives: Floats, law: CompiledLaw, scores: Floats) -> tuple[int, float, float]:
    """Fill ``scores`` with each failure row's time, count and mean ordinate, from Johnson's ranks and Bernard's rule.

    Returns the rows filled, the mean ordinate and the ordinates' sum of squares about it. Tied failures take
    successive ranks.
    """
    units = 0.0
    for row in range(len(lives)):
        units += lives[row, WEIGHT]
    filled, left = 0, units
    rank = failures = total = squares = 0.0
    for row in range(len(lives)):
        count = lives[row, WEIGHT]
        if lives[row, UPPER] < math.inf:
            step, ordinates = (units + 1 - rank) / (left + 1), 0.0
            for _ in range(int(count)):
                rank += step
                ordinate = variate(law, (rank - 0.3) / (units + 0.4))
                ordinates += ordinate
                squares += ordinate * ordinate
            scores[filled, TIME], scores[filled, COUNT], scores[filled, SCORE] = (
                lives[row, UPPER],
                count,
                ordinates / count,
            )
            filled, failures, total = filled + 1, failures + count, total + ordinates
        left -= count
    return filled, total / failures, squares - total * total / failures


@kernel
def regress(scores: Floats, mean: float, squares: float, threshold: float, x_on_y: bool) -> tuple[float, float, float]:
    """The line's location and slope, and the correlation."""
    origin = math.log(scores[len(scores) // 2, TIME] - threshold)
    failures = sum_x = sum_xx = sum_xy = 0.0
    for row in range(len(scores)):
        x, count = math.log(scores[row, TIME] - threshold) - origin, scores[row, COUNT]
        failures += count
        sum_x += count * x
        sum_xx += count * x * x
        sum_xy += count * x * (scores[row, SCORE] - mean)
    sum_xx -= sum_x * sum_x / failures
    slope = squares / sum_xy if x_on_y else sum_xy / sum_xx
    return origin + sum_x / failures - mean / slope, slope, min(sum_xy / math.sqrt(sum_xx * squares), 1.0)
