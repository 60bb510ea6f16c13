"""The analyses of one group. One that fails becomes a problem of the group, and the others go on."""

import json
import logging
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from lifebound.confidence import tails
from lifebound.errors import InputError
from lifebound.fleet.trend import find_trend
from lifebound.life.bounds.method import Part
from lifebound.life.data import from_arrays
from lifebound.life.fitting import Analysis
from lifebound.life.options import FitOptions
from lifebound.qualification.pooling import Pooled
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.failure_rate.counts import AssetCounts, analyse_counts
from lifebound_jobs.kinds.failure_rate.request import RateOptions
from lifebound_jobs.kinds.fleet.advice import group_advice
from lifebound_jobs.kinds.fleet.decisions import Decisions
from lifebound_jobs.kinds.fleet.inputs import section
from lifebound_jobs.kinds.fleet.request import FleetSetup
from lifebound_jobs.kinds.fleet.result import (
    AnalysisName,
    AssetTrend,
    Group,
    GroupLife,
    GroupProblem,
    GroupVerdict,
    TrendRecord,
    UnitAtRisk,
)
from lifebound_jobs.kinds.life.figures import band_record, band_times, points_record
from lifebound_jobs.kinds.life.result import LifeRecord
from lifebound_jobs.kinds.qualification.result import VerdictRecord
from lifebound_jobs.tables.values.dates import iso_dates

MOST_POINTS = 60

Answer = TypeVar("Answer")
logger = logging.getLogger(__name__)


def life_analysis(inputs: Packet, options: FitOptions) -> Analysis:
    """The random numbers depend on the key's values, not on the headings that they were asked for by."""
    stream = json.dumps(list(inputs.meta["key"].values()))
    return Analysis(from_arrays(section(inputs, "life")), options, key=stream)


class Analyst:
    """What the groups of a job have in common."""

    def __init__(self, setup: FleetSetup) -> None:
        self._options = setup.options
        self._fit_options = self._options.fit_options()
        self._plan = setup.plan.plan() if setup.plan else None
        self._calendar = setup.calendar

    def analyse(self, inputs: Packet, parts: Iterable[Part] | None = None) -> tuple[Group, list[UnitAtRisk]]:
        """The group, and all its units in service. ``parts`` are its replicates, if they were sharded."""
        group = Group(key=inputs.meta["key"], problems=inputs.meta["problems"], **inputs.meta["counts"])
        units: list[UnitAtRisk] = []
        if self._fit_options and section(inputs, "life"):
            units = _attempt(group, "life", self._life, group, inputs, self._fit_options, parts) or []
        if test := section(inputs, "test"):
            group.qualification = _attempt(group, "qualification", self._verdict, Pooled(**test))
        if rates := section(inputs, "rates"):
            counts, options = AssetCounts(inputs.meta["assets"], **rates), self._options
            arguments = counts, options.failure_rate or RateOptions(), options.confidence, options.sides
            group.failure_rate = _attempt(group, "failure_rate", analyse_counts, *arguments)
        if section(inputs, "gaps"):
            group.trend = _attempt(group, "trend", self._trend, inputs)
        group.warnings += group_advice(group, inputs.meta, self._options.unit)
        return group, units

    def _life(
        self, group: Group, inputs: Packet, options: FitOptions, parts: Iterable[Part] | None
    ) -> list[UnitAtRisk]:
        analysis = life_analysis(inputs, options)
        fit = analysis.complete() if parts is None else analysis.finish(parts)
        group.life = GroupLife(
            **dict(LifeRecord.from_fit(fit)),
            longest_time=analysis.data.longest,
            band=band_record(fit.band(band_times(analysis.data, fit, few=True)), estimated=fit.failures > 0),
            points=points_record(analysis.positions, MOST_POINTS),
        )
        if not (service := section(inputs, "service")):
            return []
        horizon, costs = self._options.horizon, self._options.costs
        decisions = Decisions(analysis, fit, service["age"], service["count"])
        if horizon and (found := _attempt(group, "forecast", decisions.forecast, horizon)):
            group.forecast, advice = found
            group.warnings += advice
        if costs:
            group.replacement = _attempt(group, "replacement", decisions.replacement, costs)
        units = decisions.ranked(inputs.meta["service"], horizon, group.replacement.age if group.replacement else None)
        group.at_risk = units[: self._options.most_at_risk]
        return units

    def _verdict(self, test: Pooled) -> GroupVerdict:
        options = self._options
        assert options.qualification is not None and self._plan is not None
        verdict = options.qualification.verdict(self._plan, test, options.confidence, options.sides)
        decided_on = None
        if self._calendar and verdict.decided_at is not None:
            moment = self._calendar.origin + test.calendar_time(verdict.decided_at) * self._calendar.seconds
            decided_on = iso_dates(np.round([moment]), utc=self._calendar.utc)[0]
        return GroupVerdict(
            **dict(VerdictRecord.model_validate(verdict)),
            decided_on=decided_on,
            failure_times=test.failure_times[: verdict.failures].tolist(),
        )

    def _trend(self, inputs: Packet) -> TrendRecord:
        trend = find_trend(**section(inputs, "gaps"), tails=tails(self._options.confidence, self._options.sides))
        names = inputs.meta["gaps"]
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
