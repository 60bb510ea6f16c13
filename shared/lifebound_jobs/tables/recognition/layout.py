"""Which kind of table this is. Where a table could be of two kinds, the cells decide."""

import numpy as np

from lifebound.histories.events import same_as_previous
from lifebound_jobs.tables.ideas import Idea
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.recognition.claims import SUGGESTED, best, claim
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.units import DAY, unit_in
from lifebound_jobs.tables.values.words import meaning_of

_TELLTALES: tuple[tuple[Layout, set[str]], ...] = (
    ("life", {"survivors", "inspected", "at_risk", "time_unit"}),
    ("rates", {"failures", "exposure"}),
    ("points", {"fraction_failed"}),
    ("history", {"date", "event", "meter", "restored_on", "downtime"}),
    ("life", {"lower", "upper", "entry"}),
    ("units", {"removed_on", "last_seen"}),
)
_PLAIN_HEADING = 1
"""Up to this rank a heading says what it holds. Past it, as with "hours" or "duration", it might be a repair time."""


class Columns:
    """A table's columns, with the roles that the user gave."""

    def __init__(self, columns: list[Evidence], named: dict[Role, Evidence | None]) -> None:
        self.all, self.named = columns, named

    def first(self, role: Role, layout: Layout) -> Evidence | None:
        if role in self.named:
            return self.named[role]
        return next(iter(best(role, self.all, layout)), None)


def layout_of(columns: Columns, source: Source) -> Layout:
    told: set[str] = {*(role for role, heading in source.options.columns.items() if heading), *source.options.constants}
    if {"time", "failures"} <= told and "exposure" not in told:
        return "life"
    for layout, telltales in _TELLTALES:
        if told & telltales:
            return layout
    time, status = columns.first("time", "life"), columns.first("status", "life")
    if "time" not in told and ("failed_on" in told or _lists_units(columns, time, status, told)):
        return "units"
    if told & {"status", "failed_on"} or (time and time.numeric and _lists_units(columns, None, status, told)):
        return "life"
    meanings = status.meanings("status") if status else set()
    if columns.first("fraction_failed", "points") and not meanings:
        return "points"
    if not meanings and _counts_failures(columns, time):
        return "rates"
    if not (columns.first("date", "history") or columns.first("meter", "history")):
        return "life"
    if (time and time.numeric and not time.reads_as_a_clock) or columns.first("upper", "life"):
        plainly_lives = time is None or "time" in told or time.ranks.get("time", SUGGESTED) <= _PLAIN_HEADING
        event = columns.first("event", "history")
        renewals = event.meanings("event") - {"failure", "ignore"} if event else set()
        suspensions = status and any(meaning_of("status", word) == "suspension" for word in status.texts)
        suspensions = suspensions or (
            "suspension" in meanings and _names_serials(columns) and time and time.has_time_unit
        )
        if not _has_assets(columns, time) or (not renewals and (plainly_lives or suspensions)):
            return "life"
    return "history"


def _names_serials(columns: Columns) -> bool:
    return any(column.says(Idea.SERIAL) for column in columns.all)


def _has_assets(columns: Columns, time: Evidence | None) -> bool:
    """A column that only may name assets makes a history if its names recur, and the time may be a repair's."""
    asset = columns.first("asset", "history")
    if asset is None or "asset" in asset.ranks or "asset" in columns.named:
        return asset is not None
    return asset.has_levels and time is not None and time.ranks.get("time", SUGGESTED) > _PLAIN_HEADING + 1


def _counts_failures(columns: Columns, time: Evidence | None) -> bool:
    if not columns.first("failures", "rates"):
        return False
    if time and any(columns.first(role, "life") for role in ("survivors", "inspected", "at_risk")):
        return False
    exposure = columns.first("exposure", "rates")
    return bool(columns.first("asset", "rates") or (exposure and exposure is not time))


def _lists_units(columns: Columns, time: Evidence | None, status: Evidence | None, told: set[str]) -> bool:
    """Whether each row is one unit's whole life, from one date to another, and not one event of an asset."""
    installed, failed = columns.first("installed", "units"), columns.first("failed_on", "units")
    ends = [end for role in ("removed_on", "last_seen") if (end := columns.first(role, "units")) and end is not failed]
    if not installed or not (failed or ends):
        return False
    if time and time.numeric and not time.blank.any() and not _follows_from_dates(time):
        return False
    restored = columns.first("restored_on", "history")
    if columns.first("meter", "history") or (failed and restored and restored.says(Idea.REPAIR)):
        return False
    survivors = bool(status and "suspension" in status.meanings("status"))
    event = columns.first("event", "history")
    if event and "status" not in told and event.share_known("event") > max(0.5, event.share_known("status")):
        return False
    ending = failed or ends[0]
    open_ended = survivors or bool(ending.blank.any())
    asset = columns.first("asset", "units")
    logged = event and event.ranks.get("event") == 0 and not (asset and asset.says(Idea.SERIAL))
    if not open_ended and (logged or ("date" in ending.ranks and not failed)):
        return False
    if asset is None:
        return True
    if (claim("installed", installed, "units") or 0) > SUGGESTED and not failed and not asset.says(Idea.SERIAL):
        # An outage has a start and an end too. A life starts when the one before it ends.
        chained = np.isin(installed.column.labels().texts(), ending.column.labels().names[1:]).mean() >= 0.3
        planned = event and "replaced" in event.meanings("event")
        if (asset.recurs or planned) and not chained:
            return False
    return not (asset.recurs and _ends_twice(asset, installed, ending))


def _follows_from_dates(time: Evidence) -> bool:
    """Hours and cycles come from a meter. Days and years were worked out from the dates, and go stale."""
    unit = unit_in(time.full_heading)
    return unit.measures == "time" and unit.size >= DAY if unit else time.ranks.get("time") == 3


def _ends_twice(asset: Evidence, installed: Evidence, ending: Evidence) -> bool:
    """Whether one installation has several ends, as in a log that repeats the asset's date in each row."""
    rows = ~ending.blank & ~asset.blank
    keys = [each.column.labels().codes[rows] for each in (ending, installed, asset)]
    order = np.lexsort(keys)
    end, *unit = (key[order] for key in keys)
    return bool((same_as_previous(*unit) & ~same_as_previous(end)).any())
