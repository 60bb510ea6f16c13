"""Newton's method for the greatest log-likelihood within the parameters' ranges, free or with one quantity held.

To hold a quantity, one parameter, the pivot, is made to follow the others. This is the reduced gradient method: every
point tried satisfies the constraint, so a step is kept only if the likelihood itself rises.
"""

import math

import numpy as np

from lifebound.compiled.jit import lean
from lifebound.compiled.lanes import Floats
from lifebound.inference.derivatives import GRADIENT, HESSIAN, POINT, copy, expand, expand_likelihood, value_at
from lifebound.inference.model import Constraint, Problem, Sample

HERE, THERE, HELD, REDUCED, FACTOR, SPARE, START, PEAK = range(8)
"""The expansions in a search's working room. The row ``POINT`` of ``REDUCED`` is the step.

``START`` and ``PEAK`` are left to the caller.
"""

MOST_STEPS = 200
AT_EDGE = 1e-10


def room_for(parameters: int) -> Floats:
    return np.zeros((PEAK + 1, HESSIAN + parameters, parameters))


@lean
def search(problem: Problem, sample: Sample, held: Constraint, tolerance: float, room: Floats) -> tuple[float, bool]:
    """``climb`` from the point of ``room[HERE]``, which need not satisfy the constraint."""
    here = room[HERE]
    if held.function:
        pivot = _pivot(problem, sample, held, room)
        if not _restore(problem, sample, held, here[POINT], pivot, room):
            return -math.inf, False
    return climb(problem, sample, held, tolerance, expand_likelihood(problem, sample, here, room[SPARE]), room)


@lean
def climb(
    problem: Problem, sample: Sample, held: Constraint, tolerance: float, value: float, room: Floats
) -> tuple[float, bool]:
    """The greatest log-likelihood from the expansion ``room[HERE]``, which is left there, and whether it was reached.

    The search ends when a step promises less than ``tolerance``. What it promises is added to the value.
    """
    here, there, step = room[HERE], room[THERE], room[REDUCED, POINT]
    for _ in range(MOST_STEPS if value > -math.inf else 0):
        pivot = _pivot(problem, sample, held, room) if held.function else -1
        gain = _newton_step(problem, pivot, room)
        length, noise = _longest_step(problem, here[POINT], step), 1e-13 * abs(value)
        if not gain >= 0:
            break
        if gain < tolerance + noise:
            for i in range(len(step) if length == 1 else 0):
                here[POINT, i] = min(max(here[POINT, i] + step[i], problem.lower[i]), problem.upper[i])
            return value + gain, True
        while True:
            for i in range(len(step)):
                there[POINT, i] = min(max(here[POINT, i] + length * step[i], problem.lower[i]), problem.upper[i])
            if pivot < 0 or _restore(problem, sample, held, there[POINT], pivot, room):
                reached = expand_likelihood(problem, sample, there, room[SPARE])
                if reached > value:
                    break
            length *= 0.3
            if not length * gain > 1e-3 * tolerance + noise:
                return value, gain < 1e-5 + 100 * noise
        value = reached
        copy(there, here)
    return value, False


@lean
def _pivot(problem: Problem, sample: Sample, held: Constraint, room: Floats) -> int:
    """Expand the quantity, and choose the parameter that can move it furthest at little loss of likelihood."""
    here, quantity = room[HERE], room[HELD]
    for i in range(here.shape[1]):
        quantity[POINT, i] = here[POINT, i]
    expand(problem, sample, held, quantity, room[SPARE])
    pivot, best = 0, 0.0
    for i in range(here.shape[1]):
        at = here[POINT, i]
        reach = min(1 + abs(at), at - problem.lower[i], problem.upper[i] - at)
        effect = abs(quantity[GRADIENT, i]) * (min(reach, 1 / math.sqrt(abs(here[HESSIAN + i, i]))) + 1e-100)
        if effect > best:
            pivot, best = i, effect
    return pivot


@lean
def _restore(problem: Problem, sample: Sample, held: Constraint, point: Floats, pivot: int, room: Floats) -> bool:
    """Move the pivot until the quantity has its value, by the secant method."""
    slope, miss = room[HELD, GRADIENT, pivot], value_at(problem, sample, held, point, room[SPARE]) - held.value
    for _ in range(30):
        if not abs(miss) > 1e-10 * (1 + abs(held.value)):
            return not math.isnan(miss)
        last, last_miss = point[pivot], miss
        point[pivot] = min(max(last - miss / slope, problem.lower[pivot]), problem.upper[pivot])
        miss = value_at(problem, sample, held, point, room[SPARE]) - held.value
        slope = (miss - last_miss) / (point[pivot] - last)
    return False


