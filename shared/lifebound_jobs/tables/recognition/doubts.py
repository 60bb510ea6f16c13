"""The questions about columns: a role that none has, and a time that may be no life."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import listed, quoted
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, words_of
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.recognition.assignment import Assignment, as_groups
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.units import HOUR, unit_in

Found = Mapping[Role, Evidence]

_NEEDED: dict[Layout, tuple[tuple[Role, ...], ...]] = {
    "life": (("time", "upper", "lower"),),
    "history": (("asset",), ("date", "meter"), ("event",)),
    "units": (("installed",), ("status", "failed_on")),
    "rates": (("failures",), ("exposure",)),
    "points": (("time",), ("fraction_failed",)),
    "register": (("asset",),),
}
"""One of each tuple."""
_NUMERIC = ("time", "failures", "exposure", "fraction_failed")
_DESCRIBES = Idea.MEASURE | Idea.GROUP | Idea.IDENTIFIER | Idea.SERIAL | Idea.ASSET
_LONGEST_REPAIR = 48
"""Hours, as a rule."""
_MAY_BE_REPAIRS = frozenset({"duration", "duree", "dauer", "duracion", "durata", "duracao", "duur"})
_MOST_CHOICES = 5


def ask_for_missing(roles: Assignment) -> None:
    layout, found, free, source = roles.layout, roles.found, roles.free, roles.source
    given = {*found, *source.options.constants, *roles.unresolved}
    if (
        layout == "history"
        and "date" in found
        and found["date"].says(Idea.FAIL)
        and "event" not in source.options.columns
    ):
        given.add("event")
    needed = _NEEDED[layout]
    if layout == "life" and given & set(needed[0]) and _status_is_in_doubt(found, free):
        needed += (("status",),)
    headings = [column.heading for column in roles.columns.all]
    for role, *others in needed:
        if given & {role, *others}:
            continue
        if empty := [column for column in free if role in column.ranks and not column.holds_something]:
            source.ask("no_data", "This column is empty.", column=empty[0].heading)
            continue
        choices = list(_candidates(role, found, free, source))
        message = f"No {role} column was recognised among {listed(headings, 30)}."
        advice = "" if any("--column" in choice.flag for choice in choices) else " If it has one, set {option}."
        source.ask("missing_column", message + advice, option=f"columns.{role}", choices=choices)


def _status_is_in_doubt(found: Found, free: Sequence[Evidence]) -> bool:
    """A bare list of times is a list of failures. Beside a column that may say otherwise, it may not be."""
    if {"upper", "failures", "failed_on"} & set(found) or ("time" in found and has_marks(found["time"].column)):
        return False
    blank_modes = "mode" in found and bool(found["mode"].blank.any())
    time = found.get("time")
    if time and free and not time.says(Idea.FAIL | Idea.LIFE):
        # Ages or hours beside a model or a site may be those of a fleet that is still running.
        conditions = [column for column in free if not {"cost", "price"} & set(words_of(column.heading))]
        of_a_test = any(column.is_measure or column.says(Idea.MEASURE) for column in conditions)
        if time.ranks.get("time") == 3 or not (of_a_test or all(column.numbers_the_rows for column in free)):
            return True
    return blank_modes or not all(_only_describes(column) for column in free)


def _only_describes(column: Evidence) -> bool:
    if column.numbers_the_rows or not column.holds_something:
        return True
    silent = not column.says(Idea.FAIL | Idea.UNFAILED | Idea.STATUS) and not column.meanings("status") - {"failure"}
    return silent and not column.is_flag and (column.is_measure or column.says(_DESCRIBES))


def _candidates(role: Role, found: Found, free: Sequence[Evidence], source: Source) -> Iterator[Choice]:
    if role == "status":
        yield from _statuses(found, free, source)
        return
    if role in _NUMERIC:
        suited = [column for column in free if column.numeric and not (column.is_measure or column.numbers_the_rows)]
    elif role in ("date", "installed"):
        suited = [column for column in free if column.dated]
    elif role == "asset":
        suited = [column for column in free if not column.dated and (column.whole or not column.numeric)]
    else:
        suited = _coded(free)
    for column in suited[:_MOST_CHOICES]:
        yield source.choice(f"It is {quoted(column.heading)}", "columns", {role: column.heading})
    if role == "time":
        yield from as_groups(suited, source)
    elif role == "asset":
        yield source.choice("All rows are of one asset", "constants", {"asset": "asset"})
    elif role == "event":
        yield source.choice("Every row is a failure", "constants", {"event": "failure"})
        yield source.choice("Every row is a planned renewal", "constants", {"event": "replaced"})


def _coded(columns: Sequence[Evidence]) -> list[Evidence]:
    few = [column for column in columns if 1 < len(column.column.values) <= 12 and not _only_describes(column)]
    few = [column for column in few if not (column.has_time_unit or column.says(Idea.DOWNTIME))]
    return [column for column in few if not column.numeric or (column.whole and column.filled.max() < 10)]


def _statuses(found: Found, free: Sequence[Evidence], source: Source) -> Iterator[Choice]:
    """That every unit failed is offered only where no column may say otherwise."""
    time = found["time"].heading if "time" in found else None
    numbers = [column for column in free if column.numeric and not column.is_flag and time]
    failures = next((column.heading for column in numbers if column.says(Idea.FAIL) and column.whole), None)
    others = next((column.heading for column in numbers if column.says(Idea.UNFAILED)), None)
    end = found.get("removed_on") or found.get("last_seen")
    if failures:
        reading = f"{quoted(failures)} counts the units that failed at each time, and none survived"
        yield source.choice(reading, "columns", {"failures": failures, "time": time})
        reading = "Each row is an asset, with its failures and its time in use"
        yield source.choice(reading, "columns", {"failures": failures, "exposure": time})
    elif others:
        reading = f"{quoted(others)} holds the ages of other units, which had not failed"
        yield source.choice(reading, "columns", {"failure_time": time, "suspension_time": others})
    elif end:
        yield source.choice(f"Each date in {quoted(end.heading)} is a failure", "columns", {"failed_on": end.heading})
    coded = [column for column in _coded(free) if column.heading != failures][:_MOST_CHOICES]
    for column in coded:
        named = {"status": column.heading}
        if not column.is_flag:
            yield source.choice(f"It is {quoted(column.heading)}", "columns", named)
        for failure, survivor in (("1", "0"), ("0", "1")) if column.is_flag else ():
            reading = f"It is {quoted(column.heading)}, where {failure} is a failure"
            yield source.choice_of(
                reading, columns=named, values={"status": {failure: "failure", survivor: "suspension"}}
            )
    if not (failures or others or end or any(column.is_flag or column.meanings("status") for column in coded)):
        yield source.choice("Every unit failed, and none survived", "constants", {"status": "failure"})


def ask_of_time(roles: Assignment) -> None:
    """In a dated list of failures, a number called time may be the time of day, or the length of the repair."""
    found, source = roles.found, roles.source
    time, status, date = found["time"], found.get("status"), roles.columns.first("date", "history")
    is_life = source.choice(f"{quoted(time.heading)} is the life", "columns", {"time": time.heading})
    if date is None and time.reads_as_a_clock and any(text[0] == "0" for text in time.texts):
        message = "These look like times of day, which are no lives. If another column holds the lives, set {option}."
        source.ask("ambiguous_column", message, column=time.heading, option="columns.time", choices=[is_life])
    if date is None or time.says(Idea.LIFE | Idea.BETWEEN) or {"upper", "failures"} & set(found):
        return
    if (status and (status.meanings("status") - {"failure"})) or date.blank.any() or has_marks(time.column):
        return
    clock = time.says(Idea.TIME) and not time.has_time_unit and time.may_be_a_clock and len(time.filled) > 2
    unit = unit_in(time.full_heading)
    hours = float(np.median(time.filled)) * (unit.size / HOUR if unit else 1) if len(time.filled) else np.inf
    short = hours < _LONGEST_REPAIR and (unit.measures == "time" if unit else not time.has_time_unit)
    neutral = not {"to", "at", "until", "before"} & set(words_of(time.heading))
    if clock or stem(time.heading) in _MAY_BE_REPAIRS or (short and neutral):
        rival = "the time of day" if clock else "the length of a repair"
        history = {"date": date.heading} | ({"time_of_day": time.heading} if clock else {"time_of_day": None})
        source.ask(
            "ambiguous_column",
            f"Every row is a dated failure, so {quoted(time.heading)} may be {rival} and not the life.",
            column=time.heading,
            option="columns.time",
            choices=[source.choice("The lives run from one date to the next", "columns", history), is_life],
        )
