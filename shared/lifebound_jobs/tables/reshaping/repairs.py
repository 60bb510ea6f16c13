"""The word "repair": a failure of its own in most logs, and the end of the failure before it in some."""

import numpy as np

from lifebound.histories.downtime import stops_restored
from lifebound.histories.events import NONE, Event, same_as_previous
from lifebound_jobs.tables.cells import listed
from lifebound_jobs.tables.meanings import Words
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.words import FAILURES, REPAIRS, REPLACEMENTS

_SOON = 0.25
"""Of the usual time between an asset's failures."""


def with_restorations(log: Records, words: Words) -> Records:
    if not words.rows_with(FAILURES).any():
        return log
    return _read(_read(log, words, REPAIRS, asking=True), words, REPLACEMENTS, asking=False)


def _read(log: Records, words: Words, vocabulary: frozenset[str], *, asking: bool) -> Records:
    """A replacement that follows a failure starts a life either way, so it is never asked about."""
    if not (used := [text for text in words.understood if words.is_usual(text, vocabulary)]):
        return log
    source, events, repair = log.sources[0], log.labels["event"], words.rows_with(vocabulary)
    event = np.array([Event[name.upper() or "IGNORE"].value for name in events.names])[events.codes]
    asset, part = log.labels["asset"].codes.astype(np.int64), log.label("part").codes.astype(np.int64) - 1
    time = log.numbers["date" if "date" in log.numbers else "meter"]
    # Where the log has a word for the return to service, a repair lies within the downtime.
    trial = np.where(repair, Event.RESTORED, np.where(event == Event.RESTORED, Event.IGNORE, event))
    stop = stops_restored(asset, part, time, trial)
    paired = (stop != NONE) & (event[stop] == Event.FAILURE)
    down = (time - time[stop])[paired]
    if not down.any():
        return log

    rows = np.flatnonzero(repair | (event == Event.FAILURE))
    rows = rows[np.lexsort((repair[rows], time[rows], asset[rows]))]
    follows = same_as_previous(asset[rows])
    up = np.diff(time[rows], prepend=0)[follows & ~repair[rows]]
    usual = float(np.median(up)) if len(up) else float(np.ptp(time))
    strays = int((follows & repair[rows] & ~paired[rows]).sum())
    if not strays and np.median(down) < usual * (0.5 if len(down) > 1 else _SOON) and (asking or len(down) > 1):
        meaning = "ignore" if (event == Event.RESTORED).any() else "restored"
        source.reading.words |= dict.fromkeys(used, meaning)
        source.note(f"{listed(used)} always follows a failure, so it ends that failure's downtime.")
        return log.with_columns(log.numbers, {"event": events.changed(repair, meaning)})
    if asking and (not strays or ((down > 0) & (down < _SOON * usual)).sum() >= 0.3 * repair.sum()):
        readings = {
            "restored": "It ends the downtime of the failure before it",
            "failure": "It is a failure of its own",
        }
        source.ask(
            "ambiguous_event",
            f"{listed(used)} follows a failure in {paired.sum():,} of its {repair.sum():,} rows.",
            rows=log.row[paired],
            column=log.headings["event"],
            option="values.event",
            choices=[
                source.choice(reading, "values", {"event": dict.fromkeys(used, meaning)})
                for meaning, reading in readings.items()
            ],
        )
    return log
