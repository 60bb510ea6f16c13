"""Assets that joined a log after it began."""

import numpy as np

from lifebound.histories.events import Floats, Integers, same_as_previous

CHANCE = 1e-5
"""A silence less likely than this is no accident."""


def late_arrivals(assets: int, asset: Integers, time: Floats, start: float) -> Floats:
    """Each asset's first event, where it cannot have been in service through the silence before it; otherwise NaN.

    Had it been there from ``start``, its earlier events would lie anywhere before its last. The chance that all n of
    them come as late as its first did is ((last − first)/(last − start))ⁿ. Events at one time count once.
    """
    order = np.lexsort((time, asset))
    order = order[~same_as_previous(asset[order], time[order])]
    counts = np.bincount(asset[order], minlength=assets)
    several, ends = np.flatnonzero(counts > 2), np.cumsum(counts)
    first, last = time[order[ends[several] - counts[several]]], time[order[ends[several] - 1]]
    late = ((last - first) / (last - start)) ** (counts[several] - 1) < CHANCE
    arrivals = np.full(assets, np.nan)
    arrivals[several[late]] = first[late]
    return arrivals
