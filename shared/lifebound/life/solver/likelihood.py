"""The log-likelihood of a line, and its maximum."""

import math
from typing import NamedTuple

from lifebound.compiled.jit import inlined, kernel
from lifebound.distributions.kernels import CompiledLaw, log_between, log_density, log_survival
from lifebound.life.data import Floats

LOWER, UPPER, ENTRY, WEIGHT = range(4)
"""The columns of a table of lives. A resample is the same table with other weights."""

NARROW = 1e-6
"""An interval narrower than this, as a standard variate, is its density times its width."""
MOST_STEPS = 200


class Sample(NamedTuple):
    table: Floats
    """The lives in centred log time."""
    law: CompiledLaw
    fraction: float
    centre: float


class Surface(NamedTuple):
    """The log-likelihood at one line, with its derivatives in a and b."""

    value: float
    a: float
    b: float
    aa: float
    ab: float
    bb: float


class Peak(NamedTuple):
    a: float
    b: float
    value: float
    """Minus infinity if no maximum was found."""


@kernel
def _log_age(time: float, threshold: float, unit: float) -> float:
    """ln((time − threshold)/unit), in a form that keeps the times apart under a threshold far below zero."""
    if time <= max(threshold, 0.0):
        return -math.inf
    return math.log1p(time / unit) if unit == -threshold else math.log((time - threshold) / unit)


@kernel
def take_logs(lives: Floats, threshold: float, table: Floats) -> tuple[float, float]:
    """Fill ``table`` with centred log times. Returns their centre and a measure of their spread."""
    middle = len(lives) // 2
    unit = max(lives[middle, UPPER] if lives[middle, UPPER] < math.inf else lives[middle, LOWER], -threshold)
    failures = total = 0.0
    for row in range(len(lives)):
        lower, upper, weight = lives[row, LOWER], lives[row, UPPER], lives[row, WEIGHT]
        table[row, LOWER] = _log_age(lower, threshold, unit)
        table[row, ENTRY] = _log_age(lives[row, ENTRY], threshold, unit)
        table[row, UPPER], table[row, WEIGHT] = math.inf, weight
        if upper < math.inf:
            table[row, UPPER] = table[row, LOWER] if upper == lower else _log_age(upper, threshold, unit)
            failures += weight
            total += weight * table[row, UPPER]
    centre = total / failures if failures else 0.0
    squares = furthest = 0.0
    for row in range(len(lives)):
        for column in range(WEIGHT):
            table[row, column] -= centre
        furthest = max(furthest, table[row, LOWER])
        if table[row, UPPER] < math.inf:
            squares += table[row, WEIGHT] * table[row, UPPER] ** 2
    spread = max(furthest, math.sqrt(squares / max(failures, 1.0)))
    return centre + math.log(unit), spread if spread > 0 else 1.0


@inlined
def _survivor(z: float, law: CompiledLaw, fraction: float) -> tuple[float, float, float]:
    """ln(1 − p G(z)) and its first two derivatives."""
    if fraction == 1:
        return log_survival(law, z)
    value = math.log1p(fraction * math.expm1(log_survival(law, z)[0]))
    density, score, _ = log_density(law, z)
    first = -fraction * math.exp(density - value)
    return value, first, first * (score - first) if first else 0.0


@kernel
def _interval(low: float, high: float, a: float, b: float, law: CompiledLaw) -> Surface:
    value = log_between(law, b * low - a, b * high - a)
    da = db = daa = dab = dbb = 0.0
    for x, sign in ((low, -1.0), (high, 1.0)):
        density, score, _ = log_density(law, b * x - a)
        share = sign * math.exp(density - value)
        if share:
            da -= share
            db += share * x
            daa += share * score
            dab -= share * score * x
            dbb += share * score * x * x
    return Surface(value, da, db, daa - da * da, dab - da * db, dbb - db * db)


