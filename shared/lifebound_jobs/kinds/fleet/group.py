"""The analyses of one group. One that fails becomes a problem of the group, and the others go on."""

import logging
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lifebound.confidence import tails
from lifebound.errors import InputError
from lifebound.fleet.borrowing import RatePrior
from lifebound.fleet.choice import Choice, choose
from lifebound.fleet.intensity import fit_intensity
from lifebound.fleet.outlook import Forecasts
from lifebound.fleet.service import Service
from lifebound.fleet.trend import Trend, find_trend, rate_trend
from lifebound.life.bounds.method import Part
from lifebound.qualification.pooling import Pooled
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.failure_rate.counts import AssetCounts, analyse_counts
from lifebound_jobs.kinds.failure_rate.request import RateOptions
from lifebound_jobs.kinds.fleet.advice import contradicted, group_advice, model_record
from lifebound_jobs.kinds.fleet.coming import Coming
from lifebound_jobs.kinds.fleet.decisions import Ahead, Fitted, Serving, borrowed_ahead, ranked
from lifebound_jobs.kinds.fleet.lives import fit_lives
from lifebound_jobs.kinds.fleet.outlook import UnitAtRisk
from lifebound_jobs.kinds.fleet.packing import section
from lifebound_jobs.kinds.fleet.record import Common
from lifebound_jobs.kinds.fleet.repairs import Repairs
from lifebound_jobs.kinds.fleet.request import FleetSetup
from lifebound_jobs.kinds.fleet.result import AnalysisName, AssetTrend, Group, GroupProblem, GroupVerdict, TrendRecord
from lifebound_jobs.kinds.fleet.track import Reporter
from lifebound_jobs.kinds.qualification.result import VerdictRecord
from lifebound_jobs.tables.values.dates import iso_dates

Answer = TypeVar("Answer")
logger = logging.getLogger(__name__)


class Analysed(NamedTuple):
    group: Group
    units: list[UnitAtRisk]
    """All those in service."""
    forecasts: Forecasts | None


