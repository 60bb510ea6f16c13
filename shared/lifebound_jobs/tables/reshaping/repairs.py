"""The word "repair": a failure of its own in most logs, and the end of the failure before it in some."""

from dataclasses import dataclass, replace

import numpy as np

from lifebound.histories.downtime import stops_restored
from lifebound.histories.events import NONE, Event, Flags, Floats, same_as_previous
from lifebound_jobs.tables.cells import counted, listed
from lifebound_jobs.tables.meanings import Words
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.words import FAILURES, REPAIRS, REPLACEMENTS

_ASSETS_SAMPLED = 100
_SOON = 0.3
"""Of the usual time between an asset's failures."""


def with_restorations(log: Records, words: Words) -> Records:
    if not words.rows_with(FAILURES).any():
        return log
    return _read(_read(log, words, REPAIRS, asking=True), words, REPLACEMENTS, asking=False)


@dataclass(frozen=True)
class _Pairs:
    """How some rows stand to the failures before them."""

    paired: Flags
    """Whether each row is one of them, and directly follows a failure."""
    down: Floats
    """The time from each such failure."""
    usual: float
    """The usual time up to a failure."""
    strays: int
    """Those that follow something else."""

    @classmethod
    def of(cls, log: Records, repair: Flags) -> "_Pairs":
        events = log.labels["event"]
        event = np.array([Event[name.upper() or "IGNORE"].value for name in events.names])[events.codes]
        asset, part = log.labels["asset"].codes.astype(np.int64), log.label("part").codes.astype(np.int64) - 1
        time = log.numbers["date" if "date" in log.numbers else "meter"]
        trial = np.where(repair, Event.RESTORED, np.where(event == Event.RESTORED, Event.IGNORE, event))
        stop = stops_restored(asset, part, time, trial)
        paired = (stop != NONE) & (event[stop] == Event.FAILURE)

        rows = np.flatnonzero(repair | (event <= Event.INSTALLED))
        rows = rows[np.lexsort((repair[rows], time[rows], asset[rows]))]
        follows = same_as_previous(asset[rows])
        up = np.diff(time[rows], prepend=0)[follows & ~repair[rows] & (event[rows] == Event.FAILURE)]
        usual = float(np.median(up)) if len(up) else float(np.ptp(time))
        return cls(paired, (time - time[stop])[paired], usual, int((follows & repair[rows] & ~paired[rows]).sum()))


def _read(log: Records, words: Words, vocabulary: frozenset[str], *, asking: bool) -> Records:
    """A replacement that follows a failure starts a life either way, so it is never asked about."""
    if not (used := [text for text in words.understood if words.is_usual(text, vocabulary)]):
        return log
    source, events, repair = log.sources[0], log.labels["event"], words.rows_with(vocabulary)
    sample = log.labels["asset"].codes <= _ASSETS_SAMPLED
    if not asking and sample.any() and _Pairs.of(replace(log, others={}).take(sample), repair[sample]).strays:
        return log
    pairs = _Pairs.of(log, repair)
    down, several = pairs.down, len(pairs.down) > 1
    if not down.any():
        return log
    if not pairs.strays and np.median(down) < pairs.usual * (0.5 if several else _SOON) and (asking or several):
        # Where the log has a word for the return to service, a repair lies within the downtime.
        meaning = "ignore" if events.are("restored").any() else "restored"
        source.reading.words |= dict.fromkeys(used, meaning)
        source.note(f"{listed(used)} always follows a failure, so it belongs to that failure and ends its downtime.")
        return log.with_columns(log.numbers, {"event": events.changed(repair, meaning)})
    if asking and (not pairs.strays or ((down > 0) & (down < _SOON * pairs.usual)).sum() >= 0.4 * repair.sum()):
        readings = {
            "restored": "It ends the downtime of the failure before it",
            "failure": "It is a failure of its own",
        }
        source.ask(
            "ambiguous_event",
            f"{listed(used)} follows a failure in {len(down):,} of its {counted(int(repair.sum()), 'row')}.",
            rows=log.row[pairs.paired],
            column=log.headings["event"],
            option="values.event",
            choices=[
                source.choice(reading, "values", {"event": dict.fromkeys(used, meaning)})
                for meaning, reading in readings.items()
            ],
        )
    return log
