"""Signed likelihood-ratio roots of simulated samples, at the true values of the quantities.

The truth satisfies every quantity's constraint, so every search starts there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.jit import lean
from lifebound.compiled.lanes import Floats
from lifebound.inference.derivatives import POINT, copy, expand_likelihood, value_at
from lifebound.inference.model import Constraint, Problem, Sample
from lifebound.inference.newton import HERE, PEAK, SPARE, START, climb

LAST_GAIN = 2e-3
"""Newton's predicted gain is added to the last value, which leaves an error near 1e-4 in the log-likelihood."""
RUNAWAY = 1e4
"""A parameter that climbs to this many times the true ones shows a likelihood that grows without end."""


class Targets(NamedTuple):
    """The fields of a ``Constraint`` for each quantity, at its true value."""

    functions: NDArray[np.int64]
    arguments: Floats
    lengths: NDArray[np.int64]
    flat: NDArray[np.bool_]
    values: Floats


@lean
def signed_roots(
    problem: Problem, stacked: Sample, ends: NDArray[np.int64], targets: Targets, room: Floats, roots: Floats
) -> None:
    """Fill ``roots``: a row for each target, a column for each sample. The truth is the point of ``room[START]``."""
    here, truth, spare = room[HERE], room[START], room[SPARE]
    largest = 1.0
    for value in truth[POINT]:
        largest = max(largest, abs(value))
    for index in range(len(ends)):
        sample = Sample(stacked.table[ends[index - 1] if index else 0 : ends[index]], stacked.constants, stacked.law)
        at_truth = expand_likelihood(problem, sample, truth, spare)
        copy(truth, here)
        free = Constraint(0, sample.constants, False, 0.0)
        best = climb(problem, sample, free, LAST_GAIN, at_truth, room)[0]
        for value in here[POINT]:
            best = math.inf if abs(value) > RUNAWAY * largest else best
        copy(here, room[PEAK])
        for row in range(len(roots)):
            arguments = targets.arguments[row][: targets.lengths[row]]
            held = Constraint(targets.functions[row], arguments, targets.flat[row], targets.values[row])
            copy(truth, here)
            reached = climb(problem, sample, held, LAST_GAIN, at_truth, room)[0] if best < math.inf else at_truth
            size = math.sqrt(2 * max(best - reached, 0.0)) if reached > -math.inf else math.nan
            below = value_at(problem, sample, held, room[PEAK, POINT], spare) < held.value
            roots[row, index] = -size if below else size
