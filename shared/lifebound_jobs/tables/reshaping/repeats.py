"""Several rows of one asset in a life table: separate lives, its rising age at each event, or stints of one life."""

from dataclasses import replace

import numpy as np

from lifebound.histories.events import Flags, Integers, same_as_previous
from lifebound_jobs.tables.cells import Labels, counted, quoted
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.recognition.claims import naming_rank
from lifebound_jobs.tables.records import Records

_READINGS = {
    "separate": "Each row is a life of its own, from new",
    "cumulative": "It is the asset's age at each event, so lives run from one row to the next",
    "stints": "It is the length of each stint, and a unit's stints add up until it fails",
}
_STINTS = frozenset({"stint", "run", "spell", "installation", "fitment", "position", "einsatz"})


def with_repeats_read(records: Records) -> Records:
    source = records.sources[0]
    reading: str | None = source.options.ages
    heading, asset = _assets(records)
    if reading == "separate" or "time" not in records.numbers:
        return records
    if asset is None and reading == "cumulative" and not {"lower", "upper", "entry"} & set(records.numbers):
        return _as_history(records, "asset", Labels.constant("asset", len(records)))
    if asset is None or {"lower", "upper"} & set(records.numbers):
        return records
    unit = asset.codes.astype(np.int64) * len(records.label("part").names) + records.label("part").codes
    unit = np.where(asset.codes > 0, unit, -1 - np.arange(len(unit)))
    if "entry" in records.numbers:
        return _continued(records, unit)
    if reading is None and not (records.number("count") > 1).any():
        reading = _reading(records, heading, unit)
    if reading == "cumulative":
        source.note(f"{quoted(records.headings['time'])} was read as each asset's age since new.")
        return _as_history(records, heading, asset)
    return _added_up(records, unit) if reading == "stints" else records


def _assets(records: Records) -> tuple[str, Labels | None]:
    if "asset" in records.labels:
        return records.headings["asset"], records.labels["asset"]
    if "asset" not in records.sources[0].options.columns or records.sources[0].dataset:
        for heading, column in records.others.items():
            if naming_rank(heading) or stem(heading) in ("id", "subject", "sys", "unite", "einheit"):
                return heading, column.labels()
    return "", None


def _reading(records: Records, heading: str, unit: Integers) -> str | None:
    source, said = records.sources[0], ideas_of(records.headings["time"])
    time, suspended = records.numbers["time"], records.labels["status"].are("suspension")
    order = np.argsort(unit, kind="stable")
    follows = same_as_previous(unit[order])
    if not follows.any() or said & Idea.BETWEEN:
        return None
    steps = np.diff(time[order], prepend=0)[follows]
    rising = bool((steps >= 0).all() and (steps > 0).mean() >= 0.7)
    interrupted = bool((suspended[order] & np.roll(follows, -1)).any())
    numbered = {stem(name) for name in records.others} & _STINTS
    serial = bool(ideas_of(heading) & Idea.SERIAL or numbered)
    if "stint" in numbered and not rising and not source.dataset:
        return "stints"
    if said & Idea.CUMULATIVE and (rising or not interrupted) and not source.dataset:
        return "cumulative"
    cumulative = _look_cumulative(records, unit, rising=rising) or (serial and rising)
    rivals = [rival for rival, may in (("cumulative", cumulative), ("stints", serial and interrupted)) if may]
    if not rivals:
        return None
    rises = ", and rises each time" if rising else ""
    message = f"{quoted(records.headings['time'])} has several values for one {quoted(heading)}{rises}."
    if source.dataset:
        advice = f"They were taken as separate lives. If they are not, set {source.option('ages')}."
        source.warn("ages_assumed", f"{message} {advice}")
        return None
    source.ask(
        "ambiguous_ages",
        message,
        rows=records.row[order[follows]],
        column=records.headings["time"],
        option="ages",
        choices=[source.choice(_READINGS[rival], "ages", rival) for rival in (*rivals, "separate")],
    )
    return None


