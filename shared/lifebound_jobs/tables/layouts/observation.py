"""When a history was observed, and the clock by which its assets age."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.downtime import Downtime
from lifebound.histories.events import Event, Floats, Integers
from lifebound.histories.meters import Meters
from lifebound.histories.stretches import Observation
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import counted, fold, quoted
from lifebound_jobs.tables.layouts.register import Assets
from lifebound_jobs.tables.reading import plain_date
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import HistoryOptions
from lifebound_jobs.tables.values.dates import iso_dates, parse_moment

HOUR = 3600.0
_NOTICEABLE_SHARE = 0.1
_UNITS = {
    1.0: "s second seconds secondes sekunden",
    60.0: "min minute minutes minuten",
    HOUR: "h hr hrs hour hours heure heures stunde stunden operatinghours",
    24 * HOUR: "d j day days jour jours tag tage",
    168 * HOUR: "week weeks semaines wochen",
    730.5 * HOUR: "month months mois monate",
    8766 * HOUR: "y year years an ans annees jahre",
}
_SECONDS = {name: seconds for seconds, names in _UNITS.items() for name in names.split()}


@dataclass(frozen=True)
class Clock:
    kind: Literal["calendar", "duty", "meter"]
    unit: str | None
    seconds: float
    """In one unit of the common calendar."""
    duty: Floats
    meters: Meters | None = None
    downtime: Downtime | None = None

    def operating(self, asset: Integers, ticks: Floats) -> Floats:
        """A difference of meter readings or of seconds, as operating time in the job's unit."""
        return ticks if self.meters else ticks * self.duty[asset] / self.seconds


def date_text(moment: float, log: Records) -> str:
    return iso_dates(np.array([moment]), utc=log.in_utc)[0]


def _in_words(moment: float, log: Records) -> str:
    return plain_date(date_text(moment, log))


def observation_of(assets: Assets, options: HistoryOptions, warnings: list[Advice]) -> Observation:
    log, new = assets.log, options.unknown_age == "new"
    if "date" not in log.numbers:
        if wanted := [name for name in ("observed_from", "observed_until", "silent_days") if getattr(options, name)]:
            field = f"history.{wanted[0]}"
            raise InputError("invalid_value", f"{field} needs dates, and this log has only a meter.", field=field)
        readings = np.concatenate([records.number("meter") for records in (log, assets.register) if records])
        return Observation(start=0, end=float(np.nanmax(readings)), present=True, new=new)

    first, last = float(log.numbers["date"].min()), float(log.numbers["date"].max())
    start = _moment(options.observed_from, "history.observed_from", log)
    end = _moment(options.observed_until, "history.observed_until", log)
    if end is None:
        end = min((source.observed_until for source in log.sources if source.observed_until is not None), default=None)
    if end is None:
        end = last
        message = (
            f"Observation was taken to end with the log's last row, at {_in_words(last, log)}. If the assets ran on "
            "after it, lives look too short: set history.observed_until (--observed-until)."
        )
        warnings.append(Advice(code="observation_end_assumed", message=message))
    if start is None and (assets.fact("installed") < first).any():
        message = (
            f"Some assets were installed before the log's first row, at {_in_words(first, log)}, so failures are taken "
            "to be known only from then. If the log goes back further, set history.observed_from (--observed-from)."
        )
        warnings.append(Advice(code="observation_start_assumed", message=message))
    warnings += _unequal_periods(log, first, last, check_start=start is None, check_end=end == last)
    includes_start, start = start is None, first if start is None else start
    if end <= start:
        raise InputError(
            "invalid_value",
            f"Observation would end ({_in_words(end, log)}) no later than it began ({_in_words(start, log)}). "
            "Set history.observed_from and history.observed_until (--observed-from, --observed-until).",
            field="history.observed_until",
        )
    return Observation(start=start, end=end, present=True, new=new, includes_start=includes_start)


def _unequal_periods(log: Records, first: float, last: float, *, check_start: bool, check_end: bool) -> list[Advice]:
    """Where the failures are in one file and the maintenance in a longer one, the extra time looks failure-free."""
    dates, events = log.numbers["date"], log.labels["event"]
    if len(log.sources) < 2 or "failure" not in events.names:
        return []
    covered = dates[np.isin(log.file, log.file[events.codes == events.names.index("failure")])]
    margin = _NOTICEABLE_SHARE * (last - first)
    if (check_start and covered.min() - first > margin) or (check_end and last - covered.max() > margin):
        message = (
            f"The files with failures run from {_in_words(covered.min(), log)} to {_in_words(covered.max(), log)}, "
            "and others go beyond. If failures went unlogged in the rest of the time, lives look too long: set "
            "history.observed_from and history.observed_until (--observed-from, --observed-until)."
        )
        return [Advice(code="unequal_periods", message=message)]
    return []


