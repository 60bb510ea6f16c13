"""The failures to come in a history's group, and each unit's part in them."""

from functools import cached_property

import numpy as np

from lifebound.fleet.ageing import Expected
from lifebound.fleet.borrowing import RatePrior
from lifebound.fleet.counts import Moments, count_quantiles
from lifebound.fleet.forecast import Forecaster, risk
from lifebound.fleet.outlook import Outlook, Timing, outlook
from lifebound.fleet.risks import Risks, rank
from lifebound.life.data import Floats
from lifebound_jobs.kinds.fleet.decisions import Ahead, Fitted, nothing_ahead
from lifebound_jobs.kinds.fleet.outlook import (
    ForecastRecord,
    RankingRecord,
)
from lifebound_jobs.kinds.fleet.record import YEAR
from lifebound_jobs.kinds.fleet.repairs import Repairs
from lifebound_jobs.kinds.fleet.track import interval

AGREEMENT = 1.1
"""The life fit's first failures stand unless they pass all failures by more than this, as planned replacement does."""
PLANNED_SHARE = 0.2
"""With more planned replacements than this for each failure, a forecast must allow for them."""


class Coming:
    def __init__(self, repairs: Repairs, fitted: Fitted | None) -> None:
        self._repairs, self._reporter, self._service = repairs, repairs.reporter, repairs.service
        self._options, self._model = repairs.reporter.setup.options, repairs.choice.model
        prior = RatePrior(*(each[-1] for each in repairs.common.prior)).for_group(self._service.failures.sum())
        own = self._service.operating.sum()
        self._borrowed = float(prior.operating / (prior.operating + own)) if prior.operating else None
        ages_known = len(repairs.serving.ages) > 0 and repairs.serving.known.all()
        usable = self._model == "renewal" and ages_known and not self._borrowed
        self._fitted = fitted if usable and fitted and fitted.has_failures else None
        """If it describes every unit in service."""

    def ahead(self) -> tuple[Ahead, RankingRecord | None]:
        repairs, options, setup = self._repairs, self._options, self._reporter.setup
        assert options.horizon is not None and setup.window is not None
        year = YEAR / setup.calendar.seconds if setup.calendar else None
        timing, units = Timing(options.horizon, setup.window, repairs.common.dates, year), len(repairs.serving.ages)
        seen = outlook(
            self._service,
            timing,
            self._reporter.levels,
            model=self._model,
            imposed=options.model != "auto",
            prior=repairs.common.prior,
            age_limit=options.replacement_age,
            fitted=self._by_the_law_asked_for(),
        )
        if not units:
            return nothing_ahead(self._reporter)._replace(forecasts=seen.forecasts), None
        risks, past_rankings = rank(repairs.choice.fit, repairs.factors, timing, options.replacement_age)
        chances, first_limits = self._first_by_age(seen) or self._first_by_risk(seen, risks)
        first, limits = float(chances.sum()), seen.limits.present
        seen.forecasts.mean[-1] = estimate = max(float(seen.limits.estimate[-1]), first)
        record = ForecastRecord(
            **self._reporter.fields(estimate, limits, seen.planned, seen.limits),
            in_service=units,
            failures=interval(first, np.minimum(first_limits, np.minimum(limits, units)), options.sides),
            failures_with_replacements=estimate,
            borrowed=self._borrowed,
        )
        expected = chances + (estimate - first) * self._shares_of_repeats(risks, chances, estimate)
        ranking = RankingRecord.model_validate(past_rankings) if past_rankings else None
        return Ahead(record, seen.forecasts, chances, expected), ranking

    @cached_property
    def _forecaster(self) -> Forecaster:
        assert self._fitted is not None
        return self._fitted.forecaster(self._repairs.serving, self._reporter)

    def _by_the_law_asked_for(self) -> Expected | None:
        """Another law than one Weibull of unknown shape. It knows of planned replacement only at a given age."""
        if self._fitted is None:
            return None
        options, service = self._fitted.analyses[0].options, self._service
        usual = len(self._fitted.analyses) == 1 and options.distribution == "weibull" and not options.fixed_shape
        often_replaced = service.replaced.sum() > PLANNED_SHARE * service.failures.sum()
        if usual or (often_replaced and not self._options.replacement_age):
            return None
        every, first = self._forecaster.all_failures(), self._forecaster.first_failures.moments.mean
        return Expected(Moments(*np.array(every.moments)[:, None]), np.array([every.planned]), np.array([first]))

    def _first_by_age(self, seen: Outlook) -> tuple[Floats, Floats] | None:
        """Each unit's chance and the limits of the first failures, if nothing but the age matters."""
        if (
            self._fitted is None
            or self._repairs.factors
            or self._repairs.choice.fit.units_differ
            or seen.limits.trust < 1
        ):
            return None
        own = self._forecaster
        chances = risk(own.law, own.ages, own.horizon, own.age_limit)
        return None if chances.sum() > AGREEMENT * seen.limits.estimate[-1] else (chances, own.first_failures.limits)

    def _first_by_risk(self, seen: Outlook, risks: Risks) -> tuple[Floats, Floats]:
        """The same from each unit's own hazard, scaled so that the units and their total tell one story."""
        estimate, variance = max(float(seen.limits.estimate[-1]), 1e-300), float(seen.forecasts.variance[-1])
        if self._model == "renewal":
            scale = estimate / max(seen.by_model, 1e-300)
            scale *= 1 if self._options.replacement_age else risks.scale_for(seen.first_by_model)
        else:
            scale = estimate / max(float(risks.hazard.sum()), 1e-300)
        chances = risks.chances(scale)
        # The doubt about the level of all failures moves every unit's chance together.
        slope = float(risks.chances(1.01 * scale).sum() - chances.sum()) / 0.01
        shared = max(variance - estimate, 0) * (slope / estimate) ** 2
        chances *= min(estimate / max(chances.sum(), 1e-300), 1)
        moments = Moments(float(chances.sum()), float(chances @ (1 - chances)) + shared)
        return chances, count_quantiles(moments, self._reporter.levels)

    def _shares_of_repeats(self, risks: Risks, chances: Floats, estimate: float) -> Floats:
        """How the failures after each unit's first are shared out."""
        if self._model == "renewal":
            repeats = chances * risks.level
        else:
            repeats = risks.hazard * estimate / max(risks.hazard.sum(), 1e-300) - chances
        repeats = np.maximum(repeats, 0) + 1e-300
        return np.asarray(repeats / repeats.sum())
