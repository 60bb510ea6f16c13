"""What is bounded, as functions of a point of the likelihood. Ages are on its scale, x."""

import math

from lifebound.compiled.jit import lean
from lifebound.distributions.kernels import CompiledLaw
from lifebound.life.data import Floats
from lifebound.life.mixtures.likelihood import SHARE

NODES = 96


@lean
def location(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    """The scale of the component whose index is given."""
    at = 2 * int(arguments[0])
    return float(point[at] / point[at + 1])


@lean
def outliving(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    """−ln(−ln R) at the age given."""
    one = math.exp(min(point[1] * arguments[0] - point[0], 700.0))
    two = math.exp(min(point[3] * arguments[0] - point[2], 700.0))
    if len(point) == SHARE:
        return -math.log(one + two)
    share, rest = 1 / (1 + math.exp(-point[SHARE])), 1 / (1 + math.exp(point[SHARE]))
    failed = -share * math.expm1(-one) - rest * math.expm1(-two)
    if failed < 0.5:
        return -math.log(-math.log1p(-failed))
    least = min(one, two)
    return -math.log(least - math.log(share * math.exp(least - one) + rest * math.exp(least - two)))


@lean
def mean(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    """The mean life. The argument is the length of one unit of x in log time."""
    spread = arguments[0]
    if len(point) > SHARE:
        one = spread * point[0] / point[1] + math.lgamma(1 + spread / point[1]) - math.log1p(math.exp(-point[SHARE]))
        two = spread * point[2] / point[3] + math.lgamma(1 + spread / point[3]) - math.log1p(math.exp(point[SHARE]))
        return float((max(one, two) + math.log1p(math.exp(-abs(one - two)))) / spread)
    # ∫R dt, by the trapezoid rule in the logarithm of the way back from an age that no unit outlives.
    end, steepest = min((point[0] + 5) / point[1], (point[2] + 5) / point[3]), max(point[1], point[3])
    nearest = math.log(0.3 / steepest)
    step, total = (math.log(30 / spread + 8 / min(point[1], point[3])) - nearest) / NODES, 0.0
    for node in range(NODES):
        back = math.exp(nearest + node * step)
        hazard = math.exp(point[1] * (end - back) - point[0]) + math.exp(point[3] * (end - back) - point[2])
        total += back * math.exp(-spread * back - hazard)
    return float(end + math.log(spread * step * total) / spread)
