"""What a history says of a group: which model it supports, and under that model what is coming."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lifebound.confidence import Tails, tails
from lifebound.fleet.ageing import Expected
from lifebound.fleet.borrowing import FEW_FAILURES, RatePrior
from lifebound.fleet.choice import Choice, swings
from lifebound.fleet.counts import Moments, count_quantiles
from lifebound.fleet.forecast import risk
from lifebound.fleet.intensity import Factors
from lifebound.fleet.outlook import Outlook, Timing, outlook
from lifebound.fleet.overhaul import cheapest_overhaul, shape_of
from lifebound.fleet.risks import Risks, rank
from lifebound.fleet.service import Service
from lifebound.life.data import Floats
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.fleet.decisions import Ahead, Fitted, Serving, nothing_ahead
from lifebound_jobs.kinds.fleet.outlook import (
    FactorEffect,
    ForecastRecord,
    RankingRecord,
    RecentRate,
    ReplacementRecord,
)
from lifebound_jobs.kinds.fleet.record import YEAR, Common
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.fleet.result import TrendRecord
from lifebound_jobs.kinds.fleet.track import Reporter, interval

AGREEMENT = 1.1
"""The life fit's first failures stand unless they pass all failures by more than this, as planned replacement does."""
FEWEST_OVERHAULS = 5


