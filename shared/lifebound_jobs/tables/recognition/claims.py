"""A column's claim to a role: a heading suggests it, and the cells bear it out.

A claim has a rank, and the lowest wins. A listed heading has the rank of its list. One that only speaks of the right
things ranks after those.
"""

from collections.abc import Callable, Iterable

import numpy as np

from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.units import unit_named

SUGGESTED = 10
_VAGUE = 3
"""The rank of "age" and "duration" as a time."""
_UNSUITED = 100
"""Added where the cells do not suit a listed heading. It still serves if no other does, and its cells are refused."""
ONLY_CODED = 2 * _UNSUITED
"""A column of a few unknown codes, under a heading that speaks of a status."""
_NOT_A_LIFE = Idea.REPAIR | Idea.DOWNTIME | Idea.PLANNED | Idea.MEASURE | Idea.DATE | Idea.INSTALLED | Idea.MADE
_MAINS_FREQUENCIES = (50, 60, 400)
_BOUNDS = Idea.START | Idea.END | Idea.LOWER | Idea.UPPER | Idea.ENTRY
_OF_A_COUNT = Idea.COUNT | Idea.THINGS | Idea.FAIL | Idea.UNFAILED | Idea.CUMULATIVE
_LINKS = frozenset(
    "number num no nr n nombre numero of de d di der van in at this the per or and with time row".split()  # noqa: SIM905
)
_SPANS = frozenset({"interval", "intervalle", "intervall", "intervalo", "intervallo", "period", "bound", "limit"})

Rank = float | None


def best(role: Role, columns: Iterable[Evidence], layout: Layout) -> list[Evidence]:
    """The columns that have the best claim."""
    claims = [(rank, column) for column in columns if (rank := claim(role, column, layout)) is not None]
    if role == "time" and any(column.has_time_unit and column.numeric for _, column in claims):
        # Beside a column of hours, a T is a temperature.
        claims = [(rank, column) for rank, column in claims if column.heading != "T"]
    least = min((rank for rank, _ in claims), default=None)
    if role == "time" and least == _VAGUE:
        # An age may only describe the unit, so any other time is its rival.
        return [column for rank, column in claims if rank == least or (rank == SUGGESTED and column.says(Idea.TIME))]
    return [column for rank, column in claims if rank == least]


def claim(role: Role, column: Evidence, layout: Layout) -> Rank:
    if role in ("status", "event"):
        return _words(role, column)
    if not column.holds_something and role != "failed_on":
        return None
    return _RULES[role](column, layout) if role in _RULES else column.ranks.get(role)


def _words(role: str, column: Evidence) -> Rank:
    rank, share = column.ranks.get(role), column.share_known(role)
    if role == "status" and share > 0.5 and column.meanings(role) & {"left_censored", "interval_censored"}:
        # It says all that a column of failures and suspensions would, and more.
        return -1 if column.ranks.get(role, 4) < 4 or column.says(Idea.SUSPENDED | Idea.STATUS) else _by_sides(column)
    if rank is not None:
        return rank + _UNSUITED * (share < 0.5 and rank > 0)
    if share > 0.9 and "failure" in column.meanings(role):
        return _UNSUITED + SUGGESTED if column.numeric else SUGGESTED
    coded = len(column.column.values) <= 4 and column.says(Idea.STATUS | Idea.SUSPENDED) and not column.dated
    return ONLY_CODED if role == "status" and coded and not column.has_time_unit else None


def _by_sides(column: Evidence) -> Rank:
    """Left and right may as well be the sides of a vehicle."""
    return None if {text.lower() for text in column.texts} <= {"left", "right", "l", "r"} else SUGGESTED


def _is_age(column: Evidence) -> bool:
    ideas = column.ideas & ~Idea.INSTALLED if column.says(Idea.RUNNING | Idea.START) else column.ideas
    return column.numeric and not (ideas & _NOT_A_LIFE or column.is_measure or column.dated)


def _speaks_of_age(column: Evidence) -> bool:
    return column.says(Idea.TIME | Idea.LIFE) or column.has_time_unit


