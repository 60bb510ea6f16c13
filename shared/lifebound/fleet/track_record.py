"""Forecasts that are judged, and widened, by the errors of the forecasts before them.

Errors are taken on the scale √(count + 3/8), where Poisson chance has one size whatever the count. Every figure for
a date uses only the windows that had closed by then.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit, stdtr

from lifebound.fleet.counts import Moments, at_most, quantiles
from lifebound.fleet.service import STEPS
from lifebound.histories.events import Flags, Floats, Integers

OFFSET = 3 / 8
MEMORY = 12
"""The horizons in which an error loses half its weight."""
OVERLAP = 1.4 / STEPS
"""What one of the overlapping windows is worth, in independent ones."""
PRIOR_ODDS = 4.0
"""That a model's own interval is right, before any of its forecasts has been judged."""
INFLATIONS = 2.0 ** np.arange(1, 7)
"""If it is not, the variance of its errors is one of these times what it claims."""
STANDS = 0.5
"""While the chance of that is above this, the interval stands as it is."""
BLEND_POWER = 3
LEAST_FREEDOM, MOST_FREEDOM = 4.0, 6.0
"""Of Student's law. However long the record, the errors of real logs have heavy tails."""
LEAST_VARIANCE = 0.02
POISSON = 1 / 4
"""The variance of a Poisson count, on this scale."""


@dataclass(frozen=True)
class Judged:
    """A mixture at each date: the model's own law of the count, and Student's law around the blend."""

    own: Moments
    trust: Floats
    """The weight of the model's own law."""
    blend: Floats
    error: Floats
    """The blend's root mean square error."""
    freedom: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.trust * self.own.mean + (1 - self.trust) * self.blend)

    @property
    def variance(self) -> Floats:
        wide = 4 * (self.blend + OFFSET) * self.error**2 + (self.blend - self.own.mean) ** 2 * self.trust
        return np.asarray(self.trust * self.own.variance + (1 - self.trust) * wide)

    def where(self, chosen: Flags, other: "Judged") -> "Judged":
        """This at the chosen dates, and the other at the rest."""
        own = Moments(*np.where(chosen, self.own, other.own))
        names = "trust", "blend", "error", "freedom"
        return Judged(own, *(np.where(chosen, getattr(self, name), getattr(other, name)) for name in names))

    def quantiles(self, dates: Integers, levels: Floats) -> Floats:
        """A row for each level."""
        own, levels = Moments(self.own.mean[dates], self.own.variance[dates]), levels[:, None]
        trust, blend, error, freedom = (each[dates] for each in (self.trust, self.blend, self.error, self.freedom))

        def reaches(count: Floats) -> Flags:
            wide = stdtr(freedom, (_root(np.maximum(count + 0.5, 0)) - _root(blend)) / error)
            return np.asarray(trust * at_most(count, own) + (1 - trust) * wide >= levels)

        widest = np.maximum(own.variance, 12 * (blend + OFFSET + 3 * error**2) * error**2)
        return quantiles(reaches, levels, Moments([own.mean, blend], widest))


def judge(candidates: Moments, came: Floats, closed: Flags, odds: float = PRIOR_ODDS) -> Judged:
    """``candidates`` has a row of forecasts for each, the model's first. ``closed`` marks the windows to learn from."""
    weights = _memory(len(came)) * closed
    total = weights.sum(axis=1)
    windows = OVERLAP * total**2 / np.maximum((weights**2).sum(axis=1), 1e-300)
    weights = weights / np.maximum(total, 1e-300)[:, None]

    def mean_square(errors: Floats) -> Floats:
        return np.asarray(np.where(closed, errors, 0) ** 2 @ weights.T)

    own, roots = Moments(candidates.mean[0], candidates.variance[0]), _root(candidates.mean)
    claimed = np.maximum(candidates.variance, LEAST_VARIANCE) / (4 * roots**2)
    median = np.sqrt(np.maximum(roots[0] ** 2 - claimed[0], OFFSET))
    surprise = mean_square((_root(came) - median) / np.sqrt(claimed[0]))
    against = windows / 2 * (surprise * (1 - 1 / INFLATIONS[:, None]) - np.log(INFLATIONS[:, None]))
    trust = expit(np.log(odds * len(INFLATIONS)) - np.logaddexp.reduce(against, axis=0))

    # A forecast that owned to being unsure is judged less harshly, and one that is unsure now counts for less.
    unsure = np.maximum(claimed / POISSON, 1)
    errors = (mean_square((_root(came) - roots) / np.sqrt(unsure)) + POISSON / (1 + windows)) * unsure
    shares = (errors / errors.min(axis=0)) ** -BLEND_POWER
    shares /= shares.sum(axis=0)
    blend, unsure = (shares * roots).sum(axis=0), (shares * unsure).sum(axis=0)
    error = mean_square((_root(came) - blend) / np.sqrt(unsure)) * unsure * (1 + 1 / np.maximum(windows, 1))
    return Judged(
        own=own,
        trust=np.minimum(trust / STANDS + 1e-9, 1),
        blend=np.maximum(blend**2 - OFFSET, 0),
        error=np.sqrt(np.maximum(error, (shares * claimed).sum(axis=0))),
        freedom=np.clip(windows, LEAST_FREEDOM, MOST_FREEDOM),
    )


def _root(count: Floats) -> Floats:
    return np.sqrt(count + OFFSET)


@cache
def _memory(dates: int) -> Floats:
    """The weight, at the date of each row, of the window that opens at each column."""
    since_closing = np.subtract.outer(np.arange(dates), np.arange(dates)) - STEPS
    return np.where(since_closing >= 0, 0.5 ** (since_closing / (STEPS * MEMORY)), 0.0)
