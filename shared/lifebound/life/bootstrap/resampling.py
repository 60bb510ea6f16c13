"""Case resampling. A resample is a weight for each row: how many of the units drawn came from it."""

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.streams import Stream, binomial, branch

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Owners = NDArray[np.uint32]

_UNITS_A_BINOMIAL = 24
"""Drawing this many units one by one costs about as much as one binomial draw for their row."""
_MOST_OWNERS = 2**22
"""A unit is picked with 32 random bits, which favours none by more than a thousandth up to this many."""


def resample_weights(count: Counts, key: Stream, start: int, stop: int, attempt: int = 0) -> Floats:
    """The weights of replicates ``start`` to ``stop``, a row each. A later ``attempt`` is their redraw."""
    weights = np.empty((stop - start, len(count)))
    counts, owners = urn(count)
    _draw_each(key, start, attempt, counts, owners, weights)
    return weights


def urn(count: Counts) -> tuple[Counts, None] | tuple[None, Owners]:
    """What ``draw_weights`` draws from: each row's count where units are many, and otherwise the row of each unit.

    Numba compiles no branch for the one that is ``None``.
    """
    if count.sum() > min(_UNITS_A_BINOMIAL * len(count), _MOST_OWNERS):
        return np.array(count, dtype=np.int64), None
    return None, np.repeat(np.arange(len(count), dtype=np.uint32), count)


def draw_seconds(count: Counts) -> float:
    """Roughly what one resample costs."""
    return 1e-9 * min(float(count.sum()), 2.0 * _UNITS_A_BINOMIAL * len(count))


@inlined
def draw_weights(
    key: Stream, replicate: int, attempt: int, count: Counts | None, owners: Owners | None, weights: Floats
) -> None:
    """Fill ``weights`` with a multinomial draw of as many units as there are, from their ``urn``."""
    stream = branch(branch(key, replicate), attempt)
    if owners is not None:
        _draw_units(stream, owners, weights)
    if count is not None:
        _draw_rows(stream, count, weights)


@inlined
def _draw_units(stream: Stream, owners: Owners, weights: Floats) -> None:
    for row in range(len(weights)):
        weights[row] = 0.0
    units, half = np.uint64(len(owners)), np.uint64(32)
    for pair in range(len(owners) // 2):
        bits = branch(stream, pair)
        weights[owners[(bits >> half) * units >> half]] += 1.0
        weights[owners[(bits & np.uint64(0xFFFFFFFF)) * units >> half]] += 1.0
    if len(owners) % 2:
        weights[owners[(branch(stream, len(owners)) >> half) * units >> half]] += 1.0


@kernel
def _draw_rows(stream: Stream, count: Counts, weights: Floats) -> None:
    units_left = 0.0
    for row in range(len(count)):
        units_left += count[row]
    draws_left = units_left
    for row in range(len(count)):
        weights[row] = binomial(branch(stream, row), draws_left, count[row] / max(units_left, 1.0))
        draws_left -= weights[row]
        units_left -= count[row]


@kernel
def _draw_each(
    key: Stream, start: int, attempt: int, count: Counts | None, owners: Owners | None, weights: Floats
) -> None:
    for index in range(len(weights)):
        draw_weights(key, start + index, attempt, count, owners, weights[index])
