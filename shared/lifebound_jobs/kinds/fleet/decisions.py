"""What a group's fitted life, or its modes' lives, say of its units in service."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError
from lifebound.fleet.borrowing import RatePrior
from lifebound.fleet.competing import Competing, Life, Plausible, jointly
from lifebound.fleet.counts import Moments, count_quantiles
from lifebound.fleet.forecast import Forecaster, risk
from lifebound.fleet.outlook import Forecasts
from lifebound.fleet.plausible import plausible_laws
from lifebound.fleet.replacement import cheapest_age
from lifebound.life.data import Floats
from lifebound.life.law import Law
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.stages import Stages
from lifebound_jobs.kinds.fleet.outlook import ForecastRecord, ReplacementRecord, UnitAtRisk
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.fleet.track import Reporter, interval


class Serving(NamedTuple):
    """The units in service. A life table has no ``past_failures``."""

    ages: Floats
    counts: NDArray[Any]
    known: NDArray[np.bool_]
    past_failures: Floats | None = None
    since_new: Floats | None = None
    """Where repairs do not renew; NaN if it is not known."""

    @property
    def deciding_ages(self) -> Floats:
        return self.ages if self.since_new is None else np.nan_to_num(self.since_new)


class Ahead(NamedTuple):
    """A group's forecast, what it adds to the fleet's, and each unit's part in it."""

    record: ForecastRecord
    forecasts: Forecasts
    risks: Floats | None
    expected: Floats | None = None


@dataclass(frozen=True)
class Fitted:
    analyses: Sequence[Stages]
    """One for each mode, or one for them all."""

    @cached_property
    def law(self) -> Life:
        if isinstance(pair := self.analyses[0].law, TwoWeibulls):
            return pair
        laws = tuple(law for analysis in self.analyses if isinstance(law := analysis.law, Law))
        return laws[0] if len(laws) == 1 else Competing(laws)

    @property
    def has_failures(self) -> bool:
        return bool(self.analyses[0].data.failure_count)

    def forecaster(self, serving: Serving, reporter: Reporter) -> Forecaster:
        options = reporter.setup.options
        assert options.horizon is not None
        units = serving.ages, serving.counts
        return Forecaster(
            self.law, self._plausible(), *units, options.horizon, reporter.levels, options.replacement_age
        )

    def _plausible(self) -> Plausible:
        if isinstance(self.law, TwoWeibulls):
            from lifebound.life.mixtures.decisions import plausible_pairs

            # As with a third parameter, a prior would decide the answer, so the limits are the worst case.
            pairs = plausible_pairs(self.analyses[0].data, self.analyses[0].options)
            return Plausible(pairs, np.eye(len(pairs.location)))
        laws = self.law.modes if isinstance(self.law, Competing) else (self.law,)
        fits = zip(self.analyses, laws, strict=True)
        return jointly([plausible_laws(each.data, law, each.options) for each, law in fits])

    def ahead(self, serving: Serving, reporter: Reporter) -> Ahead:
        """For a life table, which has no past to check the forecast against."""
        if not serving.counts.sum():
            return nothing_ahead(reporter)
        forecaster = self.forecaster(serving, reporter)
        first, every = forecaster.first_failures, forecaster.all_failures()
        record = ForecastRecord(
            **reporter.fields(every.estimate, np.maximum(every.limits, first.limits), every.planned, None),
            in_service=int(serving.counts.sum()),
            failures=interval(first.estimate, first.limits, reporter.setup.options.sides),
            failures_with_replacements=every.estimate,
        )
        risks = risk(self.law, serving.ages, forecaster.horizon, forecaster.age_limit) if self.has_failures else None
        return Ahead(record, _present(every.moments), risks)

    def replacement(self, serving: Serving, costs: Costs, wear_out_shown: bool | None) -> ReplacementRecord:
        if not self.has_failures:
            raise InputError("no_failures", "With no failure the life has a lower bound only, and no estimate to use.")
        found = cheapest_age(self.law, preventive_cost=costs.preventive, failure_cost=costs.failure)
        overdue = 0 if found.age is None else int(serving.counts[serving.ages > found.age].sum())
        return ReplacementRecord(**asdict(found), wear_out_shown=wear_out_shown, overdue=overdue)


def nothing_ahead(reporter: Reporter) -> Ahead:
    none = interval(0.0, np.zeros(3), reporter.setup.options.sides)
    fields = reporter.fields(0.0, np.zeros(3), 0.0, None)
    record = ForecastRecord(**fields, in_service=0, failures=none, failures_with_replacements=0.0)
    return Ahead(record, Forecasts(*np.zeros((4, len(reporter.dates)))), np.empty(0))


def borrowed_ahead(serving: Serving, own: RatePrior, fleet: RatePrior, reporter: Reporter) -> Ahead:
    """For a life table with too few failures for any law: a constant rate, drawn towards the other groups'."""
    options, units = reporter.setup.options, float(serving.counts.sum())
    assert options.horizon is not None
    failures, share = own.failures + fleet.failures, options.horizon / (own.operating + fleet.operating)
    mean, chance = failures * share * units, 1 - (1 + share) ** -failures
    every = Moments(mean, mean + mean**2 / failures)
    limits = count_quantiles(every, reporter.levels)
    both_last = (1 + 2 * share) ** -failures - (1 - chance) ** 2
    first = Moments(units * chance, units * chance * (1 - chance) + units * (units - 1) * both_last)
    first_limits = np.minimum(count_quantiles(first, reporter.levels), np.minimum(limits, units))
    planned = (
        serving.counts @ ((np.minimum(serving.ages, limit) + options.horizon) // limit)
        if (limit := options.replacement_age)
        else 0
    )
    record = ForecastRecord(
        **reporter.fields(mean, limits, float(planned), None),
        in_service=int(units),
        failures=interval(first.mean, first_limits, options.sides),
        failures_with_replacements=mean,
        borrowed=fleet.operating / (own.operating + fleet.operating),
    )
    return Ahead(record, _present(every), np.full(len(serving.ages), chance))


def _present(moments: Moments) -> Forecasts:
    return Forecasts(*np.array([[moments.mean], [moments.variance], [0], [0]], dtype=float))


def ranked(
    serving: Serving, ahead: Ahead | None, names: Mapping[str, Sequence[str] | None], replacement_age: float | None
) -> list[UnitAtRisk]:
    """The likeliest to fail first; among equals those that will fail most often, and then the oldest."""
    risks, expected = (ahead.risks, ahead.expected) if ahead else (None, None)
    # Rounding keeps the last digits of a constant hazard from deciding the order.
    keys: list[Any] = [-each.astype(np.float32) for each in (expected, risks) if each is not None]
    order = np.lexsort([-serving.deciding_ages, *keys])

    def column(values: NDArray[Any] | None) -> list[Any]:
        return [None] * len(order) if values is None else list(values[order].tolist())

    def named(texts: Sequence[str] | None) -> list[Any]:
        return [texts[row] or None for row in order.tolist()] if texts else column(None)

    overdue = serving.deciding_ages > (replacement_age or np.inf)
    past = None if serving.past_failures is None else serving.past_failures.astype(int)
    since_new = None if serving.since_new is None else np.where(np.isnan(serving.since_new), None, serving.since_new)  # type: ignore[call-overload]
    columns = serving.counts, serving.ages, risks, overdue, expected, past, serving.known, since_new
    return list(map(UnitAtRisk, named(names["asset"]), named(names["part"]), *map(column, columns)))
