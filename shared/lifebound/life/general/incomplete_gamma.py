"""The tails of the gamma distribution with a scale of 1, and their derivatives by its shape k. u is ln(age)."""

import math
from typing import NamedTuple

from lifebound.compiled.callbacks import call_special
from lifebound.compiled.jit import lean

LONGEST_SERIES = 300.0
"""The series takes about 8√k terms, so past this shape SciPy's expansions are quicker."""


class Shape(NamedTuple):
    k: float
    log_gamma: float
    digamma: float
    trigamma: float
    lower_tail: int
    """The addresses of SciPy's gammainc and gammaincc."""
    upper_tail: int


@lean
def shape_of(k: float, lower_tail: int, upper_tail: int) -> Shape:
    """The polygammas come from their asymptotic series at 10 or more, stepped back down."""
    at, digamma, trigamma = k, 0.0, 0.0
    while 0 < at < 10:
        digamma, trigamma, at = digamma - 1 / at, trigamma + 1 / (at * at), at + 1
    q = 1 / (at * at)
    digamma += math.log(at) - 0.5 / at - q * (1 / 12 - q * (1 / 120 - q * (1 / 252 - q * (1 / 240 - q / 132))))
    trigamma += 1 / at + q / 2 + q / at * (1 / 6 - q * (1 / 30 - q * (1 / 42 - q * (1 / 30 - q * 5 / 66))))
    return Shape(k, math.lgamma(k), digamma, trigamma, lower_tail, upper_tail)


@lean
def log_tail(shape: Shape, u: float, upper: bool) -> tuple[float, float, float]:
    """ln T, and T's first and second derivatives by k, each over T. T is the share surviving, or else that failed."""
    k, age, spread = shape.k, math.exp(u), math.sqrt(shape.k)
    if age < (k + 4 * spread + 5 if k < LONGEST_SERIES else k - 10 * spread):
        value, first, second = _series(shape, u, age)
        if not upper:
            return value, first, second
        failed = math.exp(value)
        left = 1 - failed if failed < 0.5 else -math.expm1(value)
        return math.log1p(-failed) if failed < 0.5 else math.log(left), -first * failed / left, -second * failed / left
    step = 1e-3 * min(k, spread)
    below, value = _from_scipy(shape, k - step, u, upper), _from_scipy(shape, k, u, upper)
    above = _from_scipy(shape, k + step, u, upper)
    first = (above - below) / (2 * step)
    return value, first, (above - 2 * value + below) / (step * step) + first * first


@lean
def _series(shape: Shape, u: float, age: float) -> tuple[float, float, float]:
    """The share failed is e^(ku − age)/Γ(k) · Σ ageⁿ/(k (k + 1) … (k + n)), here differentiated term by term."""
    at = shape.k
    term = total = reciprocals = 1 / at
    squares = reciprocals * reciprocals
    first, second = -term * reciprocals, 2 * term * squares
    while term > 1e-16 * total:
        at += 1
        inverse = 1 / at
        term, reciprocals, squares = term * (age * inverse), reciprocals + inverse, squares + inverse * inverse
        total, first = total + term, first - term * reciprocals
        second += term * (reciprocals * reciprocals + squares)
    first, second, front = first / total, second / total, u - shape.digamma
    value = shape.k * u - age - shape.log_gamma + math.log(total)
    return value, front + first, front * (front + 2 * first) + second - shape.trigamma


@lean
def _from_scipy(shape: Shape, k: float, u: float, upper: bool) -> float:
    age = math.exp(u)
    tail = call_special(shape.upper_tail if upper else shape.lower_tail, k, age)
    # Where the survival underflows it is the density over the hazard.
    return math.log(tail) if tail > 1e-300 else k * u - age - math.lgamma(k) - math.log(age + 1 - k)
