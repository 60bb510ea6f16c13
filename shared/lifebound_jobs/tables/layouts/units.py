"""A row for each unit, with the dates of its installation and of its failure, removal or last sight."""

from dataclasses import dataclass, replace

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import NONE, Fate, Flags, Floats, Integers, same_as_previous
from lifebound.histories.spans import Spans
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.accounting import Account
from lifebound_jobs.tables.cells import Labels, counted, quoted
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.layouts.observation import calendar_unit, date_text, end_of, moment_of
from lifebound_jobs.tables.reading import plain_date
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import HistoryOptions
from lifebound_jobs.tables.values.units import DAY

_ENDS = ("failed_on", "removed_on", "last_seen")
_RECENT = 0.1
"""A unit that was last seen within this share of the period before its end is still in service."""


@dataclass(frozen=True)
class Service:
    """When the units ran, on a calendar that starts with observation."""

    spans: Spans
    origin: float
    seconds: float
    records: Records

    @property
    def asset(self) -> Labels:
        return self.records.label("asset")

    def operating(self) -> Spans:
        return self.spans

    def date_at(self, time: float) -> str:
        return date_text(round(self.origin + time * self.seconds), self.records)


@dataclass(frozen=True)
class UnitLives:
    lives: Records
    """A life table."""
    in_service: Flags
    account: Account
    service: Service
    period: str
    warnings: list[Advice]


def unit_lives(records: Records, options: HistoryOptions, unit: str | None) -> UnitLives:
    """One life a row. Nothing takes the place of a unit that failed."""
    if options.assets:
        raise InputError(
            "invalid_value", "A table with a row for each unit is its own register.", field="history.assets"
        )
    warnings: list[Advice] = []
    seconds, installed = calendar_unit(unit), records.numbers["installed"]
    failed, left = _outcomes(records)
    dates = np.concatenate([records.number(role) for role in ("installed", *_ENDS)])
    open_ended = np.isnan(left).any()
    end = end_of(records, dates[~np.isnan(dates)], options, warnings if open_ended else [])
    start = moment_of(options.observed_from, "history.observed_from", records)
    start = float(installed.min()) if start is None else start
    failed &= left <= end
    in_service = ~failed & ~(left <= end) | _seen_lately(records, failed, left, start, end)
    until = np.fmin(left, end)
    fate = np.select(
        [installed > end, (until <= start) & (installed < start)],
        [Fate.AFTER_OBSERVATION, Fate.BEFORE_OBSERVATION],
        Fate.USED,
    )
    into = _stints(records, failed, until, fate)

    duty = np.where(np.isnan(records.number("duty")), options.duty or 1, records.number("duty"))
    message = "A duty must be a share of the time, above 0 and at most 1 (or 100%)."
    records.refuse_where((duty <= 0) | (duty > 1), "invalid_value", message, "duty")
    pace, counts = duty / seconds, (fate != Fate.DUPLICATE) & (fate != Fate.AFTER_OBSERVATION)
    life = np.where(into == NONE, np.arange(len(into)), into)
    time = np.bincount(life, (until - installed) * pace * counts, len(life))
    entry = np.bincount(
        life, (np.clip(start, installed, np.fmax(until, installed)) - installed) * pace * counts, len(life)
    )
    numbers: dict[str, Floats] = {
        "time": time.astype(float),
        "entry": entry.astype(float),
        "count": records.number("count"),
    }
    if (first_day := failed & (time == 0)).any():
        numbers |= {"time": np.where(first_day, DAY * pace, time), "lower": np.where(first_day, 0, np.nan)}
        message = (
            f"{counted(int(first_day.sum()), 'unit')} failed on the day of installation: taken as within that day."
        )
        records.sources[0].note(message)

    count, ran = np.nan_to_num(records.number("count"), nan=1), np.isin(fate, (Fate.USED, Fate.STINT))
    began = np.maximum(installed, start)
    spans = Spans(
        asset=records.label("asset").codes[ran].astype(np.int64),
        start=(began[ran] - start) / seconds,
        end=(np.where(first_day, until + DAY, until)[ran] - start) / seconds,
        operating=(np.maximum(until - began, 0) * pace * count)[ran],
        failures=(failed * count)[ran].astype(np.int64),
        amount=np.zeros(int(ran.sum())),
    )
    status = Labels.of(["suspension", "failure"], failed.astype(np.int8))
    lives = replace(records, layout="life", unit=unit or "hours").with_columns(numbers, {"status": status})
    used = fate == Fate.USED
    if not used.any():
        raise InputError("no_data", "No unit was in service in the period of observation.", field="history")
    period = " to ".join(plain_date(date_text(moment, records)) for moment in (start, end))
    service = Service(spans, start, seconds, records)
    return UnitLives(lives.take(used), in_service[used], Account(records, fate, into), service, period, warnings)


