"""The case-resampling loop, for every model."""

import math

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.compiled.streams import Stream
from lifebound.life.bootstrap.resampling import Counts, Owners, draw_weights
from lifebound.life.data import Floats
from lifebound.life.solver.estimation import Model, solve_any
from lifebound.life.solver.existence import AT_FLOOR
from lifebound.life.solver.likelihood import WEIGHT

MOST_ATTEMPTS = 200


@kernel
def refit(
    lives: Floats, count: Counts | None, owners: Owners | None, model: Model, key: Stream, start: int, laws: Floats
) -> int:
    """Fill each column of ``laws`` with a replicate's location, slope, threshold and fraction.

    Returns how many resamples were redrawn. A replicate that no redraw could fit is NaN, and so are the rest.
    """
    weights, resample = np.empty(len(lives)), np.empty_like(lives)
    redrawn = 0
    laws[:] = math.nan
    for index in range(laws.shape[1]):
        for attempt in range(MOST_ATTEMPTS):
            draw_weights(key, start + index, attempt, count, owners, weights)
            rows = 0
            for row in range(len(lives)):
                for column in range(WEIGHT):
                    resample[rows, column] = lives[row, column]
                resample[rows, WEIGHT] = weights[row]
                rows += weights[row] > 0
            fit = solve_any(resample[:rows], model)
            if fit.status <= AT_FLOOR:
                laws[0, index], laws[1, index] = fit.location, fit.slope
                laws[2, index], laws[3, index] = fit.threshold, fit.fraction
                break
            redrawn += 1
        else:
            break
    return redrawn
