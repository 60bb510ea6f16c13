"""Forecasts that know nothing of age, but follow a rate that drifts or that has seasons."""

import math

import numpy as np

from lifebound.fleet.borrowing import JEFFREYS, RatePrior
from lifebound.fleet.service import Replay
from lifebound.histories.events import Floats

HALF_LIVES = np.array([0.5, 1, 2, 4, 8, 16, 64, np.inf])
"""In horizons."""
EARLY_BINS = 16
SEASON_YEARS = 10
SEASON_MARGIN = 1 / 36
"""Of a year, on each side of the window."""
YEARLY_DISCOUNT = 0.7


def discounted_rates(replay: Replay, window: float, prior: RatePrior) -> Floats:
    """The failure rate at each date with the past discounted: a row for each half-life."""
    dates = replay.dates
    edges = np.append(dates[0] * (1 - np.linspace(1, 0, EARLY_BINS + 1)[:-1] ** 2), dates)
    failures, operating = replay.service.totals(edges)
    failures[-1] = replay.service.failures.sum()
    lasting = (failures + prior.failures[np.maximum(np.arange(len(edges)) - EARLY_BINS, 0)])[EARLY_BINS:]
    lasting = lasting / np.maximum(operating[EARLY_BINS:] + prior.operating, 1e-100)
    decay = math.log(2) / (HALF_LIVES[:, None] * window)
    weights, restored = np.exp(decay * ((edges[1:] + edges[:-1]) / 2 - dates[-1])), np.exp(decay * (dates[-1] - dates))
    failures, operating = (
        np.cumsum(weights * np.diff(each), axis=1)[:, EARLY_BINS - 1 :] * restored for each in (failures, operating)
    )
    return np.asarray((failures + JEFFREYS) / (operating + JEFFREYS / lasting))


def seasonal_rate(replay: Replay, window: float, year: float, otherwise: Floats) -> Floats:
    """The rate of the last whole years, times the share of it that this season had in each of them."""
    back = replay.dates - year * np.arange(SEASON_YEARS + 1)[:, None]
    whole = back[1:] >= replay.service.start.min()
    margin = min(SEASON_MARGIN * year, year - window)
    moments = np.array([back[1:], back[:-1], back[1:] - margin, back[1:] + window + margin])
    (failures, in_season), (operating, season) = (
        (each[1::2] - each[::2]) * whole for each in replay.service.totals(moments)
    )
    usual = (failures / np.maximum(operating, 1e-100) * season).sum(axis=0)
    weights = YEARLY_DISCOUNT ** np.arange(SEASON_YEARS)
    level = (weights @ failures + JEFFREYS) / (weights @ operating + JEFFREYS / otherwise)
    return np.asarray(level * (in_season.sum(axis=0) + 2) / (usual + 2))
