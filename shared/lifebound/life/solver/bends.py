"""How much better the model fits when the time axis is bent: the evidence that a probability plot is not straight."""

import math

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.life.data import Floats
from lifebound.life.solver.likelihood import LOWER, UPPER, WEIGHT, Peak, Sample, first_offset, maximise


@kernel
def _bent(x: float, knot: float, bend: float) -> tuple[float, float]:
    """The new abscissa and the logarithm of its derivative. With no knot, the bend is Box and Cox's power."""
    if math.isinf(x):
        return x, 0.0
    if math.isnan(knot):
        return math.expm1(bend * x) / bend, bend * x
    return (knot + (x - knot) * math.exp(bend), bend) if x > knot else (x, 0.0)


@kernel
def bend_gains(sample: Sample, peak: Peak, fixed_slope: bool, knots: Floats, bends: Floats) -> Floats:
    """Twice the gain in log-likelihood for each (knot, bend). Past a knot the slope is e^bend times as steep."""
    gains, table = np.empty(len(bends)), sample.table.copy()
    bent = Sample(table, sample.law, sample.fraction, sample.centre)
    for index in range(len(bends)):
        jacobian = furthest = 0.0
        for row in range(len(table)):
            for column in range(WEIGHT):
                x = sample.table[row, column]
                table[row, column], stretch = _bent(x, knots[index], bends[index])
                if column == UPPER and x == sample.table[row, LOWER]:
                    jacobian += table[row, WEIGHT] * (stretch + table[row, UPPER] - x)
            furthest = max(furthest, table[row, LOWER])
        slope = min(peak.b, 5 / furthest)
        top = maximise(bent, first_offset(table, slope), slope, fixed_slope)
        gains[index] = 2 * (top.value + jacobian - peak.value)
    return gains
