"""The pointwise percentile band of many fitted lines: exact, without sorting them at each time."""

import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.compiled.lanes import Floats
from lifebound.confidence import Tails
from lifebound.inference.percentiles import plain, rank_at
from lifebound.inference.selection import select, select_within


def line_band(location: Floats, slope: Floats, log_times: Floats, tails: Tails) -> tuple[Floats | None, Floats | None]:
    """z at the lower and at the upper bound of the reliability, at each time. The lines must be finite.

    Reliability falls as z rises, so the first is the greater.
    """
    levels = [] if tails.lower is None else [1 - tails.lower]
    levels += [] if tails.upper is None else [tails.upper]
    ranks = np.array([[rank_at(len(slope), level)] for level in levels])
    distinct, place = np.unique(plain(log_times), return_inverse=True)
    found = np.empty((len(levels), len(distinct), 1))
    _trace(plain(location), plain(slope), distinct, ranks, np.empty(len(slope)), np.empty(len(slope)), found)
    band = found[:, place, 0]
    return None if tails.lower is None else band[0], None if tails.upper is None else band[-1]


@kernel
def _trace(
    location: Floats, slope: Floats, x: Floats, ranks: Floats, heights: Floats, kept: Floats, found: Floats
) -> None:
    """A percentile moves smoothly from one time to the next, so the last two give a narrow bracket around it."""
    misses = np.zeros(len(ranks))
    for now in range(len(x)):
        for line in range(len(slope)):
            heights[line] = slope[line] * (x[now] - location[line])
        for side in range(len(ranks)):
            if now < 2:
                select(heights, ranks[side], kept, found[side, now])
                continue
            last, earlier = found[side, now - 1, 0], found[side, now - 2, 0]
            guess = last + (last - earlier) * (x[now] - x[now - 1]) / (x[now - 1] - x[now - 2])
            width = 3 * misses[side]
            if not select_within(heights, ranks[side], guess - width, guess + width, kept, found[side, now]):
                select(heights, ranks[side], kept, found[side, now])
            misses[side] = max(abs(found[side, now, 0] - guess), 0.8 * misses[side])
