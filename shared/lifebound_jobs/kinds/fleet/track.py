"""A forecast's limits and its past, as a result holds them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifebound.confidence import Sides
from lifebound.fleet.counts import Moments, count_quantiles
from lifebound.fleet.outlook import Forecasts, Limits, levels_of, together
from lifebound.life.data import Floats
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.fleet.outlook import FleetForecast, Outlook, TrackRecord, Window
from lifebound_jobs.kinds.fleet.request import FleetSetup
from lifebound_jobs.presentation.formats import number
from lifebound_jobs.tables.values.dates import iso_dates

FEWEST_WINDOWS = 4
_DAY = 86_400
_PERIODS = {
    "day": (1, 1),
    "week": (7, 7),
    "month": (28, 31),
    "quarter": (89, 92),
    "half-year": (180, 184),
    "year": (360, 366),
}


def interval(estimate: float | None, limits: Floats, sides: Sides) -> Estimate:
    lower, upper = limits[:2].tolist()
    return Estimate(
        estimate=estimate, lower=None if sides == "upper" else lower, upper=None if sides == "lower" else upper
    )


@dataclass(frozen=True)
class Reporter:
    setup: FleetSetup
    dates: Floats
    """Of the past forecasts and the present one."""

    @property
    def levels(self) -> Floats:
        return levels_of(self.setup.options.confidence, self.setup.options.sides)

    def fields(self, estimate: float | None, limits: Floats, planned: float, past: Limits | None) -> dict[str, Any]:
        """Those of an ``Outlook``."""
        options, window = self.setup.options, self.setup.window
        start, end = self._days(self.dates[-1] + np.array([0, window])) if self.setup.calendar else (None, None)
        return {
            "horizon": options.horizon,
            "all_failures": interval(estimate, limits, options.sides),
            "spares": int(limits[2]),
            "planned_replacements": planned if options.replacement_age else None,
            "track_record": self._record(past),
            "start": start,
            "end": end,
        }

    def whole(self, groups: list[Outlook], total: Forecasts) -> FleetForecast | None:
        """``total`` is the sum of the groups' forecasts."""
        if len(groups) < 2:
            return (
                FleetForecast(groups=1, **{name: getattr(groups[0], name) for name in Outlook.model_fields})
                if groups
                else None
            )
        planned, estimate = sum(group.planned_replacements or 0 for group in groups), float(total.mean[-1])
        if len(self.dates) > 1:
            past = together(total, self.levels)
            return FleetForecast(groups=len(groups), **self.fields(estimate, past.present, planned, past))
        limits = count_quantiles(Moments(estimate, float(total.variance[-1])), self.levels)
        return FleetForecast(groups=len(groups), **self.fields(estimate, limits, planned, None))

    def _days(self, times: Floats) -> list[str]:
        calendar = self.setup.calendar
        assert calendar is not None and self.setup.window is not None
        moments = np.round(np.minimum(calendar.origin + times * calendar.seconds, 2.5e11)).astype(float)
        whole_days = self.setup.window * calendar.seconds >= _DAY
        return [text[:10] if whole_days else text for text in iso_dates(moments, utc=calendar.utc)]

    def _record(self, limits: Limits | None) -> TrackRecord:
        past, sides = [], self.setup.options.sides
        if limits and self.setup.calendar:
            columns = limits.came, limits.estimate, limits.lower, limits.upper, limits.spares
            rows = zip(
                self._days(self.dates[limits.dates[:-1]]), *(each[:-1].tolist() for each in columns), strict=True
            )
            past = [
                Window(
                    start=start,
                    failures=round(came),
                    estimate=round(estimate, 3),
                    lower=None if sides == "upper" else lower,
                    upper=None if sides == "lower" else upper,
                    spares=int(spares),
                )
                for start, came, estimate, lower, upper, spares in rows
            ]
        held, widened = sum(window.held for window in past), limits is not None and limits.trust < 1
        enough = sum(window.failures <= window.spares for window in past)
        return TrackRecord(
            windows=len(past),
            held=held,
            spares_enough=enough,
            too_short=len(past) < FEWEST_WINDOWS,
            widened=widened,
            summary=self._summary(len(past), held, enough, widened),
            past=past,
        )

    def _summary(self, windows: int, held: int, enough: int, widened: bool) -> str:
        if not self.setup.calendar:
            return "The data have no calendar, so this forecast has no track record."
        if not windows:
            return "The record is too short to check this forecast: that takes two horizons or more."
        days = (self.setup.window or 0) * self.setup.calendar.seconds / _DAY
        named = [name for name, (least, most) in _PERIODS.items() if least <= round(days, 6) <= most]
        period, length = (named[0], "") if named else ("period", f" of {number(days, 3)} days")
        last = f"the last {windows} {period}s{length}" if windows > 1 else f"the last {period}{length}"
        if windows < FEWEST_WINDOWS:
            return f"The record is too short to judge this forecast: in {last} its interval held {_times(held)}."
        wider = " It is widened, since the model alone has been too sure." if widened else ""
        return f"In {last} this interval held {_times(held)}, and the spares were enough {_times(enough)}.{wider}"


def _times(count: int) -> str:
    return {0: "at no time", 1: "once", 2: "twice"}.get(count, f"{count} times")
