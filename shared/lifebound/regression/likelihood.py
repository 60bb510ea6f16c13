"""The log-likelihood of ln T = x·b + σZ, and the quantities that are bounded, as kernels for the inference engine.

The parameters are γ = b/σ and then the slopes τ = 1/σ, in which the likelihood is concave without late entry. A life's
standard variate is z = τy − x·γ + offset, with y its centred and scaled log time.

A row of the table is (cell, units, lower y, upper y, entry y), with an infinity for an end that it lacks. The constants
are the length of x, and then for each cell its x, its slope's place among the parameters and its offset.
"""

import math

import numpy as np

from lifebound.compiled.jit import lean
from lifebound.distributions.kernels import CompiledLaw, log_between, log_density, log_mean, log_survival
from lifebound.inference.model import Sample
from lifebound.regression.rows import Integers
from lifebound.regression.terms import Floats

KNOWN_SLOPE = -1
"""In place of a slope's place: the slope is 1."""

LOG_LIFE, VARIATE, LOG_MEAN, LOG_SLOPE, LOG_RATIO = range(5)
"""The forms of ``quantity``."""


@lean
def log_likelihood(sample: Sample, point: Floats, gradient: Floats, hessian: Floats) -> float:
    """The derivatives in z are summed over a run of rows in one cell, and only then spread over the parameters."""
    table, constants, law = sample.table, sample.constants, sample.law
    # Unsigned indices spare the test for a negative one, which costs as much as the arithmetic.
    width, size, one = np.uint64(constants[0]), np.uint64(table.shape[0]), np.uint64(1)
    total, row = 0.0, np.uint64(0)
    known, slope, log_slope, inverse = KNOWN_SLOPE, 1.0, 0.0, 1.0
    while row < size:
        cell = table[row, 0]
        first = one + np.uint64(cell) * (width + one + one)
        place = int(constants[first + width])
        if place != known:
            known, slope = place, 1.0 if place == KNOWN_SLOPE else point[place]
            log_slope, inverse = math.log(slope), 1 / slope
        origin = constants[first + width + one]
        for index in range(width):
            origin -= constants[first + index] * point[index]
        exact = g = gy = h = hy = hyy = 0.0
        while row < size and table[row, 0] == cell:
            units, low, high, entry = table[row, 1], table[row, 2], table[row, 3], table[row, 4]
            row += one
            y = low
            if low == high:
                value, first_derivative, second_derivative = log_density(law, origin + slope * y)
                exact += units
            elif high == math.inf:
                value, first_derivative, second_derivative = log_survival(law, origin + slope * y)
            else:
                y = high
                value = log_between(law, origin + slope * low, origin + slope * high)
                density, score, _ = log_density(law, origin + slope * high)
                first_derivative = math.exp(density - value)
                second_derivative = first_derivative * (score - first_derivative) if first_derivative else 0.0
                if low > -math.inf:
                    density, score, _ = log_density(law, origin + slope * low)
                    below = math.exp(density - value)
                    curvature, cross = -units * below * (score + below), units * below * first_derivative
                    g, gy = g - units * below, gy - units * below * low
                    h, hy = h + curvature + 2 * cross, hy + curvature * low + cross * (low + high)
                    hyy += low * (curvature * low + 2 * cross * high)
            total += units * value
            first_derivative, second_derivative = units * first_derivative, units * second_derivative
            g, gy = g + first_derivative, gy + first_derivative * y
            h, hy, hyy = h + second_derivative, hy + second_derivative * y, hyy + second_derivative * y * y
            if entry > -math.inf:
                value, first_derivative, second_derivative = log_survival(law, origin + slope * entry)
                total -= units * value
                first_derivative, second_derivative = units * first_derivative, units * second_derivative
                g, gy = g - first_derivative, gy - first_derivative * entry
                h, hy = h - second_derivative, hy - second_derivative * entry
                hyy -= second_derivative * entry * entry
        for index in range(width):
            x = constants[first + index]
            if x != 0.0:
                gradient[index] -= g * x
                for other in range(index + one):
                    hessian[index, other] += h * x * constants[first + other]
                if place != KNOWN_SLOPE:
                    hessian[np.uint64(place), index] -= hy * x
        if place != KNOWN_SLOPE:
            total += exact * log_slope
            gradient[place] += gy + exact * inverse
            hessian[place, place] += hyy - exact * inverse * inverse
    return total


@lean
def cluster_scores(sample: Sample, ends: Integers, point: Floats, scores: Floats, spare: Floats) -> None:
    """Each row of ``scores`` gets the gradient from one run of the table's rows."""
    for cluster in range(len(ends)):
        rows = sample.table[ends[cluster - 1] if cluster else 0 : ends[cluster]]
        log_likelihood(Sample(rows, sample.constants, sample.law), point, scores[cluster], spare)


@lean
def quantity(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    """``arguments`` are a form, a number, and one cell or two, each as its slope's place and its x.

    The number is z for a life or a ratio of lives, y for the variate at an age, and the scale of y for the mean.
    """
    form, number = int(arguments[0]), arguments[1]
    cells = 2 if form == LOG_RATIO else 1
    stride = (len(arguments) - 2) // cells
    value = 0.0
    for cell in range(cells):
        first = 2 + cell * stride
        slope = 1.0 if arguments[first] == KNOWN_SLOPE else point[int(arguments[first])]
        location = 0.0
        for index in range(stride - 1):
            location += arguments[first + 1 + index] * point[index]
        if form == LOG_SLOPE:
            return math.log(slope)
        if form == VARIATE:
            return float(slope * number - location)
        if form == LOG_MEAN:
            return float(location / slope + log_mean(law, number / slope) / number)
        value = (location + number) / slope - value
    return value