class Analyst:
    """What the groups of a job have in common."""

    def __init__(self, shared: Packet) -> None:
        self._setup = setup = FleetSetup.of(shared)
        self._options, self._common = setup.options, Common.of(shared)
        self._fit_options = self._options.fit_options()
        self._plan = setup.plan.plan() if setup.plan else None
        self._reporter = Reporter(setup, self._common.dates)
        self._tails = tails(self._options.confidence, self._options.sides)

    def analyse(self, inputs: Packet, parts: Iterable[Part] | None = None) -> Analysed:
        """``parts`` are the group's replicates, if they were sharded."""
        group, options = (
            Group(key=inputs.meta["key"], problems=inputs.meta["problems"], **inputs.meta["counts"]),
            self._options,
        )
        fitted = trend = None
        if self._fit_options and section(inputs, "life"):
            fitted = _attempt(group, "life", fit_lives, group, inputs, self._fit_options, parts)
        if test := section(inputs, "test"):
            group.qualification = _attempt(group, "qualification", self._verdict, Pooled(**test))
        if rates := section(inputs, "rates"):
            counts = AssetCounts(inputs.meta["assets"], **rates)
            arguments = counts, options.failure_rate or RateOptions(), options.confidence, options.sides
            group.failure_rate = _attempt(group, "failure_rate", analyse_counts, *arguments)
        if gaps := section(inputs, "gaps"):
            trend = _attempt(group, "trend", lambda: find_trend(**gaps, tails=self._tails))
            group.trend = _trend_record(trend, inputs) if trend else None
        if section(inputs, "record"):
            serving, ahead = self._from_history(group, inputs, fitted, trend)
        else:
            serving, ahead = self._from_lives(group, inputs, fitted)
        units = []
        if serving and (options.horizon or options.costs):
            units = ranked(serving, ahead, inputs.meta["service"], group.replacement.age if group.replacement else None)
        group.forecast, group.at_risk = ahead and ahead.record, units[: options.most_at_risk]
        group.warnings += group_advice(
            group, inputs.meta, options, serving.deciding_ages.max(initial=0) if serving else 0
        )
        return Analysed(group, units, ahead and ahead.forecasts)

    def _from_lives(self, group: Group, inputs: Packet, fitted: Fitted | None) -> tuple[Serving | None, Ahead | None]:
        options, ahead = self._options, None
        if fitted:
            group.model = model_record("renewal", "life_table" if options.model == "auto" else "asked_for")
        if not (service := section(inputs, "service")):
            return None, None
        serving = Serving(service["age"], service["count"], np.ones(len(service["age"]), dtype=bool))
        if fitted:
            ahead = _attempt(group, "forecast", fitted.ahead, serving, self._reporter) if options.horizon else None
            self._replace_by_age(group, fitted, serving)
            return serving, ahead
        prior = RatePrior(*(float(each[-1]) for each in self._common.prior))
        if not (options.horizon and prior.operating and group.failures <= 1 and serving.counts.sum()):
            return None, None
        group.model = model_record("constant_rate", "no_life_fit")
        own = RatePrior(group.failures, inputs.meta["operating"])
        return serving, _attempt(group, "forecast", borrowed_ahead, serving, own, prior, self._reporter)

    def _from_history(
        self, group: Group, inputs: Packet, fitted: Fitted | None, trend: Trend | None
    ) -> tuple[Serving | None, Ahead | None]:
        options = self._options
        if not (repairs := _attempt(group, "model", self._model, group, inputs, fitted, trend)):
            return None, None
        found = _attempt(group, "forecast", Coming(repairs, fitted).ahead) if options.horizon else None
        ahead, group.at_risk_record = found or (None, None)
        group.risk_factors = list(repairs.effects())
        if group.renews and fitted:
            self._replace_by_age(group, fitted, repairs.serving)
        elif options.costs and not group.renews and repairs.service.failures.any():
            group.replacement = _attempt(group, "replacement", repairs.overhaul, options.costs, group.trend)
        return repairs.serving, ahead

    def _model(self, group: Group, inputs: Packet, fitted: Fitted | None, trend: Trend | None) -> Repairs:
        columns, asked, calendar = section(inputs, "record"), self._options.model, self._setup.calendar
        past_failures = columns.pop("past_failures")
        service = Service(**columns)
        if not service.operating.any():
            raise InputError("no_operating_time", "No unit has any operating time, so there is nothing to go by.")
        factors = self._common.factors(inputs.arrays.get("factors"), service)
        choice = choose(
            service,
            factors,
            gaps_drift=trend is not None and trend.finding not in ("none", "too_few"),
            has_life=fitted is not None,
            resolution=calendar.resolution if calendar else 0,
        )
        if asked != "auto":
            group.warnings += contradicted(asked, choice)
            choice = Choice(
                "asked_for", choice.fit if choice.model == asked else fit_intensity(service, asked, factors)
            )
        repairs = Repairs(choice, factors, past_failures, self._common, self._reporter)
        group.model = model_record(choice.model, choice.reason, repairs.shape())
        group.recent_rate = repairs.recent_rate()
        if choice.model == "power_law":
            of_rate = rate_trend(trend or Trend("too_few", None, None, ()), service, repairs.swings, self._tails)
            group.trend = _trend_record(of_rate, inputs)
        return repairs

    def _replace_by_age(self, group: Group, fitted: Fitted, serving: Serving) -> None:
        if self._options.costs:
            shown = group.wears_out if group.life and group.life.ageing else None
            group.replacement = _attempt(group, "replacement", fitted.replacement, serving, self._options.costs, shown)

    def _verdict(self, test: Pooled) -> GroupVerdict:
        options, calendar = self._options, self._setup.calendar
        assert options.qualification is not None and self._plan is not None
        verdict = options.qualification.verdict(self._plan, test, options.confidence, options.sides)
        decided_on = None
        if calendar and verdict.decided_at is not None:
            moment = calendar.origin + test.calendar_time(verdict.decided_at) * calendar.seconds
            decided_on = iso_dates(np.round([moment]), utc=calendar.utc)[0]
        return GroupVerdict(
            **dict(VerdictRecord.model_validate(verdict)),
            decided_on=decided_on,
            failure_times=test.failure_times[: verdict.failures].tolist(),
        )


def _trend_record(trend: Trend, inputs: Packet) -> TrendRecord:
    names = inputs.meta.get("gaps", {})
    assets = [
        AssetTrend(
            asset=names["asset"][each.series],
            part=names["part"] and names["part"][each.series],
            failures=each.failures,
            finding=each.finding,
            p_value=each.p_value,
            crow_amsaa=each.crow_amsaa,
        )
        for each in sorted(trend.drifting, key=lambda each: each.p_value)
    ]
    return TrendRecord(finding=trend.finding, p_value=trend.p_value, crow_amsaa=trend.crow_amsaa, assets=assets)


def _attempt(group: Group, analysis: AnalysisName, work: Callable[..., Answer], *arguments: Any) -> Answer | None:
    try:
        return work(*arguments)
    except InputError as error:
        code, message = error.code, error.message
    except (ArithmeticError, ValueError):
        logger.exception("The %s analysis of one group failed", analysis)
        code, message = "numerical_failure", "The calculation broke down on this group's figures."
    group.problems.append(GroupProblem(analysis=analysis, code=code, message=message))
    return None
