"""One group's analysis, in steps that can be run apart: ``run`` simulates replicates, and ``finish`` takes them all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lifebound.confidence import Tails
from lifebound.errors import InputError
from lifebound.histories.events import Floats
from lifebound.recurrent.advice import model_advice, record_advice
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.mean_cumulative import MeanCumulative
from lifebound.recurrent.options import FEWEST_FAILURES, MODEL_TITLES, MOST_CALIBRATED_AGES, RecurrentOptions
from lifebound.recurrent.repairs import Repairs
from lifebound.recurrent.results import MeanAt, RateChange, RecurrentFit, Trend

if TYPE_CHECKING:
    from lifebound.recurrent.model_bounds import ModelBounds

Part = Mapping[str, NDArray[Any]]

CURVE_POINTS = 200
_FEWEST_FOR_A_TREND = 6
_GROSS_RATIO = 1.5


def typical_age(repairs: Repairs) -> float:
    """A round age that half the units were observed to reach."""
    return round_down(MeanCumulative(repairs, repairs.failures.astype(float)).well_observed()[1])


def round_down(age: float) -> float:
    step = 10.0 ** (math.floor(math.log10(age)) - 1)
    return min(float(f"{math.floor(age / step + 1e-9) * step:.2g}"), age)


class RecurrentAnalysis:
    """``key`` names the group, for its random numbers. With no ``times`` among the options, a typical age is taken."""

    def __init__(self, repairs: Repairs, options: RecurrentOptions, key: str = "") -> None:
        if not len(repairs.end):
            raise InputError("no_data", "There is no operating time at a known age.", field="data")
        self._repairs, self._key = repairs, key
        self._options = options if options.times else replace(options, times=[typical_age(repairs)])
        self._gaps = None if options.model == "nonparametric" else _checked(Gaps.of(repairs, options.model))
        self.replicates = options.replicates_for(int(self._gaps.failures.sum())) if self._gaps else 0

    @property
    def replicate_seconds(self) -> float:
        """Roughly, for sizing shards."""
        if self._gaps is None:
            return 0.0
        fits = min(len(self._options.times), MOST_CALIBRATED_AGES) + (5 if self._gaps.model == "power_law" else 9)
        return (len(self._gaps.end) + 30) * fits * 3e-7

    @property
    def finish_seconds(self) -> float:
        kijima = self._gaps is not None and self._gaps.model != "power_law"
        return (0.2 if kijima else 0.03) + len(self._repairs.end) * (1e-4 if kijima else 1e-5)

    @cached_property
    def _model(self) -> "ModelBounds":
        from lifebound.recurrent.model_bounds import ModelBounds

        assert self._gaps is not None
        return ModelBounds(self._gaps, self._options, self._key)

    def run(self, start: int, stop: int) -> Part:
        return self._model.run(start, stop)

    def complete(self, points: int = CURVE_POINTS) -> RecurrentFit:
        return self.finish([self.run(0, self.replicates)] if self.replicates else [], points)

    def finish(self, parts: Sequence[Part], points: int = CURVE_POINTS) -> RecurrentFit:
        """``parts`` hold all the replicates, in order. The curves have about so many ``points``."""
        repairs, options, times = self._repairs, self._options, self._options.times
        observed = MeanCumulative(repairs, repairs.failures.astype(float))
        cost = None if repairs.cost is None else MeanCumulative(repairs, repairs.cost)
        ages = _curve_ages(observed, points)
        fit = RecurrentFit(
            model=options.model,
            bounds=options.bounds_used,
            confidence=options.confidence,
            sides=options.sides,
            assets=len(np.unique(repairs.asset)),
            failures=int(repairs.failures.sum()),
            operating_time=float((repairs.end - repairs.start).sum()),
            mean_failures=tuple(self._means(observed, times)),
            mean_cost=tuple(self._means(cost, times)),
            observed_curve=tuple(self._means(observed, ages)),
            cost_curve=tuple(self._means(cost, ages)),
        )
        if self._gaps is None:
            change = _rate_change(repairs, observed)
            fit = replace(fit, rate_change=change, trend=_trend(change, options.confidence))
            return replace(fit, warnings=tuple(record_advice(fit, observed)))
        fit = self._model.fill(fit, parts, observed, min(points, 24))
        _require_representative(fit, repairs, observed)
        return replace(fit, warnings=tuple(model_advice(fit, self._gaps, repairs, observed)))

    def _means(self, mean: MeanCumulative | None, ages: Sequence[float]) -> Iterator[MeanAt]:
        for age in ages if mean else ():
            assert mean is not None
            yield mean.at(age, self._options.tails, calibrated=self._options.bounds == "calibrated")


def _checked(gaps: Gaps) -> Gaps:
    failures, title = int(np.count_nonzero(gaps.failures)), MODEL_TITLES[gaps.model]
    if gaps.model == "kijima2" and not len(gaps.end):
        message = (
            "Kijima II needs every failure since an asset was new, and no asset was observed from new. Use the model "
            "kijima1 or power_law, which do not."
        )
        raise InputError("late_entry", message, field="model")
    if failures < (least := FEWEST_FAILURES[gaps.model]):
        message = (
            f"{title}: at least {least} failures are needed, and {failures} can be used. The model nonparametric "
            "gives bounds from any number."
        )
        raise InputError("too_few_failures", message, field="model")
    if gaps.model != "power_law" and not gaps.start.any():
        message = "No asset ran on after a repair, so the record cannot show what a repair restores. Use a life job."
        raise InputError("no_repairs", message, field="model")
    return gaps


def _require_representative(fit: RecurrentFit, repairs: Repairs, observed: MeanCumulative) -> None:
    """Kijima's models leave out some service of late entrants. That is sound only if the rest is like it."""
    total, age = int(repairs.failures.sum()), observed.well_observed()[1]
    if fit.failures == total or not fit.fitted_curve or observed.unobserved()[1:]:
        return
    time, *curves = np.array([(m.time, m.estimate, m.lower, m.upper) for m in fit.fitted_curve], dtype=float).T
    mean, lower, upper = (
        np.interp(age, time, curve) - np.interp(observed.first_age, time, curves[0]) for curve in curves
    )
    seen = observed.at(age, Tails(0.001, 0.001), calibrated=True)
    if np.fmin(lower, mean / _GROSS_RATIO) > (seen.upper or np.inf) or np.fmax(upper, mean * _GROSS_RATIO) < (
        seen.lower or 0
    ):
        message = (
            f"{MODEL_TITLES[fit.model]} can use only {fit.failures:,} of the {total:,} failures, since some assets had "
            f"repairs before the record began, and that part is not like the rest: it gives {mean:.3g} failures by the "
            f"age of {age:,.4g}, where the whole record shows {seen.estimate:.3g}. Use the model nonparametric or "
            "power_law, or put like assets in groups."
        )
        raise InputError("late_entry", message, field="model")


