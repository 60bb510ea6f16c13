"""The questions about columns: a role that none has, a time that may be no life, and counts that were passed over."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from lifebound.histories.events import Floats
from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import listed, quoted
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, words_of
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.recognition.claims import counts_units, naming_rank
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns, may_be_a_clock
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks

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
_MAY_COUNT = frozenset({"number", "num", "numero", "nummer", "no", "weight", "weights", "wt", "wts", "w", "poids", "f"})
_MAY_BE_REPAIRS = frozenset({"duration", "duree", "dauer", "duracion", "durata", "duracao", "duur"})
_MOST_CHOICES = 5


def ask_for_missing(
    layout: Layout, found: Found, free: Sequence[Evidence], unresolved: Collection[str], source: Source
) -> None:
    given = {*found, *source.options.constants, *unresolved}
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
    headings = [column.heading for column in (*found.values(), *free)]
    for role, *others in needed:
        if given & {role, *others}:
            continue
        if empty := [column for column in free if role in column.ranks and not column.holds_something]:
            source.ask("no_data", "This column is empty.", column=empty[0].heading)
            continue
        choices = list(_candidates(role, found, free, source))
        message = f"No {role} column was recognised among {listed(list(dict.fromkeys(headings)), 30)}."
        advice = "" if any(choice.field.endswith("columns") for choice in choices) else " If it has one, set {option}."
        source.ask("missing_column", message + advice, option=f"columns.{role}", choices=choices)


def _status_is_in_doubt(found: Found, free: Sequence[Evidence]) -> bool:
    """A bare list of times is a list of failures. Beside a column that may say otherwise, it may not be."""
    if {"upper", "failures", "failed_on"} & set(found) or ("time" in found and has_marks(found["time"].column)):
        return False
    blank_modes = "mode" in found and bool(found["mode"].blank.any())
    time = found.get("time")
    if time and free and not time.says(Idea.FAIL | Idea.LIFE):
        # Ages or hours beside a model or a site may be those of a fleet that is still running.
        of_a_test = any(column.is_measure or column.says(Idea.MEASURE) for column in free)
        if time.ranks.get("time") == 3 or not (of_a_test or all(column.numbers_the_rows for column in free)):
            return True
    return blank_modes or not all(_only_describes(column) for column in free)


def _only_describes(column: Evidence) -> bool:
    if column.numbers_the_rows or not column.holds_something:
        return True
    silent = not column.says(Idea.FAIL | Idea.UNFAILED | Idea.STATUS) and not column.meanings("status") - {"failure"}
    return silent and not column.is_flag and (column.is_measure or column.says(_DESCRIBES))


def _candidates(role: Role, found: Found, free: Sequence[Evidence], source: Source) -> Iterator[Choice]:
    if role in _NUMERIC:
        suited = [column for column in free if column.numeric and not column.is_measure]
    elif role in ("date", "installed"):
        suited = [column for column in free if column.dated]
    elif role == "asset":
        suited = [column for column in free if not column.dated and (column.whole or not column.numeric)]
    else:
        suited = [column for column in free if 1 < len(column.column.values) <= 12 and not _only_describes(column)]
        suited = [column for column in suited if not column.numeric or len(column.column.values) <= 4]
        suited += [found["mode"]] if "mode" in found and found["mode"].blank.any() else []
    tallies = [column for column in free if role == "status" and column.says(Idea.FAIL) and column.whole]
    for column in tallies[:1] if "time" in found else ():
        for other, reading in (
            ("time", f"{quoted(column.heading)} counts the units that failed at each time, and none survived"),
            ("exposure", "Each row is an asset, with its failures and its time in use"),
        ):
            yield source.choice(reading, "columns", {"failures": column.heading, other: found["time"].heading})
    for column in [column for column in suited if column not in tallies][:_MOST_CHOICES]:
        yield source.choice(f"It is {quoted(column.heading)}", "columns", {role: column.heading})
    if role == "asset":
        yield source.choice("All rows are of one asset", "constants", {"asset": "asset"})
    elif role == "event":
        yield source.choice("Every row is a failure", "constants", {"event": "failure"})
    elif role == "status" and not tallies and not any(column.is_flag or column.meanings(role) for column in suited):
        yield source.choice("Every unit failed, and none survived", "constants", {"status": "failure"})


def ask_of_time(found: Found, columns: Columns, source: Source) -> None:
    """In a dated list of failures, a number called time may be the time of day, or the length of the repair."""
    time, status, date = found["time"], found.get("status"), columns.first("date", "history")
    if date is None or time.says(Idea.LIFE | Idea.BETWEEN) or {"upper", "failures", "failed_on"} & set(found):
        return
    if (status and (status.meanings("status") - {"failure"})) or has_marks(time.column):
        return
    asset = columns.first("asset", "history")
    recurs = asset is not None and len(set(asset.column.values)) < len(asset.column.codes)
    clock = "time_of_day" in time.ranks and not time.has_time_unit and may_be_a_clock(time) and len(time.filled) > 3
    plain = len(words_of(time.heading.partition("(")[0])) == 1 and time.ranks.get("time") != 1
    short = len(time.filled) > 0 and float(np.median(time.filled)) < 48 and (recurs or asset is None)
    if not (clock or stem(time.heading) in _MAY_BE_REPAIRS or (short and plain)):
        return
    rival = "the time of day" if clock else "the length of a repair"
    history = {"date": date.heading, "time_of_day": time.heading if clock else None}
    source.ask(
        "ambiguous_column",
        f"Every row is a dated failure, so {quoted(time.heading)} may be {rival} and not the life.",
        column=time.heading,
        option="columns.time",
        choices=[
            source.choice("The lives run from one date to the next", "columns", history),
            source.choice(f"{quoted(time.heading)} is the life", "columns", {"time": time.heading}),
        ],
    )


def ask_of_counts(found: Found, free: Sequence[Evidence], source: Source) -> None:
    suspects = [column for column in free if _may_count_units(column, found)]
    if not suspects:
        return
    rows = len(suspects[0].column.codes)
    choices = [
        source.choice(
            f"{quoted(column.heading)} counts the units in each row, which makes {_units(column):,} units",
            "columns",
            {"count": column.heading},
        )
        for column in suspects[:_MOST_CHOICES]
    ]
    choices.append(source.choice(f"Each row is one unit, which makes {rows:,}", "columns", {"count": None}))
    message = f"{listed([column.heading for column in suspects])} may count the units in each row."
    source.ask("ambiguous_count", message, column=suspects[0].heading, option="columns.count", choices=choices)


def _units(column: Evidence) -> int:
    return int(np.where(np.isfinite(column.figures), column.figures, 1).sum())


def _may_count_units(column: Evidence, found: Found) -> bool:
    if column.is_measure or column.has_time_unit or column.says(Idea.MEASURE | Idea.SERIAL | Idea.TIME | Idea.DATE):
        return False
    if not column.whole or column.filled.max() <= 1 or column.numbers_the_rows:
        return False
    if "count" in column.ranks:
        return not any(sign in column.heading for sign in "°º#")
    figures, filled = np.where(np.isfinite(column.figures), column.figures, 1), column.filled
    if counts_units(column) and not column.says(Idea.CUMULATIVE):
        return "installed" not in found or not column.says(Idea.FAIL)
    distinct = len(np.unique(filled)) == len(figures)
    if stem(column.heading) in _MAY_COUNT and not distinct and filled.min() == 1:
        return True
    if column.says(Idea.GROUP | Idea.IDENTIFIER | Idea.CAUSE) or naming_rank(column.heading) or "installed" in found:
        return False
    if "upper" in found or "lower" in found:
        ends = np.array([found[role].column.codes for role in ("lower", "upper", "time", "status") if role in found])
        grouped = len(figures) < 200 and np.unique(ends, axis=1).shape[1] == len(figures)
        return bool(grouped and not column.has_levels) or _swells(figures, found)
    return _swells(figures, found) or (
        column.says(Idea.COUNT | Idea.THINGS) and filled.min() == 1 and not _recurs(found)
    )


def _recurs(found: Found) -> bool:
    """Whether two rows have one time and one status, which a table with counts would have written once."""
    keys = np.array([found[role].column.codes for role in ("time", "status") if role in found])
    return not len(keys) or len(keys[0]) > 200 or np.unique(keys, axis=1).shape[1] < len(keys[0])


def _swells(figures: Floats, found: Found) -> bool:
    """Failures come in ones and twos, and survivors in crowds."""
    if "status" in found and (survivors := found["status"].survivors()).any() and not survivors.all():
        usual = float(np.median(figures[~survivors]))
        return usual <= 10 and figures[survivors].max() >= max(3 * usual, figures[~survivors].max() + 1)
    return bool((figures == 1).mean() >= 0.5 and figures.max() >= 5)
