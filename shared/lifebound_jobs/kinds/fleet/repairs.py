"""What a history says of a group: the figures of its model, and when to overhaul."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lifebound.confidence import Tails, tails
from lifebound.errors import InputError
from lifebound.fleet.borrowing import FEW_FAILURES
from lifebound.fleet.choice import Choice, swings
from lifebound.fleet.intensity import Factors
from lifebound.fleet.overhaul import cheapest_overhaul, shape_of
from lifebound.fleet.service import Service
from lifebound.life.data import Floats
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.fleet.decisions import Serving
from lifebound_jobs.kinds.fleet.outlook import (
    FactorEffect,
    RecentRate,
    ReplacementRecord,
)
from lifebound_jobs.kinds.fleet.record import YEAR, Common
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.fleet.result import TrendRecord
from lifebound_jobs.kinds.fleet.track import Reporter

FEWEST_OVERHAULS = 5


@dataclass(frozen=True)
class Repairs:
    choice: Choice
    factors: Factors | None
    past_failures: Floats
    """Of each unit in service."""
    common: Common
    reporter: Reporter

    @property
    def service(self) -> Service:
        return self.choice.fit.service

    @cached_property
    def serving(self) -> Serving:
        service, rows = self.service, self.service.in_service
        ages, past = service.ages("renewal"), self.past_failures
        since_new = None if self.choice.model == "renewal" else (service.since_new + service.operating)[rows]
        counts = np.ones(len(past), dtype=int)
        return Serving((ages.start + service.operating)[rows], counts, ages.known[rows], past, since_new)

    @cached_property
    def swings(self) -> tuple[float, float]:
        return swings(self.choice.fit)

    @property
    def _tails(self) -> Tails:
        return tails(self.reporter.setup.options.confidence, self.reporter.setup.options.sides)

    def shape(self) -> Estimate | None:
        if self.choice.model != "power_law" or not self.service.failures.any():
            return None
        return Estimate.model_validate(shape_of(self.choice.fit, self.swings[0], self._tails))

    def recent_rate(self) -> RecentRate:
        service, calendar = self.service, self.reporter.setup.calendar
        since = self.common.dates[-1] - YEAR / calendar.seconds if calendar else -math.inf
        failures, operating = (float(each[0]) for each in service.totals(np.array([since])))
        lately = service.failures.sum() - failures >= FEW_FAILURES and since > service.start.min()
        failures, operating = service.failures.sum() - failures * lately, service.operating.sum() - operating * lately
        return RecentRate(whole_record=not lately, failures=int(failures), operating=operating)

    def overhaul(self, costs: Costs, trend: TrendRecord | None) -> ReplacementRecord:
        """Old assets may fail more often only because they are of an older make.

        So the rate must also rise within each asset's own record, unless overhauls keep it level there.
        """
        service, fit, finding = self.service, self.choice.fit, trend.finding if trend else "too_few"
        aged = service.failures @ service.ages("power_law").known > service.failures.sum() / 2
        if finding == "worsening" and not aged:
            message = "An overhaul age needs the assets' ages: give installation dates in history.assets (--assets)."
            raise InputError("unknown_installation", message)
        least = shape_of(fit, self.swings[0], tails(self.reporter.setup.options.confidence, "two")).lower or 0
        kept_level = service.replaced.sum() >= FEWEST_OVERHAULS and finding in ("none", "too_few")
        rising = bool(fit.model == "power_law" and aged and least > 1 and (finding == "worsening" or kept_level))
        found = cheapest_overhaul(fit, rising=rising, overhaul_cost=costs.preventive, repair_cost=costs.failure)
        overdue = int((self.serving.deciding_ages > (found.age or math.inf)).sum())
        return ReplacementRecord(policy="overhaul", **asdict(found), wear_out_shown=rising, overdue=overdue)

    def effects(self) -> Iterator[FactorEffect]:
        fit, basis, (below, above) = self.choice.fit, self.common.factor_basis, self._tails
        if basis is None:
            return
        errors = np.sqrt(np.diag(basis @ fit.covariance[2:-1, 2:-1] @ basis.T))
        reaches = 0, below and ndtri(below), above and -ndtri(above)
        for name, value, error in zip(self.reporter.setup.factor_names, basis @ fit.point[2:-1], errors, strict=True):
            estimate, lower, upper = (None if z is None else math.exp(min(value + z * error, 700)) for z in reaches)
            yield FactorEffect(name=name, rate_ratio=Estimate(estimate=estimate, lower=lower, upper=upper))
