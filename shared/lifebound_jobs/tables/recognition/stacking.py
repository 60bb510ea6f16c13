"""Tables with several columns of times: failures beside suspensions, or a column for each group."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import Flags
from lifebound_jobs.tables.cells import Column, Table, Value, listed, text_of
from lifebound_jobs.tables.formats.grid import check_cell_count, distinct_headings
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, words_of
from lifebound_jobs.tables.recognition.claims import best, claim, counts_units
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns
from lifebound_jobs.tables.roles import Roles, column_named
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.units import unit_in
from lifebound_jobs.tables.values.words import word_key

_OF_ONE_LIFE: tuple[Role, ...] = ("time", "lower", "upper", "failures", "exposure", "date", "meter", "fraction_failed")
_NO_TIME = Idea.REPAIR | Idea.DOWNTIME | Idea.DATE | Idea.CAUSE


@dataclass(frozen=True)
class _Block:
    """A column of times, with what says how those lives ended."""

    time: Evidence
    rows: Flags
    status: Evidence | str | None
    count: Evidence | None = None


def stacked(table: Table, columns: Columns, source: Source) -> Roles | None:
    """The same lives with one to a row, if the table has several columns of them."""
    if any(columns.named.get(role) for role in _OF_ONE_LIFE) or not len(table.rows):
        return None
    if not source.options.group_columns and (blocks := _by_outcome(columns)):
        source.reading.columns = {
            role: block.time.heading for role, block in zip(("failure_time", "suspension_time"), blocks, strict=False)
        }
        return _stack(table, blocks, source, grouped=False)
    if blocks := _by_group(table, columns, source):
        source.note(
            f"Each of {listed([block.time.heading for block in blocks])} holds the lives of one group. "
            'The column "group" tells them apart.'
        )
        return _stack(table, blocks, source, grouped=True)
    return None


def _holds_times(column: Evidence) -> bool:
    if column.is_measure or column.says(_NO_TIME) or counts_units(column) or not column.numeric or column.dated:
        return False
    return not (column.filled == 0).any() and not column.is_flag


def _by_outcome(columns: Columns) -> list[_Block]:
    times = [column for column in columns.all if column.says(Idea.FAIL | Idea.UNFAILED) and _holds_times(column)]
    left = [column for column in times if column.says(Idea.SUSPENDED) and column.says(Idea.LOWER)]
    failures = [column for column in times if column.says(Idea.FAIL) and not column.says(Idea.UNFAILED)]
    survivors = [column for column in times if not column.says(Idea.FAIL) and column not in left]
    told = {"failure_time", "suspension_time"} & set(columns.named)
    failed = columns.named.get("failure_time", failures[0] if len(failures) == 1 else None)
    survived = columns.named.get("suspension_time", survivors[0] if len(survivors) == 1 else None)
    if failed is None or survived is None:
        return []
    pair = [failed, survived, *left]
    counts = {column: _count_after(column, columns.all) for column in pair}
    others = [column for column in columns.all if column not in pair and column not in counts.values()]
    gaps = failed.blank.any() or survived.blank.any()
    if not told:
        timed = all(column.says(Idea.TIME | Idea.LIFE) or column.has_time_unit for column in (failed, survived))
        # Beside a time, or a number that may be one, these are counts.
        numbers = [column for column in others if column.numeric and not column.says(Idea.IDENTIFIER | Idea.MEASURE)]
        if best("time", others, "life") or (numbers and not timed):
            return []
        if not gaps and (others or (timed and survived.says(Idea.RUNNING))):
            return []
    # Two lists end in blanks. Blanks between failures show that each row is one unit, which failed or else survived.
    one_unit = bool(failed.blank[: len(failed.blank) - int((~failed.blank)[::-1].argmax())].any())
    one_unit |= bool(gaps and not survived.blank.any() and any(_names_units(column) for column in others))
    rows = ~survived.blank & failed.blank if one_unit else ~survived.blank
    return [
        _Block(failed, ~failed.blank, "failure", counts[failed]),
        _Block(survived, rows, "suspension", counts[survived]),
        *(_Block(column, ~column.blank, "left_censored", counts[column]) for column in left),
    ]


def _names_units(column: Evidence) -> bool:
    return "asset" in column.ranks or column.says(Idea.SERIAL | Idea.ASSET)


def _count_after(time: Evidence, columns: Sequence[Evidence]) -> Evidence | None:
    """A count that speaks of the same outcome; or else the one that follows the times, or the only one."""
    counts = [column for column in columns if column.whole and (counts_units(column) or "count" in column.ranks)]
    outcome = Idea.FAIL if time.says(Idea.FAIL) else Idea.UNFAILED
    own = [column for column in counts if column.says(outcome)]
    plain = [column for column in counts if not column.says(Idea.FAIL | Idea.UNFAILED)]
    alike = [column for column in plain if (column.blank == time.blank).all()]
    following = [column for column in plain if columns.index(column) == columns.index(time) + 1]
    whole = [column for column in plain if len(plain) == 1 and not column.blank.any()]
    return next(iter(own or (alike if len(alike) == 1 else []) or following or whole), None)


def _by_group(table: Table, columns: Columns, source: Source) -> list[_Block]:
    if source.options.group_columns:
        named = [column_named(table, name, source, "group_columns").heading for name in source.options.group_columns]
        times = [column for column in columns.all if column.heading in named]
        return [_Block(time, ~time.blank, _status_after(time, columns.all, times)) for time in times]
    if source.lacks_headings or columns.named.get("status"):
        return []
    rest = [column for column in columns.all if not column.numbers_the_rows]
    if {column.heading.upper() for column in rest} in ({"L", "R"}, {"L", "U"}):
        return []
    if not all(column.numeric or _is_status(column) for column in rest):
        return []
    times = [column for column in rest if _holds_times(column) and not _is_status(column)]
    statuses = [status for time in times if (status := _status_after(time, columns.all, times))]
    if len(times) < 2 or len(times) + len(statuses) < len(rest) or 0 < len(statuses) < len(times):
        return []
    if not (statuses or _are_alike(times)):
        return []
    return [_Block(time, ~time.blank, _status_after(time, columns.all, times)) for time in times]


def _is_status(column: Evidence) -> bool:
    few = len(column.column.values) <= 5
    return few and (column.is_flag or bool(column.meanings("status")) or column.says(Idea.STATUS | Idea.SUSPENDED))


def _status_after(time: Evidence, columns: Sequence[Evidence], times: Sequence[Evidence]) -> Evidence | None:
    following = columns[columns.index(time) + 1 :][:1]
    return next((column for column in following if column not in times and _is_status(column)), None)


def _are_alike(times: Sequence[Evidence]) -> bool:
    """Whether these columns hold the same thing for different groups, and not different things of one unit."""
    roles: tuple[Role, ...] = ("count", "lower", "upper", "entry", "meter", "fraction_failed")
    numbered = len({tuple(words_of(column.heading)[:-1]) for column in times}) == 1 < len(words_of(times[0].heading))
    ragged = [column for column in times if column.blank.any()]
    if any(column.blank[: int((~column.blank).sum())].any() for column in ragged):
        return False
    if any(claim(role, column, "life") is not None for column in times for role in roles):
        return numbered and len(times) > 2
    if len({column.says(Idea.TIME | Idea.LIFE) or column.has_time_unit for column in times}) > 1:
        return False
    if len({unit_in(column.heading) for column in times}) > 1 or any(column.says(Idea.FAIL) for column in times):
        return numbered
    if len({stem(column.heading) for column in times if "time" in column.ranks}) > 1:
        return False
    shared = set.intersection(*(set(words_of(column.heading)) for column in times))
    if numbered or ragged or all(has_marks(column.column) for column in times):
        return True
    if any(column.has_levels or not len(column.filled) for column in times):
        return False
    if shared and not any(column.says(Idea.TIME) or column.has_time_unit for column in times):
        return True
    sizes = [float(np.median(column.filled)) for column in times]
    return max(sizes) < 10 * min(sizes) and not any(column.says(Idea.MEASURE | Idea.IDENTIFIER) for column in times)


def _stack(table: Table, blocks: Sequence[_Block], source: Source, *, grouped: bool) -> Roles:
    places = [np.flatnonzero(block.rows) for block in blocks]
    index = np.concatenate(places)
    check_cell_count(len(index) * (len(table.columns) - len(blocks) + 3), source)
    source.limits.require("rows", len(index), field=source.path)
    source.leave_out("no time", np.delete(table.rows, index))
    spent = {
        each.heading
        for block in blocks
        for each in (block.time, block.status, block.count)
        if isinstance(each, Evidence)
    }
    others = [column.take(index) for column in table.columns if column.heading not in spent]
    source.reading.other_columns = [column.heading for column in others] + ["group"] * grouped

    def joined(heading: str, parts: Sequence[Column | str]) -> Column:
        values: list[Value] = []
        codes = []
        for part, rows in zip(parts, places, strict=True):
            own = Column("", [part], np.zeros(len(rows), dtype=np.int32)) if isinstance(part, str) else part.take(rows)
            codes.append(own.codes + len(values))
            values += own.values
        return Column(
            distinct_headings([*(each.heading for each in others), heading])[-1], values, np.concatenate(codes)
        )

    roles = {"time": joined("time", [block.time.column for block in blocks])}
    if blocks[0].status:
        roles["status"] = joined("status", [_in_words(block.status or "failure") for block in blocks])
    if any(block.count for block in blocks):
        roles["count"] = joined("count", [block.count.column if block.count else "1" for block in blocks])
    units = [unit_in(block.time.full_heading) for block in blocks]
    if all(units):
        roles["time_unit"] = joined("unit", [unit.name for unit in units if unit])
    group = [joined("group", [_group_name(block.time, source) for block in blocks])] if grouped else []
    whole = Table([*roles.values(), *group, *others], table.rows[index])
    for role in ("asset", "part", "mode"):
        heading = source.options.columns.get(
            role, next((each.heading for each in best(role, map(Evidence, others), "life")), None)
        )
        if heading:
            roles[role] = column_named(whole, heading, source, f"columns.{role}")
    return Roles("life", roles, whole)


def _group_name(time: Evidence, source: Source) -> str:
    """Where every group has the same headings, its name stands above them."""
    return source.titles.get(time.heading, time.heading) if "time" in time.ranks else time.heading


def _in_words(status: Evidence | str) -> Column | str:
    """What a 1 means depends on its own column's heading, which stacking loses."""
    if isinstance(status, str):
        return status
    words, column = status.words("status"), status.column
    return Column("", [words.get(word_key(text_of(value)), value) for value in column.values], column.codes)