@dataclass(frozen=True)
class Repairs:
    choice: Choice
    factors: Factors | None
    fitted: Fitted | None
    common: Common
    reporter: Reporter

    @property
    def service(self) -> Service:
        return self.choice.fit.service

    @cached_property
    def serving(self) -> Serving:
        service, rows = self.service, self.service.in_service
        ages, past = service.ages("renewal"), service.by_unit(service.failures)[service.unit[rows]]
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
        """Old assets may fail more often only because they are of an older make. So the rate must also rise within
        each asset's record, unless overhauls keep it level."""
        service, finding = self.service, trend.finding if trend else "too_few"
        shape = shape_of(
            self.choice.fit, self.swings[0], Tails(1 - (1 + self.reporter.setup.options.confidence) / 2, None)
        )
        aged = service.failures @ service.ages("power_law").known > service.failures.sum() / 2
        kept_level = service.replaced.sum() >= FEWEST_OVERHAULS and finding in ("none", "too_few")
        rising = bool(
            self.choice.model == "power_law"
            and aged
            and (shape.lower or 0) > 1
            and (finding == "worsening" or kept_level)
        )
        found = cheapest_overhaul(
            self.choice.fit, rising=rising, overhaul_cost=costs.preventive, repair_cost=costs.failure
        )
        overdue = int((self.serving.deciding_ages > (found.age or math.inf)).sum())
        return ReplacementRecord(policy="overhaul", **asdict(found), wear_out_shown=rising, overdue=overdue)

    def effects(self) -> Iterator[FactorEffect]:
        fit, basis = self.choice.fit, self.common.factor_basis
        if basis is None:
            return
        errors = np.sqrt(np.diag(basis @ fit.covariance[2:-1, 2:-1] @ basis.T))
        reach = [
            0,
            *(
                None if tail is None else side * float(ndtri(tail))
                for side, tail in zip((1, -1), self._tails, strict=True)
            ),
        ]
        for name, value, error in zip(self.reporter.setup.factor_names, basis @ fit.point[2:-1], errors, strict=True):
            estimate, lower, upper = (None if z is None else math.exp(min(value + z * error, 700)) for z in reach)
            yield FactorEffect(name=name, rate_ratio=Estimate(estimate=estimate, lower=lower, upper=upper))

    def ahead(self) -> tuple[Ahead, RankingRecord | None]:
        setup, serving = self.reporter.setup, self.serving
        options, units = setup.options, len(serving.ages)
        assert options.horizon is not None and setup.window is not None
        timing = Timing(
            options.horizon, setup.window, self.common.dates, YEAR / setup.calendar.seconds if setup.calendar else None
        )
        seen = outlook(
            self.service,
            timing,
            self.reporter.levels,
            model=self.choice.model,
            imposed=options.model != "auto",
            prior=self.common.prior,
            age_limit=options.replacement_age,
            fitted=self._by_the_life_asked_for(),
        )
        if not units:
            return nothing_ahead(self.reporter)._replace(forecasts=seen.forecasts), None
        risks, past_rankings = rank(self.choice.fit, self.factors, timing, options.replacement_age)
        estimate, limits = float(seen.limits.estimate[-1]), seen.limits.present
        chances, first_limits = self._by_the_life(seen) or self._by_the_risks(seen, risks)
        first = float(chances.sum())
        seen.forecasts.mean[-1] = estimate = max(estimate, first)
        repeats = (
            chances * risks.level
            if self.choice.model == "renewal"
            else risks.hazard * estimate / max(risks.hazard.sum(), 1e-300) - chances
        )
        repeats = np.maximum(repeats, 0) + 1e-300
        record = ForecastRecord(
            **self.reporter.fields(estimate, limits, seen.planned, seen.limits),
            in_service=units,
            failures=interval(first, np.minimum(first_limits, np.minimum(limits, units)), options.sides),
            failures_with_replacements=estimate,
            borrowed=self._borrowed,
        )
        expected = chances + (estimate - first) * (repeats / repeats.sum())
        ranking = RankingRecord.model_validate(past_rankings) if past_rankings else None
        return Ahead(record, seen.forecasts, chances, expected), ranking

    @cached_property
    def _borrowed(self) -> float | None:
        prior = RatePrior(*(each[-1] for each in self.common.prior)).for_group(self.service.failures.sum())
        return float(prior.operating / (prior.operating + self.service.operating.sum())) if prior.operating else None

    @cached_property
    def _life_describes_all(self) -> bool:
        fitted = self.fitted is not None and self.fitted.has_failures and self.choice.model == "renewal"
        return fitted and len(self.serving.ages) > 0 and bool(self.serving.known.all())

    def _by_the_life_asked_for(self) -> Expected | None:
        """Another law than one Weibull of unknown shape. It knows of planned replacement only at a given age."""
        if not (self.fitted and self._life_describes_all):
            return None
        options = self.fitted.analyses[0].options
        usual = len(self.fitted.analyses) == 1 and options.distribution == "weibull" and not options.fixed_shape
        as_in_the_log = not self.reporter.setup.options.replacement_age
        if usual or self._borrowed or (as_in_the_log and self.service.replaced.sum() > self.service.failures.sum() / 5):
            return None
        forecaster = self.fitted.forecaster(self.serving, self.reporter)
        every, first = forecaster.all_failures(), risk(self.fitted.law, self.serving.ages, forecaster.horizon).sum()
        return Expected(Moments(*np.array(every.moments)[:, None]), np.array([every.planned]), np.array([first]))

    def _by_the_life(self, seen: Outlook) -> tuple[Floats, Floats] | None:
        """Each unit's chance and the limits of the first failures, if nothing but the age matters."""
        alike = not (self.factors or self.choice.fit.units_differ or self._borrowed)
        if not (self.fitted and self._life_describes_all and alike and seen.limits.trust == 1):
            return None
        forecaster = self.fitted.forecaster(self.serving, self.reporter)
        chances = risk(self.fitted.law, self.serving.ages, forecaster.horizon, forecaster.age_limit)
        return (
            (chances, forecaster.first_failures().limits)
            if chances.sum() <= AGREEMENT * seen.limits.estimate[-1]
            else None
        )

    def _by_the_risks(self, seen: Outlook, risks: Risks) -> tuple[Floats, Floats]:
        """The same from each unit's own hazard, scaled so that the units and their total tell one story."""
        estimate, variance = float(seen.limits.estimate[-1]), float(seen.forecasts.variance[-1])
        scale = estimate / max(float(risks.hazard.sum()), 1e-300)
        if self.choice.model == "renewal":
            scale = estimate / max(seen.by_model, 1e-300)
            if not self.reporter.setup.options.replacement_age:
                scale *= risks.scale_for(seen.first_by_model)
        chances = risks.chances(scale)
        chances *= min(estimate / max(chances.sum(), 1e-300), 1)
        slope = float(risks.chances(1.01 * scale).sum() - risks.chances(scale).sum()) / 0.01
        shared = max(variance - estimate, 0) * (slope / max(estimate, 1e-300)) ** 2
        moments = Moments(float(chances.sum()), float(chances @ (1 - chances)) + shared)
        return chances, count_quantiles(moments, self.reporter.levels)
