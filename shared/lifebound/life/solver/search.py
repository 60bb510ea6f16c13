"""Single steps of searches in one dimension. The caller owns the loop, and so the function searched."""

import math

from lifebound.compiled.jit import kernel

GOLDEN = 0.5 * (3 - math.sqrt(5))


@kernel
def towards_root(x: float, newton: float, low: float, high: float, last: float) -> float:
    """The next step from x, which is an end of the bracket (low, high); the other end may still be infinite.

    Newton's step is taken while it stays inside and shrinks. Otherwise the bracket is halved, or if it is open the
    last step is doubled.
    """
    inside = low <= x + newton <= high
    if math.isfinite(high - low):
        return newton if inside and abs(newton) <= 0.5 * abs(last) else 0.5 * (low + high) - x
    if inside and (last == math.inf or abs(newton) <= 0.5 * abs(last)) and abs(newton) < max(2.0, 0.25 * abs(x)):
        return newton
    stride = 1.0 if last == math.inf else 2 * abs(last)
    return stride if high == math.inf else -stride


@kernel
def golden_probe(low: float, best: float, high: float) -> float:
    return best + GOLDEN * (high - best) if high - best > best - low else best - GOLDEN * (best - low)


@kernel
def golden_narrow(low: float, best: float, high: float, probe: float, better: bool) -> tuple[float, float, float]:
    if better:
        return (best, probe, high) if probe > best else (low, probe, best)
    return (low, best, probe) if probe > best else (probe, best, high)
