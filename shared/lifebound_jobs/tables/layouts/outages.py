"""When a history's assets were down: from a restoration in a row of its own, a second date, or a length."""

import numpy as np

from lifebound.histories.downtime import Downtime, still_down, stops_restored
from lifebound.histories.events import NONE, Event, Floats, Integers
from lifebound.histories.stretches import Log
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.numbers import is_numeric, parse_numbers
from lifebound_jobs.tables.values.units import DAY, HOUR, unit_in

_NOTICEABLE_SHARE = 0.02


def downtime_of(log: Records, events: Log, end: float, warnings: list[Advice]) -> tuple[Downtime | None, Integers]:
    """Also gives, for each row that is a restoration, the row that it restores. A meter stops of itself."""
    asset, time, event = events.asset, events.time, events.event
    stop = stops_restored(asset, events.part, time, event)
    restorations = np.flatnonzero(stop != NONE)
    if "meter" in log.numbers or not (len(restorations) or {"restored_on", "downtime"} & set(log.numbers)):
        if "meter" not in log.numbers:
            _ask_of_downtime(log, events, end)
        return None, stop[: len(log)]
    back = np.full(len(time), np.nan)
    back[: len(log)] = _ends_in_the_row(log, warnings)
    back[stop[restorations]] = time[restorations]
    back[event > Event.REPLACED] = np.nan
    if "downtime" not in log.numbers and (down := still_down(asset, time, event, back) & (time <= end)).any():
        back[down] = end
        message = (
            f"No restoration follows the last failure of {counted(len(set(asset[down].tolist())), 'asset')} (the "
            f"first at row {log.row[down.argmax()]}), though all others have one: taken as still down."
        )
        warnings.append(Advice(code="still_down", message=message))
    downtime = Downtime.of(asset, time, np.minimum(back, end))
    log.sources[0].note(
        f"{counted(len(downtime.asset), 'period')} of downtime, {(downtime.end - downtime.start).sum() / HOUR:,.6g} "
        "hours in all, did not count as operating time."
    )
    return downtime, stop[: len(log)]


def _ask_of_downtime(log: Records, events: Log, end: float) -> None:
    """A column of downtimes is not always given in hours, nor always the asset's. So it counts only if told to."""
    source = log.sources[0]
    for heading, column in log.others.items() if "downtime" not in source.options.columns else ():
        if ideas_of(heading) & Idea.DOWNTIME and is_numeric(column) and len(log.sources) == 1:
            unit, stops = unit_in(heading), events.event[: len(log)] <= Event.REPLACED
            lengths = np.fmin(*(parse_numbers(column, point)[0] for point in ".,"))[stops]
            calendar = events.assets * (end - log.numbers["date"].min())
            share = np.nansum(lengths) * (unit.size if unit else HOUR) / max(calendar, 1)
            if share > _NOTICEABLE_SHARE:
                raise source.question(
                    "ambiguous_column",
                    f"In {unit.name if unit else 'hours'}, this adds up to {share:.0%} of the time observed.",
                    column=heading,
                    option="columns.downtime",
                    choices=[
                        source.choice("The asset did not operate for that long", "columns", {"downtime": heading}),
                        source.choice("All calendar time counts", "columns", {"downtime": None}),
                    ],
                )


def _ends_in_the_row(log: Records, warnings: list[Advice]) -> Floats:
    failed, restored, hours = log.numbers["date"], log.number("restored_on"), log.number("downtime")
    # A restoration with no time of day reads as the first moment of its day.
    if len(rows := log.row[restored <= failed - DAY]):
        message = f"A restoration comes before its failure in {counted(len(rows), 'row')}, the first row {rows[0]}"
        warnings.append(Advice(code="restored_too_early", message=f"{message}: taken as no downtime."))
    log.refuse_where((hours < 0) | np.isinf(hours), "invalid_time", "A downtime must be zero or more.", "downtime")
    return np.where(np.isnan(restored), failed + np.round(hours * HOUR), restored)