def _outcomes(records: Records) -> tuple[Flags, Floats]:
    """Whether each unit failed, and when it failed or was last known to run; NaN if it runs on."""
    failed_on, removed, seen = map(records.number, _ENDS)
    status, gone = records.label("status"), np.where(np.isnan(removed), seen, removed)
    said = ~status.are("suspension") & (status.codes > 0)
    message = "Dates give exact ages. Give left- and interval-censored units as a table of ages, with lower and upper."
    records.refuse_where(said & ~status.are("failure"), "invalid_value", message, "status")
    # One column may date both kinds of end, whatever its heading says.
    if "removed_on" in records.numbers or "last_seen" in records.numbers or np.isnan(failed_on).any():
        message = "This unit has a date of failure, but its status says that it has not failed. Mend one of the two."
        contrary = status.are("suspension") & ~np.isnan(failed_on)
        if contrary.sum() < status.are("suspension").sum():
            records.refuse_where(contrary, "conflicting_rows", message, "status")
    failed = said | ((status.codes == 0) & ~np.isnan(failed_on))
    left = np.where(np.isnan(failed_on), gone, failed_on)
    role = next(role for role in (*_ENDS, "status") if role in records.headings)
    records.refuse_where(failed & np.isnan(left), "invalid_date", "This unit failed, but no date says when.", role)
    # A date with no time of day reads as the first moment of its day.
    early = left < np.where(left % DAY == 0, records.numbers["installed"] // DAY * DAY, records.numbers["installed"])
    records.refuse_where(early, "invalid_date", "This date comes before the unit's installation.", role)
    return failed, np.maximum(left, records.numbers["installed"])


def _seen_lately(records: Records, failed: Flags, left: Floats, start: float, end: float) -> Flags:
    lately: Flags = ~failed & np.isnan(records.number("removed_on")) & (left >= end - _RECENT * (end - start))
    return lately | (~failed & (left >= end))


def _stints(records: Records, failed: Flags, until: Floats, fate: Integers) -> Integers:
    """For a row that repeats another, or whose unit went back into service unfailed, the row that ends that life."""
    source, installed, asset = records.sources[0], records.numbers["installed"], records.label("asset")
    into, reading = np.full(len(records), NONE), source.options.ages
    if reading == "separate" or len(asset.names) > len(records) or (records.number("count") > 1).any():
        return into
    rows = np.flatnonzero((asset.codes > 0) & (fate != Fate.AFTER_OBSERVATION))
    keys = [key[rows] for key in (failed, until, installed, records.label("part").codes, asset.codes)]
    order = np.lexsort(keys)
    rows, keys = rows[order], [key[order] for key in keys]
    copy, follows = same_as_previous(*keys), same_as_previous(*keys[3:])
    serial = reading is not None or bool(ideas_of(records.headings.get("asset", "")) & Idea.SERIAL)
    pause = installed[rows] - np.roll(until[rows], 1)
    overlaps = follows & ~copy & (pause < 0)
    goes_on = np.roll(follows & ~copy, -1) & ~failed[rows]
    if not serial and (overlaps.any() or not (goes_on & (np.roll(pause, -1) > DAY)).any()):
        # These name a type of unit, or a place in which one unit followed another.
        return into
    if overlaps.any() or not serial:
        heading = records.headings["asset"]
        choices = [source.choice("Each row is another unit", "ages", "separate")]
        message = f"One {quoted(heading)} is in service twice at once. Mend its dates, unless this holds."
        if not serial:
            message = f"One {quoted(heading)} leaves service with no failure, and is installed again later."
            choices.insert(0, source.choice("It is the same unit, and its age goes on", "ages", "stints"))
        doubtful = records.row[rows[overlaps if serial else goes_on]]
        raise source.question("ambiguous_ages", message, rows=doubtful, column=heading, option="ages", choices=choices)
    merged = goes_on | np.roll(copy, -1)
    ending = np.flatnonzero(~merged)
    into[rows[merged]] = rows[ending[np.searchsorted(ending, np.flatnonzero(merged))]]
    fate[rows[goes_on & (fate[rows] == Fate.USED)]] = Fate.STINT
    fate[rows[np.roll(copy, -1)]] = Fate.DUPLICATE
    if (np.roll(follows & ~copy, -1) & failed[rows]).any():
        source.note("A unit that was installed again after a failure began a new life.")
    return into