def _time(column: Evidence, layout: Layout) -> Rank:
    rank: Rank = column.ranks.get("time")
    if rank is not None:
        if column.is_measure or column.says(Idea.REPAIR | Idea.DOWNTIME):
            return None
        if column.heading == "T":
            rank = _VAGUE if column.has_levels else 2.7
        return rank + _UNSUITED * (not column.numeric)
    if stem(column.heading) in _SPANS | {"bin", "class", "range"} and column.numeric and has_marks(column.column):
        return SUGGESTED
    if stem(column.heading) in ("n", "nf") and not column.is_measure and not column.has_levels:
        # The cycles of a fatigue test.
        return SUGGESTED + 1 if len(column.filled) and column.filled.min() >= 100 else None
    if not (_is_age(column) and _speaks_of_age(column)) or column.is_flag or "meter" in column.ranks:
        return None
    if {"lower", "upper", "entry", "failures"} & set(column.ranks) or _bound(column) not in (None, Idea.END):
        return None
    if column.says(Idea.COUNT) and column.says(Idea.THINGS):
        return None
    return 2.5 if column.says(Idea.FAIL | Idea.LIFE) else SUGGESTED


def _bound(column: Evidence) -> Idea | None:
    """The end of an interval that the heading speaks of, if it speaks of nothing else."""
    ideas = ideas_of(column.heading.partition("(")[0]) & _BOUNDS
    if column.says(Idea.LAST) and column.says(Idea.INSPECTED | Idea.SURVIVED | Idea.RUNNING):
        return Idea.LOWER if _is_age(column) else None
    if "since" in words_of(column.heading) or column.says(Idea.SUSPENDED) or not (ideas and _is_age(column)):
        return None
    plain = len(words_of(column.heading)) <= 2 or _speaks_of_age(column) or _SPANS & set(words_of(column.heading))
    return next(iter(ideas)) if plain and len(ideas) == 1 else None


def _end(role: str, ideas: Idea) -> Callable[[Evidence, Layout], Rank]:
    def rule(column: Evidence, layout: Layout) -> Rank:
        if role in column.ranks:
            return None if column.dated else column.ranks[role]
        return SUGGESTED if "time" not in column.ranks and (_bound(column) or Idea(0)) & ideas else None

    return rule


def counts_units(column: Evidence) -> bool:
    """Whether the heading speaks of a count, and of nothing but units."""
    words = words_of(column.heading.partition("(")[0])
    plain = all(word in _LINKS or ideas_of(word) & _OF_A_COUNT for word in words)
    return plain and (column.says(Idea.COUNT) or words in (["items"], ["pieces"], ["pcs"], ["unidades"], ["stuck"]))


def may_be_a_setting(column: Evidence) -> bool:
    """Counts start small and vary from row to row. A speed or a frequency is large, or the same for a run of rows."""
    values = column.filled
    runs = np.diff(np.flatnonzero(np.diff(values, prepend=-1, append=-1)))
    in_blocks = runs.min() > 1 and len(runs) == len(np.unique(values))
    in_blocks |= len(values) >= 8 and values.min() >= 5 and len(np.unique(values)) <= len(values) / 4
    return bool(values.max() > 1 and (in_blocks or values.min() >= 100 or np.isin(values, _MAINS_FREQUENCIES).all()))


def _count(column: Evidence, layout: Layout) -> Rank:
    rank = column.ranks.get("count")
    if rank == 0 and not column.is_measure:
        return 0
    if layout == "history":
        return SUGGESTED if "failures" in column.ranks and column.whole else None
    if column.is_measure or column.says(Idea.MEASURE) or not column.numeric or column.numbers_the_rows:
        return None
    if rank is None:
        partial = column.says(Idea.FAIL | Idea.UNFAILED | Idea.CUMULATIVE)
        return SUGGESTED if counts_units(column) and column.whole and not partial else None
    if stem(column.heading) == "n" and any(sign in column.heading for sign in "°º#"):
        return None
    if not all(ideas_of(word) & _OF_A_COUNT or word in _LINKS for word in words_of(column.heading.partition("(")[2])):
        return None
    if stem(column.heading).startswith(("fre", "hauf")) or stem(column.heading) == "n":
        return rank if column.whole and not may_be_a_setting(column) else None
    return rank


def _tally(ideas: Idea, unless: Idea) -> Callable[[Evidence, Layout], Rank]:
    def rule(column: Evidence, layout: Layout) -> Rank:
        if layout == "rates":
            return column.ranks.get("failures")
        ruled_out = column.says(unless | Idea.MEASURE | Idea.CAUSE | Idea.DATE | Idea.LAST) or column.is_measure
        ruled_out |= _speaks_of_age(column) and not column.says(Idea.COUNT)
        speaks = column.says(ideas) or (ideas is Idea.FAIL and words_of(column.heading) in (["n", "event"], ["events"]))
        return SUGGESTED + column.says(Idea.CUMULATIVE) if speaks and column.whole and not ruled_out else None

    return rule


