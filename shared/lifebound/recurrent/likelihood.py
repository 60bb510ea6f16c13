"""The likelihood of the gaps, and the quantities to bound, in the form that ``inference`` takes.

The hazard at virtual age u is exp(a)·u^(shape − 1). A point is (a, shape), and for Kijima's models also z, a logit
of age_kept that is stretched to reach 0 and 1. Times are in a unit that is typical of the virtual ages at failure.
"""

import math
from dataclasses import dataclass

import numpy as np

from lifebound.compiled.jit import inlined, lean
from lifebound.distributions.kernels import CompiledLaw
from lifebound.histories.events import Floats
from lifebound.inference.model import Model, Quantity, Sample
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.virtual_age import SHAPE_RANGE, PointFit

START, LENGTH, FAILURES, OPENS = range(4)
"""The columns of a sample's table."""

_LEAST_KEPT = 1e-12
"""At 0 itself the derivatives are infinite for a shape below 1."""
_TYPICAL_GAPS = 8


@dataclass(frozen=True)
class Coordinates:
    gaps: Gaps
    unit: float
    margin: float
    """The age_kept at which a life's repairs together keep about one gap. Below it z is nearly linear."""

    @classmethod
    def around(cls, gaps: Gaps, fit: PointFit) -> "Coordinates":
        ages = gaps.virtual_age(fit.age_kept) + gaps.length
        unit = math.exp(np.average(np.log(ages), weights=gaps.failures))
        return cls(gaps, unit, min(float(gaps.length.mean() / gaps.end.max()), 0.5))

    @property
    def reach(self) -> float:
        """z at age_kept 1, and minus z at 0."""
        return math.log1p(1 / self.margin)

    def model(self) -> Model:
        gaps, size = self.gaps, 2 if self.gaps.model == "power_law" else 3
        return Model(
            log_likelihood,
            np.column_stack([gaps.start / self.unit, gaps.length / self.unit, gaps.failures, gaps.opens_life]),
            lower=[-600, SHAPE_RANGE[0], -self.reach][:size],
            upper=[600, SHAPE_RANGE[1], self.reach][:size],
            constants=(self.margin, float(gaps.model == "kijima2")),
        )

    def point(self, fit: PointFit) -> Floats:
        level = math.log(fit.shape) - fit.shape * math.log(fit.scale / self.unit)
        z = math.log((fit.age_kept + self.margin) / (1 + self.margin - fit.age_kept))
        z = min(max(z, -self.reach), self.reach)
        return np.array([level, fit.shape] if self.gaps.model == "power_law" else [level, fit.shape, z])

    def fit(self, point: Floats) -> PointFit:
        """Without its log-likelihood."""
        scale = self.unit * math.exp((math.log(point[1]) - point[0]) / point[1])
        return PointFit(point[1], scale, self.age_kept(point[2]) if len(point) > 2 else 1.0, math.nan)

    def age_kept(self, z: float) -> float:
        if abs(z) >= self.reach - 1e-9:
            return float(z > 0)
        return (1 + 2 * self.margin) / (1 + math.exp(-z)) - self.margin

    def log_failures(self, age: float, failures: float) -> Quantity:
        """ln of the mean failures by this age, for the power law.

        Kijima's means have no closed form. What stands in for one is the hazard that an asset would accumulate if
        its ``failures`` were evenly spaced, which has nearly the same signed root.
        """
        count = 1 if self.gaps.model == "power_law" else max(round(min(failures, 1e6)), 1)
        return Quantity(_log_hazard, (age / self.unit / count, count, self.margin, float(self.gaps.model == "kijima2")))


@inlined
def _kept(point: Floats, margin: float) -> tuple[float, float, float]:
    """age_kept, and its two derivatives in z."""
    if len(point) < 3:
        return 1.0, 0.0, 0.0
    share = 1 / (1 + math.exp(-point[2]))
    slope = (1 + 2 * margin) * share * (1 - share)
    return max((1 + 2 * margin) * share - margin, _LEAST_KEPT), slope, slope * (1 - 2 * share)


@lean
def log_likelihood(sample: Sample, point: Floats, gradient: Floats, hessian: Floats) -> float:
    table, second_type = sample.table, sample.constants[1] > 0
    level, shape = point[0], point[1]
    kept, kept_1, kept_2 = _kept(point, sample.constants[0])
    log_rate = level - math.log(shape)
    value = by_a = by_s = by_z = aa = sa = ss = za = zs = zz = 0.0
    # The virtual age, and its two derivatives in z. Type II carries them from the end of the gap before.
    age = age_1 = age_2 = 0.0
    for row in range(len(table)):
        if not second_type:
            age, age_1, age_2 = table[row, START], 0.0, 0.0
        elif table[row, OPENS]:
            age = age_1 = age_2 = 0.0
        age, age_1, age_2 = kept * age, kept * age_1 + kept_1 * age, kept * age_2 + 2 * kept_1 * age_1 + kept_2 * age
        for end in range(2):
            age += end * table[row, LENGTH]
            if age <= 0:
                continue
            log, log_1 = math.log(age), age_1 / age
            log_2 = age_2 / age - log_1**2
            hazard, centred = (1 - 2 * end) * math.exp(log_rate + shape * log), log - 1 / shape
            failures = end * table[row, FAILURES]
            value += hazard + failures * (level + (shape - 1) * log)
            by_a += hazard + failures
            by_s += hazard * centred + failures * log
            by_z += (hazard * shape + failures * (shape - 1)) * log_1
            aa += hazard
            sa += hazard * centred
            ss += hazard * (centred**2 + 1 / shape**2)
            za += hazard * shape * log_1
            zs += (hazard * shape * log + failures) * log_1
            zz += hazard * shape * (shape * log_1**2 + log_2) + failures * (shape - 1) * log_2
    gradient[0], gradient[1], hessian[0, 0], hessian[1, 0], hessian[1, 1] = by_a, by_s, aa, sa, ss
    if len(point) > 2:
        gradient[2], hessian[2, 0], hessian[2, 1], hessian[2, 2] = by_z, za, zs, zz
    return value


@lean
def _log_scale(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float((math.log(point[1]) - point[0]) / point[1])


@lean
def _log_hazard(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    gap, count, shape, kept = arguments[0], int(arguments[1]), point[1], _kept(point, arguments[2])[0]
    taken, total = min(count, _TYPICAL_GAPS), 0.0
    for index in range(taken):
        repairs = (index + 0.5) * count / taken - 0.5
        before = kept * repairs
        if arguments[3] and abs(kept - 1) > 1e-12:
            before = kept * -math.expm1(repairs * math.log(kept)) / (1 - kept)
        total += (before + 1) ** shape - before**shape
    return float(point[0] - math.log(shape) + shape * math.log(gap) + math.log(total * count / taken))


LOG_SCALE = Quantity(_log_scale, ())