def _moment(text: str | None, field: str, log: Records) -> float | None:
    if text is None:
        return None
    source = log.sources[0]
    return parse_moment(text, field, zone=log.timezone, order=source.options.date_order or source.reading.date_order)


def clock_of(
    assets: Assets,
    event: Integers,
    seen: Observation,
    options: HistoryOptions,
    unit: str | None,
    warnings: list[Advice],
) -> Clock:
    seconds = _SECONDS.get(fold(unit or "hours"))
    if "meter" in assets.log.numbers:
        if options.duty is not None:
            raise InputError("invalid_value", "A log with meter readings needs no duty.", field="history.duty")
        dated = "date" in assets.log.numbers
        meters = _meters(assets, event, seen, warnings)
        return Clock("meter", unit, (seconds or HOUR) if dated else 1.0, np.ones(len(assets.names)), meters)
    if seconds is None:
        raise InputError(
            "invalid_value",
            f"Lives made from dates cannot be in {quoted(unit or '')}. Use seconds, minutes, hours, days, weeks, "
            "months or years, or name a column of readings with data.columns.meter (--column meter=...).",
            field="unit",
        )
    for records in filter(None, (assets.log, assets.register)):
        message = "A duty must be a share of the time, above 0 and at most 1 (or 100%)."
        records.refuse_where(
            (records.number("duty") <= 0) | (records.number("duty") > 1), "invalid_value", message, "duty"
        )
    duty = assets.fact("duty")
    lacking = np.isnan(duty)
    if lacking.any() and not lacking.all() and options.duty is None:
        message = (
            f"No duty is given for {counted(int(lacking.sum()), 'asset')}: taken as always running. See history.duty."
        )
        warnings.append(Advice(code="duty_assumed", message=message))
    duty[lacking] = options.duty or 1
    return Clock("duty" if (duty < 1).any() else "calendar", unit or "hours", seconds, duty)


def _meters(assets: Assets, event: Integers, seen: Observation, warnings: list[Advice]) -> Meters:
    """The log's readings; the register's, at the end of observation; and zero at an installation that precedes all."""
    log, everyone = assets.log, np.arange(len(assets.names))
    time, reading = log.numbers.get("date", log.numbers["meter"]), log.numbers["meter"]
    log.refuse_where((reading < 0) | (reading > 1e15), "invalid_value", "This is no meter reading.", "meter")
    zeroed = _zeroed(assets, event, seen)
    columns = [(assets.of_log, time, reading), (everyone, np.nan_to_num(zeroed), np.where(np.isnan(zeroed), np.nan, 0))]
    if assets.register:
        final = assets.register.number("meter")
        assets.register.refuse_where(
            (final < 0) | (final > 1e15), "invalid_value", "This is no meter reading.", "meter"
        )
        columns.insert(
            1, (assets.of_register, np.full(len(final), seen.end) if "date" in log.numbers else final, final)
        )
    try:
        meters = Meters.of(*(np.concatenate(column) for column in zip(*columns, strict=True)))
    except InputError as error:
        position = (error.row or 1) - 1
        records = assets.register if assets.register and position >= len(log) else log
        raise records.refusal(
            error.code, error.message, position - (0 if records is log else len(log)), "meter"
        ) from None

    unread = np.isnan(reading) & (event <= Event.REPLACED) & (time > seen.start) & (time <= seen.end)
    message = "This event has no meter reading, and the asset lacks one before or after it to estimate it from."
    log.refuse_where(unread & np.isnan(meters.at(assets.of_log, time)), "missing_reading", message, "meter")
    if unread.any():
        message = f"The meter reading of {counted(int(unread.sum()), 'event')} was interpolated between its neighbours."
        warnings.append(Advice(code="readings_interpolated", message=message))
    return meters


def _zeroed(assets: Assets, event: Integers, seen: Observation) -> Floats:
    """When each asset's meter stood at zero; NaN if that is not known."""
    log, size = assets.log, len(assets.names)
    if "date" not in log.numbers:
        return np.full(size, 0 if seen.new else np.nan, dtype=np.float64)
    read_first, installed = np.full(size, seen.end), assets.fact("installed")
    np.fmin.at(read_first, assets.of_log, np.where(np.isnan(log.numbers["meter"]), np.nan, log.numbers["date"]))
    np.fmin.at(installed, assets.of_log, np.where(event == Event.INSTALLED, log.numbers["date"], np.nan))
    if assumed := int((installed < read_first).sum()):
        log.sources[0].note(f"The meter of {counted(assumed, 'asset')} was taken to read 0 at installation.")
    return np.where(installed < read_first, installed, np.nan)
