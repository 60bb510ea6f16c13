"""Which model a group's record supports: repairs that renew, or repairs that leave the asset as old as it was."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from lifebound.fleet.intensity import Factors, Intensity, fit_intensity
from lifebound.fleet.service import Model, Service

Reason = Literal[
    "asked_for",
    "life_table",
    "no_life_fit",
    "too_few_repairs",
    "repairs_restore",
    "nothing_against",
    "age_matters",
    "gaps_drift",
    "rate_swings",
    "assets_differ",
    "finer_than_dates",
]

FEWEST_REPAIRS = 5
DECISIVE = 3.0
"""A lead in log-likelihood: the record is twenty times likelier under one model than under the other."""
CLEAR_WEAR = 1.3
"""Dates in whole days alone can lift a fitted shape a little above 1."""
CROWDED = 0.1
"""If this share of the gaps is a single step of the log's dates, the dates cannot show a B10."""
SWING_LEVEL = 0.001
PERIODS = 12


@dataclass(frozen=True)
class Choice:
    reason: Reason
    fit: Intensity

    @property
    def model(self) -> Model:
        return self.fit.model


def choose(
    service: Service, factors: Factors | None, *, gaps_drift: bool, has_life: bool, resolution: float = 0
) -> Choice:
    """Repairs are taken to renew unless the record speaks against it. Both models allow for unequal units."""
    if (service.failures[~service.in_service] > 0).sum() < FEWEST_REPAIRS:
        model: Model = "renewal" if has_life else "constant_rate"
        return Choice("too_few_repairs" if has_life else "no_life_fit", fit_intensity(service, model, factors))
    renewal, as_old = (fit_intensity(service, each, factors) for each in ("renewal", "power_law"))
    lead = renewal.log_likelihood - as_old.log_likelihood
    from_one = (renewal.shape - 1) / math.sqrt(renewal.covariance[-1, -1])
    if not has_life:
        return Choice("no_life_fit", as_old)
    gaps = (service.end - service.start)[(service.failures > 0) & (service.since_repair == 0)]
    crowded = np.count_nonzero(gaps <= resolution * (1 + 1e-9)) >= max(CROWDED * len(gaps), 3)
    if crowded and not (gaps_drift or lead < -DECISIVE):
        return Choice("finer_than_dates", as_old)
    if lead > DECISIVE and from_one > 2 and renewal.shape > CLEAR_WEAR:
        return Choice("repairs_restore", renewal)
    if lead < -DECISIVE:
        return Choice("age_matters", as_old)
    if gaps_drift:
        return Choice("gaps_drift", as_old)
    if renewal.units_differ and from_one < 2:
        return Choice("assets_differ", as_old)
    if swings(renewal)[1] < SWING_LEVEL:
        return Choice("rate_swings", as_old)
    return Choice("nothing_against", renewal)


def swings(fit: Intensity) -> tuple[float, float]:
    """How many times more the failures vary from period to period than the fit allows, and the p-value of that."""
    service = fit.service
    edges = np.linspace(service.start.min(), service.end.max(), PERIODS + 1)[1:]
    met = fit.met(edges[:, None])
    own = fit.multipliers(service.by_unit(service.failures), service.by_unit(met[-1]))
    expected = np.diff(met @ own[service.unit], prepend=0)
    came = np.bincount(np.searchsorted(edges[:-1], service.end), service.failures, PERIODS)
    # The square root keeps a period in which little was expected from deciding the test.
    statistic = float((4 * (np.sqrt(came + 3 / 8) - np.sqrt(np.maximum(expected, 0) + 3 / 8)) ** 2).sum())
    return max(statistic / (PERIODS - 2), 1.0), float(chdtrc(PERIODS - 1, statistic))