def _curve_ages(observed: MeanCumulative, points: int) -> list[float]:
    """Where the mean steps up. Where it does so too often to draw, evenly spaced ages."""
    ages: Floats = np.unique(observed.event_ages)
    if len(ages) > points:
        ages = np.linspace(observed.first_age, observed.last_age, points + 1)[1:]
    first = observed.first_age and np.nextafter(observed.first_age, np.inf)
    return [float(age) for age in np.union1d(ages, [first, observed.last_age])] if points else []


def _rate_change(repairs: Repairs, observed: MeanCumulative) -> RateChange | None:
    start, end = observed.well_observed()
    middle = (start + end) / 2
    failures = repairs.failures * ((repairs.end > start) & (repairs.end <= end))
    if np.count_nonzero(failures) < _FEWEST_FOR_A_TREND or any(start <= low < end for low, _ in observed.unobserved()):
        return None
    late = repairs.end > middle
    rates = np.bincount(late, failures / observed.observed(repairs.end), 2) / (middle - start)
    contrast = MeanCumulative(repairs, np.where(late, 1.0, -1.0) * failures)
    return RateChange(start, end, float(rates[0]), float(rates[1]), contrast.p_value())


def _trend(change: RateChange | None, confidence: float) -> Trend:
    if change is None or change.p_value > 1 - confidence:
        return "not_shown"
    return "rising" if change.late_rate > change.early_rate else "falling"
