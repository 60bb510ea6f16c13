"""Exact order statistics without sorting (after Floyd and Rivest 1975).

A narrow bracket is guessed around the wanted ranks. One vector pass counts the values below it and keeps the few
inside, and the count shows whether the guess was right. Ranks start at 0 and rise; a fractional one is interpolated.
"""

import math

import numpy as np

from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lanes import WIDTH, Floats, bits, count_bits, load

_PILOT_DEVIATIONS = 3.5


@kernel
def select(values: Floats, ranks: Floats, kept: Floats, found: Floats) -> None:
    """Fill ``found`` with the values at ``ranks``. ``kept`` is working room as large as ``values``."""
    stride = max(1, int(len(values) ** (1 / 3)))
    size = len(values) // stride
    for index in range(size):
        kept[index] = values[index * stride]
    low = _pilot_value(kept, size, ranks[0] / len(values), -_PILOT_DEVIATIONS)
    high = _pilot_value(kept, size, ranks[-1] / len(values), _PILOT_DEVIATIONS)
    if not select_within(values, ranks, low, high, kept, found):
        select_within(values, ranks, -np.inf, np.inf, kept, found)


@kernel
def select_within(values: Floats, ranks: Floats, low: float, high: float, kept: Floats, found: Floats) -> bool:
    """Like ``select`` if all that it would find lies from ``low`` to ``high``. If not, false, and ``found`` is NaN."""
    below, inside = _sift(values, low, high, kept)
    holds = below <= ranks[0] and ranks[-1] <= below + inside - 1
    settled = 0
    for index in range(len(ranks)):
        found[index] = np.nan
        if holds:
            before, after = math.floor(ranks[index]) - below, math.ceil(ranks[index]) - below
            value = _find(kept, settled, inside - 1, before)
            found[index] = _between(value, _find(kept, after, inside - 1, after), ranks[index] % 1)
            settled = before
    return bool(holds)


@inlined
def _between(before: float, after: float, fraction: float) -> float:
    if math.isinf(before) or math.isinf(after):
        return before if math.isinf(before) else after
    return before + (after - before) * fraction


@inlined
def _pilot_value(pilot: Floats, size: int, level: float, deviations: float) -> float:
    rank = math.floor(size * level + deviations * math.sqrt(size * level * (1 - level) + 1))
    return _find(pilot, 0, size - 1, rank) if 0 <= rank < size else deviations * np.inf


@inlined
def _sift(values: Floats, low: float, high: float, kept: Floats) -> tuple[int, int]:
    """Count the values below ``low``, and copy those from ``low`` to ``high`` into ``kept``."""
    below = inside = 0
    # Hits are gathered four blocks at a time, since the branch on them is what the processor cannot predict.
    words = len(values) // (4 * WIDTH)
    for word in range(words):
        hits = 0
        for part in range(4):
            block = load(values, 4 * word + part)
            under = bits(block < low)
            below += count_bits(under)
            hits |= (bits(block <= high) & ~under) << (part * WIDTH)
        while hits:
            kept[inside] = values[word * 4 * WIDTH + count_bits(~hits & (hits - 1))]
            inside += 1
            hits &= hits - 1
    for index in range(words * 4 * WIDTH, len(values)):
        kept[inside] = values[index]
        below += values[index] < low
        inside += low <= values[index] <= high
    return below, inside


@kernel
def _find(values: Floats, first: int, last: int, rank: int) -> float:
    """Hoare's FIND: order ``values[first : last + 1]`` just enough that the one at ``rank`` is in its sorted place."""
    while first < last:
        pivot = values[(first + last) // 2]
        left, right = first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            first = left
        if rank < left:
            last = right
    return float(values[rank])
