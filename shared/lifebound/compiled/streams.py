"""Counter-based random numbers: a draw is a pure function of its stream and its position.

A stream is a 64-bit number. ``stream_key`` makes one from a seed and a group, and ``branch`` makes any number of
others from it, such as one for each replicate. No state is carried, so work can be cut up in any way.
"""

import hashlib
import math

import numpy as np

from lifebound.compiled.jit import inlined, kernel

Stream = np.uint64

_INVERSION_MEAN = 10.0


def stream_key(seed: int, group: str = "") -> Stream:
    digest = hashlib.sha256(f"{seed}:{group}".encode(errors="surrogatepass")).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


@inlined
def branch(stream: Stream, position: int) -> Stream:
    """The 64 bits at this position of the SplitMix64 sequence (Steele, Lea and Flood 2014) seeded by ``stream``."""
    bits = np.uint64(stream) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(stream: Stream, position: int) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(branch(stream, position) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(stream: Stream, position: int) -> float:
    return -math.log(uniform(stream, position))


@kernel
def binomial(stream: Stream, trials: float, chance: float) -> float:
    """A count of successes. It takes any number of draws, so give it a stream of its own."""
    rarer = min(chance, 1 - chance)
    if trials * rarer < _INVERSION_MEAN:
        count = _binomial_by_inversion(stream, trials, rarer)
    else:
        count = _binomial_by_rejection(stream, trials, rarer)
    return count if chance <= 0.5 else trials - count


@inlined
def _binomial_by_inversion(stream: Stream, trials: float, chance: float) -> float:
    left = uniform(stream, 0)
    mass = math.exp(trials * math.log1p(-chance))
    odds = chance / (1 - chance)
    count = 0.0
    while left > mass > 1e-18 and count < trials:
        left -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return count


@inlined
def _binomial_by_rejection(stream: Stream, trials: float, chance: float) -> float:
    """Hörmann's transformed rejection with squeeze, BTRS (1993); a and b are his."""
    deviation = math.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    mode = np.floor((trials + 1) * chance)
    position = 0
    while True:
        across, height = uniform(stream, position) - 0.5, uniform(stream, position + 1)
        position += 2
        margin = 0.5 - abs(across)
        count: float = np.floor((2 * a / margin + b) * across + trials * chance + 0.5)
        if not 0 <= count <= trials:
            continue
        if margin >= 0.07 and height <= 0.92 - 4.2 / b:
            return count
        log_mass_over_mode = (
            (count - mode) * math.log(chance / (1 - chance))
            - _log_factorial_ratio(count, mode)
            - _log_factorial_ratio(trials - count, trials - mode)
        )
        if math.log(height * (2.83 + 5.1 / b) * deviation / (a / margin**2 + b)) <= log_mass_over_mode:
            return count


@inlined
def _log_factorial_ratio(above: float, below: float) -> float:
    """ln(above! / below!). For large numbers Stirling's series is subtracted term by term, which loses no digits."""
    if min(above, below) < 100:
        return math.lgamma(above + 1) - math.lgamma(below + 1)
    gap = above - below
    return (below + 0.5) * math.log1p(gap / below) + gap * (math.log(above) - 1) - gap / (12 * above * below)