def _look_cumulative(records: Records, unit: Integers, *, rising: bool) -> bool:
    """Separate lives would seldom rise within every asset, nor would each asset's one survivor be its longest."""
    time, suspended = records.numbers["time"], records.labels["status"].are("suspension")
    by_age = np.lexsort((suspended, time, unit))
    follows = same_as_previous(unit[by_age])
    last, place = ~np.roll(follows, -1), np.arange(len(unit))
    rank = place - np.maximum.accumulate(np.where(follows, 0, place)) + 1
    closed = bool((suspended[by_age] == last).all())
    if closed and np.log(rank[last]).sum() >= np.log(6 if rising else 20) - 1e-9:
        return True
    if not rising or ((np.diff(time) >= 0).all() and last.sum() > 1):
        return False
    if (suspended[by_age] & ~last).any() and last.sum() < 3:
        return False
    lives = ideas_of(records.headings["time"]) & Idea.LIFE and not closed
    orders = 4 if closed else 8 if 1 < last.sum() == (rank == 2).sum() else 20
    return bool(not lives and np.log(rank).sum() >= np.log(orders) - 1e-9)


def _as_history(records: Records, heading: str, asset: Labels) -> Records:
    """A meter that reads 0 at installation. An early suspension is a renewal, but not of a serial number."""
    source, time = records.sources[0], records.numbers["time"]
    records.refuse_where(~(np.isfinite(time) & (time >= 0)), "invalid_time", "An age must be zero or more.", "time")
    records.refuse_where(asset.codes == 0, "invalid_value", "This row names no asset.", "asset")
    failed = ~records.labels["status"].are("suspension")
    oldest = np.zeros(len(asset.names))
    np.maximum.at(oldest, asset.codes, time)
    renewed = ~failed & (time < oldest[asset.codes]) & (not ideas_of(heading) & Idea.SERIAL)
    keys = np.array([asset.codes, records.label("part").codes, time])
    moment = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    count = np.bincount(moment, np.nan_to_num(records.number("count"), nan=1) * failed)[moment]

    firsts = np.unique(asset.codes, return_index=True)[1]
    index = np.append(firsts, np.arange(len(records)))
    new = np.arange(len(index)) < len(firsts)
    longer = records.take(index)
    event = Labels.of(["reading", "failure", "replaced", "installed"], np.where(new, 3, (failed + 2 * renewed)[index]))
    labels = {role: each.changed(new, "") for role, each in longer.labels.items() if role in ("part", "mode")}
    numbers = {"meter": np.where(new, 0, time[index])}
    if (count > 1).any():
        numbers["count"] = np.where(event.are("failure"), count[index], np.nan)
    names = {"time": "meter", "status": "event"}
    source.reading.columns = {names.get(role, role): name for role, name in source.reading.columns.items()}
    source.reshaped = True
    return replace(
        longer,
        layout="history",
        numbers=numbers,
        labels=labels | {"asset": asset.take(index), "event": event},
        others={name: column for name, column in longer.others.items() if name != heading},
        headings={"count": "count"}
        | {names.get(role, role): name for role, name in records.headings.items()}
        | {"asset": heading},
    )


def _added_up(records: Records, unit: Integers) -> Records:
    order = np.argsort(unit, kind="stable")
    goes_on = np.roll(same_as_previous(unit[order]), -1) & records.labels["status"].are("suspension")[order]
    life = np.cumsum(~np.roll(goes_on, 1)) - 1
    time = np.empty(len(unit))
    time[order] = np.bincount(life, records.numbers["time"][order])[life]
    return _without_earlier_stints(records.with_columns(records.numbers | {"time": time}), order, goes_on)


def _continued(records: Records, unit: Integers) -> Records:
    """A row that starts at the age where the unit's last one stopped, unfailed, goes on with that life."""
    time, entry = records.numbers["time"], np.nan_to_num(records.numbers["entry"])
    order = np.lexsort((time, unit))
    # A column that changes between stints is a condition that changes, and needs both rows.
    alike = same_as_previous(unit[order], *(column.labels().codes[order] for column in records.others.values()))
    joined = (
        alike
        & (entry[order] == np.roll(time[order], 1))
        & np.roll(records.labels["status"].are("suspension")[order], 1)
    )
    if not joined.any() or (records.number("count") > 1).any():
        return records
    entry[order] = entry[order][np.maximum.accumulate(np.where(joined, 0, np.arange(len(order))))]
    return _without_earlier_stints(records.with_columns(records.numbers | {"entry": entry}), order, np.roll(joined, -1))


def _without_earlier_stints(records: Records, order: Integers, goes_on: Flags) -> Records:
    source = records.sources[0]
    source.leave_out("joined to the unit's next stint", records.row[order[goes_on]])
    source.note(f"{counted(int(goes_on.sum()), 'stint')} ended with no failure, and the unit's age went on from there.")
    return records.take(np.sort(order[~goes_on]))