@kernel
def surface(sample: Sample, a: float, b: float) -> Surface:
    table, law, fraction = sample.table, sample.law, sample.fraction
    value = da = db = daa = dab = dbb = timed = failures = 0.0
    for row in range(len(table)):
        low, high, weight = table[row, LOWER], table[row, UPPER], table[row, WEIGHT]
        if high == math.inf:
            if low == -math.inf:
                continue
            x = low
            term, first, second = _survivor(b * x - a, law, fraction)
        elif b * (high - low) < NARROW:
            x = 0.5 * (low + high)
            term, first, second = log_density(law, b * x - a)
            term += math.log(high - low) if high > low else -x - sample.centre
            timed += weight
            failures += weight
        else:
            x = term = first = second = 0.0
            part = _interval(low, high, a, b, law)
            value, da, db = value + weight * part.value, da + weight * part.a, db + weight * part.b
            daa, dab, dbb = daa + weight * part.aa, dab + weight * part.ab, dbb + weight * part.bb
            failures += weight
        value, da, db = value + weight * term, da - weight * first, db + weight * first * x
        daa, dab, dbb = daa + weight * second, dab - weight * second * x, dbb + weight * second * x * x
        x = table[row, ENTRY]
        if x > -math.inf:
            term, first, second = _survivor(b * x - a, law, fraction)
            value, da, db = value - weight * term, da + weight * first, db - weight * first * x
            daa, dab, dbb = daa - weight * second, dab + weight * second * x, dbb - weight * second * x * x
    value += timed * math.log(b) + failures * math.log(fraction)
    if not math.isfinite(value + daa + dbb):
        value = -math.inf
    return Surface(value, da, db + timed / b, daa, dab, dbb - timed / (b * b))


@kernel
def first_offset(table: Floats, b: float) -> float:
    """The a of a Weibull with slope b whose failures are as many as those seen: a start at which nothing overflows."""
    top = -math.inf
    for row in range(len(table)):
        top = max(top, table[row, UPPER] if table[row, UPPER] < math.inf else table[row, LOWER])
    exposure = failures = 0.0
    for row in range(len(table)):
        failed = table[row, UPPER] < math.inf
        end = table[row, UPPER] if failed else table[row, LOWER]
        exposure += table[row, WEIGHT] * (math.exp(b * (end - top)) - math.exp(b * (table[row, ENTRY] - top)))
        failures += table[row, WEIGHT] * failed
    return b * top + math.log(exposure / failures)


@kernel
def _newton_step(here: Surface, fixed_slope: bool) -> tuple[float, float]:
    """Where the surface is not concave, the pivots' signs are turned so that the step still climbs."""
    pivot = max(abs(here.aa), 1e-6 * abs(here.a), 1e-300)
    if fixed_slope:
        return here.a / pivot, 0.0
    coupling = -here.ab / pivot if here.aa < 0 else here.ab / pivot
    step_b = (here.b - coupling * here.a) / max(abs(here.bb - coupling * here.ab), 1e-300)
    return here.a / pivot - coupling * step_b, step_b


@kernel
def maximise(sample: Sample, a: float, b: float, fixed_slope: bool) -> Peak:
    """Newton's method from (a, b), halving any step that does not climb."""
    here = surface(sample, a, b)
    for _ in range(MOST_STEPS):
        if here.value == -math.inf:
            break
        step_a, step_b = _newton_step(here, fixed_slope)
        gain = step_a * here.a + step_b * here.b
        # So small a gain is lost in rounding, and one full step lands on the top.
        if gain < 1e-9 + 1e-13 * abs(here.value) and abs(step_b) < 1e-2 * b and abs(step_a) < 1e-2 * (1 + abs(a)):
            return Peak(a + step_a, b + step_b, here.value + 0.5 * gain)
        length = min(1.0, (7 * b if step_b > 0 else 0.875 * b) / abs(step_b))
        there = surface(sample, a + length * step_a, b + length * step_b)
        while not there.value > here.value and length * gain > 1e-14:
            length *= 0.5
            there = surface(sample, a + length * step_a, b + length * step_b)
        if not there.value > here.value:
            if gain < 1e-6 + 1e-12 * abs(here.value) and abs(step_b) < 1e-2 * b:
                return Peak(a, b, here.value)
            break
        a, b, here = a + length * step_a, b + length * step_b, there
    return Peak(a, b, -math.inf)
