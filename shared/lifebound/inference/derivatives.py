"""A function's value and derivatives at a point, from the model or by central differences.

They are kept in an *expansion*: an array whose rows are the point, the gradient, and then the Hessian's.
"""

import math

from lifebound.compiled.jit import lean
from lifebound.compiled.lanes import Floats
from lifebound.inference.model import Constraint, Problem, Sample, call_likelihood, call_quantity

POINT, GRADIENT, HESSIAN = range(3)
STEP = 1e-4


@lean
def copy(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@lean
def expand_likelihood(problem: Problem, sample: Sample, expansion: Floats, spare: Floats) -> float:
    """The log-likelihood at the expansion's point, or −inf if it or a derivative is not finite."""
    size = expansion.shape[1]
    if problem.derivatives:
        for row in range(GRADIENT, HESSIAN + size):
            for column in range(size):
                expansion[row, column] = 0.0
        derivatives = (sample, expansion[POINT], expansion[GRADIENT], expansion[HESSIAN:])
        value: float = call_likelihood(problem.log_likelihood, derivatives)
    else:
        value = expand(problem, sample, Constraint(0, sample.constants, False, 0.0), expansion, spare)
    check = value
    for row in range(size):
        check += expansion[GRADIENT, row] + expansion[HESSIAN + row, row]
        for column in range(row):
            expansion[HESSIAN + column, row] = expansion[HESSIAN + row, column]
    return value if math.isfinite(check) else -math.inf


@lean
def value_at(problem: Problem, sample: Sample, of: Constraint, point: Floats, spare: Floats) -> float:
    """The constraint's quantity, or the log-likelihood if it has none."""
    if of.function:
        return float(call_quantity(of.function, (point, of.arguments, sample.law)))
    return float(call_likelihood(problem.log_likelihood, (sample, point, spare[HESSIAN], spare[HESSIAN:])))


@lean
def expand(problem: Problem, sample: Sample, of: Constraint, expansion: Floats, spare: Floats) -> float:
    """By differences. At the end of a parameter's range they are taken just inside it, and carried back."""
    size, point, steps, inside = expansion.shape[1], spare[POINT], spare[GRADIENT], True
    for i in range(size):
        at = expansion[POINT, i]
        steps[i] = STEP * (at if problem.lower[i] > 0 else max(1.0, abs(at)))
        point[i] = min(max(at, problem.lower[i] + steps[i]), problem.upper[i] - steps[i])
        inside &= point[i] == at
    middle = value_at(problem, sample, of, point, spare)
    for i in range(size):
        first, across = point[i], 0.0
        for side in range(2):
            point[i] = first + steps[i] * (2 * side - 1)
            value = value_at(problem, sample, of, point, spare)
            expansion[GRADIENT, i] = (value - across) / (2 * steps[i])
            across += value
        expansion[HESSIAN + i, i] = 0.0 if of.flat else (across - 2 * middle) / steps[i] ** 2
        for j in range(i):
            mixed = 0.0
            if not of.flat:
                second, across = point[j], -2 * middle
                for side in range(2):
                    point[i], point[j] = first + steps[i] * (2 * side - 1), second + steps[j] * (2 * side - 1)
                    across += value_at(problem, sample, of, point, spare)
                point[j] = second
                across -= expansion[HESSIAN + i, i] * steps[i] ** 2 + expansion[HESSIAN + j, j] * steps[j] ** 2
                mixed = across / (2 * steps[i] * steps[j])
            expansion[HESSIAN + i, j] = expansion[HESSIAN + j, i] = mixed
        point[i] = first
    if inside:
        return middle
    for i in range(size):
        for j in range(size):
            expansion[GRADIENT, i] += expansion[HESSIAN + i, j] * (expansion[POINT, j] - point[j])
    return value_at(problem, sample, of, expansion[POINT], spare)