def _installed(column: Evidence, layout: Layout) -> Rank:
    if "installed" in column.ranks:
        return column.ranks["installed"]
    if column.says(Idea.FAIL | Idea.REPAIR | Idea.REMOVED | Idea.PLANNED | Idea.LAST) or "date" in column.ranks:
        return None
    ideas = (Idea.INSTALLED, Idea.START, Idea.SHIPPED, Idea.MADE)[: None if layout == "units" else 1]
    return next((SUGGESTED + place for place, idea in enumerate(ideas) if column.says(idea) and column.dated), None)


def _date(column: Evidence, layout: Layout) -> Rank:
    if "date" in column.ranks:
        return column.ranks["date"]
    if _installed(column, layout) is not None or not column.dated:
        return None
    if column.says(Idea.REPAIR | Idea.END):
        return SUGGESTED + 2 - 0.5 * column.says(Idea.START)
    return SUGGESTED + (not column.says(Idea.FAIL))


def _dated(ideas: Idea, unless: Idea) -> Callable[[Evidence, Layout], Rank]:
    def rule(column: Evidence, layout: Layout) -> Rank:
        speaks = column.says(ideas) and not column.says(unless | Idea.PLANNED)
        return SUGGESTED if speaks and (column.dated or (column.says(Idea.DATE) and not column.texts)) else None

    return rule


def _last_seen(column: Evidence, layout: Layout) -> Rank:
    if column.ranks.get("date", 2) <= 1 and not column.says(Idea.FAIL):
        return SUGGESTED + 1
    return _dated(Idea.LAST | Idea.END | Idea.INSPECTED, Idea.FAIL | Idea.REPAIR | Idea.REMOVED)(column, layout)


def _asset(column: Evidence, layout: Layout) -> Rank:
    if "asset" in column.ranks:
        return column.ranks["asset"]
    return naming_rank(column.heading) if layout in ("history", "units") and not column.names_units else None


def naming_rank(heading: str) -> Rank:
    """For a heading that is not listed, but may stand over the names of assets."""
    ideas, words = ideas_of(heading), words_of(heading)
    if ideas & Idea.SERIAL:
        return SUGGESTED
    plain = all(ideas_of(word) & (Idea.ASSET | Idea.IDENTIFIER) or word in _LINKS for word in words)
    return SUGGESTED + 1 + (not ideas & Idea.IDENTIFIER) if ideas & Idea.ASSET and plain else None


def _exposure(column: Evidence, layout: Layout) -> Rank:
    rank = column.ranks.get("exposure")
    return None if rank is None else rank + _UNSUITED * (not column.numeric)


def _time_unit(column: Evidence, layout: Layout) -> Rank:
    spelled_out = any(len(text) > 2 for text in column.texts)
    speaks = column.says(Idea.THINGS | Idea.ASSET | Idea.TIME) or stem(column.heading) in ("uom", "unite", "einheit")
    # A unit that is not known must be refused, and not passed over with its whole column.
    partly = speaks and any(len(text) > 3 and unit_named(text) for text in column.texts) and len(column.texts) < 10
    return SUGGESTED if partly or (column.names_units and (speaks or spelled_out)) else None


_RULES: dict[Role, Callable[[Evidence, Layout], Rank]] = {
    "time": _time,
    "lower": _end("lower", Idea.LOWER | Idea.START),
    "upper": _end("upper", Idea.UPPER | Idea.END),
    "entry": _end("entry", Idea.ENTRY),
    "count": _count,
    "time_unit": _time_unit,
    "failures": _tally(Idea.FAIL, Idea.UNFAILED),
    "survivors": _tally(Idea.UNFAILED | Idea.REMOVED | Idea.REMAINING, Idea.FAIL),
    "inspected": _tally(Idea.INSPECTED, Idea.FAIL | Idea.UNFAILED),
    "at_risk": _tally(Idea.AT_RISK, Idea.FAIL),
    "asset": _asset,
    "date": _date,
    "installed": _installed,
    "failed_on": _dated(Idea.FAIL, Idea.REPAIR | Idea.END | Idea.UNFAILED),
    "removed_on": _dated(Idea.REMOVED, Idea.FAIL),
    "last_seen": _last_seen,
    "restored_on": _dated(Idea.REPAIR | Idea.END, Idea.START),
    "exposure": _exposure,
}