@lean
def _newton_step(problem: Problem, pivot: int, room: Floats) -> float:
    """Find the step, and return the gain that it promises."""
    here, quantity, reduced = room[HERE], room[HELD], room[REDUCED]
    size, step, follows = here.shape[1], reduced[POINT], room[FACTOR, POINT]
    multiplier = here[GRADIENT, pivot] / quantity[GRADIENT, pivot] if pivot >= 0 else 0.0
    for i in range(size):
        follows[i] = -quantity[GRADIENT, i] / quantity[GRADIENT, pivot] if pivot >= 0 else 0.0
        reduced[GRADIENT, i] = here[GRADIENT, i] + follows[i] * here[GRADIENT, pivot]
        for j in range(size):
            bent = multiplier * quantity[HESSIAN + i, j] if pivot >= 0 else 0.0
            reduced[HESSIAN + i, j] = bent - here[HESSIAN + i, j]
    # The curvature of the Lagrangian along the directions in which the pivot follows.
    curvature = reduced[HESSIAN:]
    for i in range(size if pivot >= 0 else 0):
        for j in range(i + 1):
            if i != pivot and j != pivot:
                across = curvature[j, pivot] + follows[j] * curvature[pivot, pivot]
                curvature[i, j] += follows[i] * across + follows[j] * curvature[i, pivot]
    for i in range(size):
        at, margin = here[POINT, i], AT_EDGE * (1 + abs(here[POINT, i]))
        room_left = problem.upper[i] - at if reduced[GRADIENT, i] > 0 else at - problem.lower[i]
        if i == pivot or room_left <= margin:
            for j in range(size):
                curvature[i, j] = curvature[j, i] = 0.0
            reduced[GRADIENT, i], curvature[i, i] = 0.0, 1.0
    # Where the likelihood is not concave, Marquardt's damping turns the step uphill.
    damping = 0.0
    while not _solve(curvature, reduced[GRADIENT], damping, room[FACTOR, HESSIAN:], step):
        damping = max(10 * damping, 1e-9)
        if damping > 1e12:
            return math.nan
    gain = moved = 0.0
    for i in range(size):
        gain += 0.5 * step[i] * reduced[GRADIENT, i]
        moved += step[i] * follows[i]
    if pivot >= 0:
        step[pivot] = moved
    return gain


@lean
def _solve(curvature: Floats, gradient: Floats, damping: float, factor: Floats, step: Floats) -> bool:
    """By the factors L D Lᵀ of the lower triangle. False if the damped matrix is not positive definite."""
    size = len(step)
    for i in range(size):
        step[i] = gradient[i]
        left = curvature[i, i] + damping * max(abs(curvature[i, i]), 1e-6)
        for j in range(i):
            scaled = curvature[i, j]
            for k in range(j):
                scaled -= factor[k, i] * factor[j, k]
            factor[j, i], factor[i, j] = scaled, scaled * factor[j, j]
            left -= scaled * factor[i, j]
            step[i] -= factor[i, j] * step[j]
        if not left > 1e-14 * abs(curvature[i, i]) + 1e-200:
            return False
        factor[i, i] = 1 / left
    for i in range(size - 1, -1, -1):
        step[i] *= factor[i, i]
        for j in range(i + 1, size):
            step[i] -= factor[j, i] * step[j]
    return True


@lean
def _longest_step(problem: Problem, point: Floats, step: Floats) -> float:
    """The share of the step to try first: no further than the first edge, nor many times any parameter's size."""
    length, largest = 1.0, 1.0
    for i in range(len(step)):
        largest = max(largest, abs(point[i]))
    for i in range(len(step)):
        room_left = problem.upper[i] - point[i] if step[i] > 0 else point[i] - problem.lower[i]
        allowed = 0.8 * point[i] if step[i] < 0 < problem.lower[i] else 4 * largest
        if room_left > AT_EDGE * (1 + abs(point[i])):
            length = min(length, min(allowed, room_left) / abs(step[i]))
    return length
