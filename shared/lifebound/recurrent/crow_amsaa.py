"""Crow's estimates of a power law in observed operating time, for assets whose rates may differ."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from lifebound.confidence import Tails
from lifebound.histories.events import Flags, Floats, Integers
from lifebound.results import Estimate


@dataclass(frozen=True, slots=True)
class CrowAmsaa:
    """(t/scale)^shape failures are expected of an asset in its first t of observed operation."""

    shape: Estimate
    """Above 1 failures come ever faster, below 1 ever slower."""
    scale: float
    current_mtbf: float
    """The mean time between failures at the end of the longest record."""


def crow_amsaa(series: Integers, durations: Floats, failed: Flags, tails: Tails) -> CrowAmsaa | None:
    """Given each series' count, shape × Σ ln(end/age) is gamma(failures), however much the series' rates differ."""
    _, starts, codes, sizes = np.unique(series, return_index=True, return_inverse=True, return_counts=True)
    clock = np.cumsum(durations)
    ages = clock - (clock - durations)[starts][codes]
    ends = ages[starts + sizes - 1]
    # A failure that ends its record says nothing of the shape.
    inside = failed & (ages > 0) & (ages < ends[codes])
    count, total = int(inside.sum()), float(np.log(ends[codes][inside] / ages[inside]).sum())
    if total <= 0:
        return None
    shape, longest = count / total, float(ends.max())
    expected_in_longest = float(failed.sum() / ((ends / longest) ** shape).sum())
    return CrowAmsaa(
        shape=Estimate(
            shape,
            None if tails.lower is None else float(gammaincinv(count, tails.lower)) / total,
            None if tails.upper is None else float(gammaincinv(count, 1 - tails.upper)) / total,
        ),
        scale=longest * math.exp(min(-math.log(expected_in_longest) / shape, 500)),
        current_mtbf=longest / (shape * expected_in_longest),
    )
