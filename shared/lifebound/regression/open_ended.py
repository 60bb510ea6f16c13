"""One-sided bounds for a group in which no unit failed, or every unit had failed by its first inspection.

Such a group's likelihood is the chance of what was seen, and tends to 1. The bound is where it has cost ln(tail) of the
greatest log-likelihood. With a known shape that is the exact bound, where a normal root would be much too hopeful.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from lifebound.life.options import FitOptions
from lifebound.regression.answers import Answers, BLife, Reliability
from lifebound.regression.model import Fitted
from lifebound.regression.rows import Rows
from lifebound.results import Estimate

_FURTHEST = 600.0


def _one_sided(bound: float, end: int) -> Estimate:
    known = None if math.isnan(bound) else bound
    return Estimate(None, lower=known) if end > 0 else Estimate(None, upper=known)


class OpenEnded:
    """``end`` is 1 if the group's life may be any length, and -1 if it may be as short as one likes."""

    def __init__(self, rows: Rows, end: int, others: Fitted, options: FitOptions) -> None:
        self._rows, self._end, self._others, self._options = rows, end, others, options
        self._nowhere = np.zeros(others.width)

    def ratio_to(self, cell: int, critical: float, *, inverse: bool) -> Estimate:
        """This group's life over that of a cell of the others, or the inverse, at the tail of a normal root.

        It has one bound only, which is given whichever side was asked for.
        """
        fit, x = self._others, self._others.matrix[cell]
        guess = math.log(self._rows.age.max()) - float(fit.location(x))
        log_ratio = self._limit(
            lambda value: fit.loss_with(self._rows, x, fit.centre + value, 0.0), guess, float(ndtr(-critical))
        )
        sign = -1 if inverse else 1
        return _one_sided(math.exp(sign * log_ratio), sign * self._end)

    def answers(self) -> Answers:
        options = self._options
        return Answers(
            b_lives=tuple(self._b_life(share) for share in options.b_lives),
            reliability=tuple(self._reliability(time) for time in options.times),
            mean_life=Estimate(None),
        )

    def _b_life(self, share: float) -> BLife:
        z = float(self._others.distribution.variate(share, None))
        log_life = self._limit(
            lambda value: self._others.loss_with(self._rows, self._nowhere, value, z),
            math.log(self._rows.age.max()),
            self._options.tail,
        )
        bounds = self._sided(math.exp(log_life), self._end)
        return BLife(None, bounds.lower, bounds.upper, fraction_failed=share)

    def _reliability(self, time: float) -> Reliability:
        if not time:
            return Reliability(1.0, time=time)
        z = -self._limit(
            lambda value: self._others.loss_with(self._rows, self._nowhere, math.log(time), -value),
            0.0,
            self._options.tail,
        )
        bounds = self._sided(float(np.exp(self._others.distribution.log_survival(z, None))), self._end)
        return Reliability(None, bounds.lower, bounds.upper, time=time)

    def _sided(self, bound: float, end: int) -> Estimate:
        return Estimate(None) if self._options.sides == ("upper" if end > 0 else "lower") else _one_sided(bound, end)

    def _limit(self, loss: Callable[[float], float], guess: float, tail: float) -> float:
        """``loss`` falls towards the open end. NaN if it never reaches −ln(tail)."""
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            return min(loss(value), 1e6) + math.log(tail)

        beyond = excess(guess) > 0
        step = self._end * self._others.sigma() * (1 if beyond else -1)
        while abs(guess + step) < _FURTHEST:
            if (excess(guess + step) > 0) != beyond:
                return float(brentq(excess, guess, guess + step, xtol=1e-9))
            guess, step = guess + step, 2 * step
        return math.nan
