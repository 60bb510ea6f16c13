"""The pointwise percentile band of many fitted lines: exact, without sorting them at each time.

The percentile moves smoothly from one time to the next, so a narrow bracket around it can be guessed. One vector
pass counts the lines below the bracket and keeps the few inside. The count shows whether the guess was right.
"""

import math

import numpy as np

from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lanes import WIDTH, Floats, bits, load, spread, store, where
from lifebound.confidence import Tails
from lifebound.life.bootstrap.bounds import between, rank_at

_PILOT = 512
"""The lines from which each bracket's width, and the first one's place, are judged."""
_LEAST_SHARE = 0.001


def line_band(location: Floats, slope: Floats, log_times: Floats, tails: Tails) -> tuple[Floats | None, Floats | None]:
    """z at the lower and at the upper bound of the reliability, at each time. The lines must be finite.

    Reliability falls as z rises, so the first is the greater.
    """
    location, slope = (np.require(each, np.float64, ["C", "W"]) for each in (location, slope))
    lower = None if tails.lower is None else _percentiles(location, slope, log_times, 1 - tails.lower)
    upper = None if tails.upper is None else _percentiles(location, slope, log_times, tails.upper)
    return lower, upper


def _percentiles(location: Floats, slope: Floats, log_times: Floats, level: float) -> Floats:
    rank = rank_at(len(slope), level)
    pilot = np.sort(slope[:_PILOT] * (log_times[:, None] - location[:_PILOT]))
    around = (max(level - 0.04, 0.0), level, min(level + 0.04, 1.0))
    below, centres, above = (pilot[:, round(rank_at(pilot.shape[1], each))] for each in around)
    least_widths = (above - below) / 0.08 * max(_LEAST_SHARE, 16 / len(slope))
    kept = np.empty(len(slope) + WIDTH)
    found = np.empty(len(log_times))
    trail: list[tuple[float, float]] = []
    miss = 0.0
    for index in np.argsort(log_times).tolist():
        x = float(log_times[index])
        guess = _extrapolate(trail, x) if trail else float(centres[index])
        width = 1.5 * miss + float(least_widths[index])
        before, after = _order_statistics(location, slope, x, guess, width, math.floor(rank), math.ceil(rank), kept)
        found[index] = value = between(before, after, rank)
        miss = abs(value - guess) if math.isfinite(value - guess) else 0.0
        trail = [*trail[-1:], (x, value)]
    return found


def _extrapolate(trail: list[tuple[float, float]], x: float) -> float:
    (earlier_x, earlier), (last_x, last) = trail[0], trail[-1]
    return last + (last - earlier) * (x - last_x) / (last_x - earlier_x) if last_x > earlier_x else last


@kernel
def _order_statistics(
    location: Floats, slope: Floats, x: float, guess: float, width: float, rank: int, next_rank: int, kept: Floats
) -> tuple[float, float]:
    """The lines' heights at ``x`` that have these two ranks, which are equal or adjacent."""
    low, high = guess - width, guess + width
    for attempt in range(1, 9):
        if attempt == 8 or not low < high:
            low, high = -np.inf, np.inf
        below, inside = _sift(location, slope, x, low, high, kept)
        if below <= rank and next_rank < below + inside:
            _select(kept, 0, inside - 1, rank - below)
            _select(kept, next_rank - below, inside - 1, next_rank - below)
            return kept[rank - below], kept[next_rank - below]
        width *= 4
        low, high = (low - width, high) if rank < below else (low, high + width)
    return np.nan, np.nan


@inlined
def _sift(location: Floats, slope: Floats, x: float, low: float, high: float, kept: Floats) -> tuple[int, int]:
    """Count the heights below ``low``, and copy those from ``low`` to ``high`` into ``kept``."""
    counts = spread(0.0)
    inside = 0
    blocks = len(slope) // WIDTH
    scratch = np.empty(WIDTH)
    for block in range(blocks):
        heights = load(slope, block) * (x - load(location, block))
        counts += where(heights < low, 1.0, 0.0)
        hits = bits((heights >= low) & (heights <= high))
        if hits:
            store(scratch, 0, heights)
            for lane in range(WIDTH):
                kept[inside] = scratch[lane]
                inside += hits >> lane & 1
    store(scratch, 0, counts)
    below = 0
    for lane in range(WIDTH):
        below += int(scratch[lane])
    for line in range(blocks * WIDTH, len(slope)):
        kept[inside] = height = slope[line] * (x - location[line])
        below += height < low
        inside += low <= height <= high
    return below, inside


@kernel
def _select(values: Floats, first: int, last: int, rank: int) -> None:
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
