"""When a history was observed, and the clock by which its assets age."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.arrivals import late_arrivals
from lifebound.histories.downtime import Downtime
from lifebound.histories.events import Event, Floats, Integers
from lifebound.histories.meters import Meters
from lifebound.histories.stretches import Observation
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import counted, listed, quoted
from lifebound_jobs.tables.layouts.register import Assets
from lifebound_jobs.tables.reading import plain_date
from lifebound_jobs.tables.records import DATE_ROLES, Records
from lifebound_jobs.tables.spec import HistoryOptions
from lifebound_jobs.tables.values.dates import iso_dates, parse_moment
from lifebound_jobs.tables.values.units import DAY, HOUR, unit_named

_NOTICEABLE_SHARE = 0.1
_ROWS_MISSED = 12
"""A silence in which this many rows were to be expected is no accident."""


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

    first, last = _period(log, log.numbers["date"])
    start = moment_of(options.observed_from, "history.observed_from", log)
    end = end_of(log, log.numbers["date"], options, warnings)
    if start is None and _lists_failures_since_installation(log, first, end):
        start = float(np.nanmin(log.numbers["installed"]))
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
    arrivals = _arrivals(assets, start, end, warnings) if includes_start and not new else None
    return Observation(start=start, end=end, present=True, new=new, includes_start=includes_start, arrivals=arrivals)


def _arrivals(assets: Assets, start: float, end: float, warnings: list[Advice]) -> Floats | None:
    """Service before an asset came would be failure-free time that nobody saw."""
    dates, undated = assets.log.numbers["date"], np.isnan(assets.fact("installed"))
    undated[assets.of_log[assets.log.label("event").are("installed")]] = False
    rows = undated[assets.of_log] & (dates <= end)
    arrivals = late_arrivals(len(undated), assets.of_log[rows], dates[rows], start)
    if not len(late := np.flatnonzero(~np.isnan(arrivals))):
        return None
    names = listed([assets.names[code] for code in late.tolist()], 5)
    message = (
        f"Taken to be in service only from their first row, since they logged nothing for far too long before it: "
        f"{names}. If they ran from the start, set history.observed_from (--observed-from)."
    )
    warnings.append(Advice(code="arrival_assumed", message=message))
    return np.fmax(arrivals, start)


def _lists_failures_since_installation(log: Records, first: float, end: float) -> bool:
    """A table of installation and failure dates is whole, unless its assets are far older than its failures."""
    given = any("event" in {*each.reading.columns, *each.options.constants} for each in log.sources)
    installed = log.number("installed")
    return not given and not np.isnan(installed).any() and 0 < first - installed.min() <= 2 * (end - first)


def _period(log: Records, dates: Floats) -> tuple[float, float]:
    """The first and the last date, those of the rows that a filter left out included."""
    ends = [dates.min(), dates.max(), *(moment for source in log.sources for moment in source.period or ())]
    return float(min(ends)), float(max(ends))


def is_long_silence(dates: Floats, end: float) -> bool:
    """Whether a log that kept its pace would surely have had more rows between its last one and ``end``."""
    days = np.unique(dates // DAY) * DAY
    recent, silence = days[len(days) // 2 :], end - float(dates.max())
    long = len(recent) > 2 and silence > max(31 * DAY, _NOTICEABLE_SHARE * float(np.ptp(days)))
    return bool(long and silence > _ROWS_MISSED * np.ptp(recent) / (len(recent) - 1))


def end_of(log: Records, dates: Floats, options: HistoryOptions, warnings: list[Advice]) -> float:
    """The end of observation: as the job says, or else the dataset, or else the last date."""
    last, told = _period(log, dates)[1], moment_of(options.observed_until, "history.observed_until", log)
    stored = [source.observed_until for source in log.sources if source.observed_until is not None]
    end = min(stored, default=last) if told is None else told
    if told is None and end == last:
        _ask_of_stray_date(log, dates, last)
        message = (
            f"Observation was taken to end with the log's last row, at {_in_words(last, log)}. If the assets ran on "
            "after it, lives look too short: set history.observed_until (--observed-until)."
        )
        warnings.append(Advice(code="observation_end_assumed", message=message))
    elif log.layout == "history" and is_long_silence(np.append(dates, last), end):
        message = (
            f"Observation runs to {_in_words(end, log)}, {(end - last) / DAY:,.0f} days past the log's last row, and "
            "that time counts as free of failures. If the log just stops, lives look too long: set "
            f"history.observed_until (--observed-until) to {_in_words(last, log)}."
        )
        warnings.append(Advice(code="long_silence", message=message))
    return end


def _ask_of_stray_date(log: Records, dates: Floats, last: float) -> None:
    """One mistyped year would add years of service to every unit."""
    if len(earlier := dates[dates < last]) < 8 or (dates == last).sum() > 1:
        return
    before = float(earlier.max())
    marker = log.label("event").are("ignore") | log.label("event").are("reading")
    if log.layout == "history" and marker[dates == last].any():
        return
    if last - before > np.ptp(earlier) and is_long_silence(earlier, last):
        place = np.flatnonzero(dates == last)
        rows = [np.flatnonzero(log.number(role) == last) for role in DATE_ROLES] if len(place) else [np.arange(0)]
        found = np.concatenate(rows)[:1]
        source = log.sources[int(log.file[found[0]]) if len(found) else 0]
        raise source.question(
            "ambiguous_end",
            f"One row is dated {_in_words(last, log)}, long after all the others.",
            rows=log.row[found],
            option="history.observed_until",
            choices=[
                source.choice(reading, "history.observed_until", date_text(moment, log))
                for reading, moment in (("That date is a mistake", before), ("The log does run until then", last))
            ],
        )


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


def moment_of(text: str | None, field: str, log: Records) -> float | None:
    if text is None:
        return None
    source = log.sources[0]
    return parse_moment(text, field, zone=log.timezone, order=source.options.date_order or source.reading.date_order)


def seconds_in(unit: str) -> float | None:
    """None for a unit that is not one of time."""
    return named.size if (named := unit_named(unit)) and named.measures == "time" else None


def calendar_unit(unit: str | None) -> float:
    """The seconds in the unit of lives that are made from dates."""
    if seconds := seconds_in(unit or "hours"):
        return seconds
    raise InputError(
        "invalid_value",
        f"Lives made from dates cannot be in {quoted(unit or '')}. Use seconds, minutes, hours, days, weeks, "
        "months or years, or name a column of readings with data.columns.meter (--column meter=...).",
        field="unit",
    )


def clock_of(
    assets: Assets,
    event: Integers,
    seen: Observation,
    options: HistoryOptions,
    unit: str | None,
    warnings: list[Advice],
) -> Clock:
    if "meter" in assets.log.numbers:
        if options.duty is not None:
            raise InputError("invalid_value", "A log with meter readings needs no duty.", field="history.duty")
        dated = "date" in assets.log.numbers
        meters = _meters(assets, event, seen, warnings)
        seconds = seconds_in(unit or "") or HOUR
        return Clock("meter", unit or assets.log.unit, seconds if dated else 1.0, np.ones(len(assets.names)), meters)
    seconds = calendar_unit(unit)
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
