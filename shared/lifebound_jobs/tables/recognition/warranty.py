"""A warranty triangle (Nevada chart): a row for each period's shipments, and a column for each period's returns."""

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats, Integers
from lifebound_jobs.tables.cells import Column, Table, counted, is_missing, quoted, text_of, texts_of
from lifebound_jobs.tables.formats.grid import distinct_headings
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns
from lifebound_jobs.tables.roles import Roles
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.numbers import parse_numbers
from lifebound_jobs.tables.values.periods import Periods, closing_periods, periods_of
from lifebound_jobs.tables.values.units import unit_in

_SHIPPED = Idea.SHIPPED | Idea.COUNT | Idea.THINGS | Idea.INSTALLED | Idea.MADE | Idea.RUNNING
_MOST_ROWS = 5000


def unfolded(table: Table, columns: Columns, source: Source) -> Roles | None:
    """The life table that a triangle stands for, if this is one."""
    if columns.named.get("time") or source.options.group_columns or not 0 < len(table.rows) <= _MOST_ROWS:
        return None
    if not (found := closing_periods(table.headings)):
        return None
    place, periods = found
    leading, returns = columns.all[: place.start], columns.all[place]
    if periods.numbers[0] > periods.numbers[-1]:
        returns, periods = returns[::-1], periods._replace(numbers=periods.numbers[::-1])
    if not all(column.whole or not column.texts for column in returns):
        return None
    cohort, starts = _cohorts(leading, columns.named.get("shipped"))
    numbers = [column for column in leading if column.numeric and column is not cohort]
    named = [column for column in numbers if column.says(_SHIPPED)]
    shipped = columns.named.get("shipped") or next(iter(named if len(named) == 1 else numbers[-1:]), None)
    sure = "shipped" in columns.named or (periods.spelling != "numbered" and starts is not None)
    if not sure and not (shipped and (shipped.says(Idea.SHIPPED) or (named and any(c.blank.any() for c in returns)))):
        return None
    if shipped is None or (len(numbers) > 1 and len(named) != 1 and "shipped" not in columns.named):
        raise source.question(
            "missing_column",
            "This is a table of returns by period. It needs one column with the number of units shipped, {option}.",
            option="columns.shipped",
            choices=[
                source.choice(f"It is {quoted(column.heading)}", "columns", {"shipped": column.heading})
                for column in numbers
            ],
        )
    source.reading.columns = {"shipped": shipped.heading}
    others = [column.column for column in leading if column is not shipped]
    source.reading.other_columns = [column.heading for column in others]
    counts = np.array([_counts(column.column, table, source) for column in returns]).T
    age, seen = _ages(np.isnan(counts), periods, starts, source)
    counts = np.nan_to_num(counts)
    if any(ideas_of(text) & Idea.CUMULATIVE and "total" not in text.lower() for _, text in source.remarks):
        counts = np.diff(np.maximum.accumulate(counts, axis=1), prepend=0)
        source.note("The returns were read as running totals, as the title says.")
    unit = (
        periods.unit
        or (starts and starts.unit)
        or (cohort and (named_unit := unit_in(cohort.heading)) and named_unit.name)
    )
    return _lives(table, others, _counts(shipped.column, table, source), counts, age, seen, unit or None, source)


def _cohorts(leading: list[Evidence], shipped: Evidence | None) -> tuple[Evidence | None, Periods | None]:
    for column in leading:
        if column is not shipped and (
            starts := periods_of([text_of(column.column.cell(row)) for row in range(len(column.blank))])
        ):
            in_order = len(leading) > 1 and max(starts.numbers) - min(starts.numbers) < 2 * len(starts.numbers)
            if not column.numeric or in_order:
                return column, starts
    return None, None


def _counts(column: Column, table: Table, source: Source) -> Floats:
    """Units are whole, so a point or a comma among their digits marks thousands."""
    texts = ["" if is_missing(text) or text in ("*", "x") else text for text in texts_of(column.values)]
    column = Column(column.heading, texts, column.codes)
    point, comma = (parse_numbers(column, mark)[0] for mark in ".,")
    numbers = np.where(column.where(lambda text: "e" in text.lower()), np.fmin(point, comma), np.fmax(point, comma))
    faulty = column.where(bool) & ~((numbers >= 0) & (numbers < 1e12) & (numbers == np.floor(numbers)))
    if faulty.any():
        message = f"{quoted(column.cell(int(faulty.argmax())))} is not a number of units."
        raise source.refusal("invalid_number", message, row=table.rows[faulty.argmax()], column=column.heading)
    return numbers


def _ages(blank: Flags, periods: Periods, starts: Periods | None, source: Source) -> tuple[Integers, Integers]:
    """The age of each cell's returns, and the age that each row's survivors have reached."""
    ends, rows = np.array(periods.numbers), np.arange(len(blank))
    if periods.spelling == "numbered" and not blank[-1, 0]:
        # The columns are ages, and the young shipments have not reached the later ones.
        if not blank[-1, -1]:
            raise _unknown_shape(source)
        reached = ends[0] - 1 + np.where(blank.all(axis=1), 0, len(ends) - (~blank)[:, ::-1].argmax(axis=1))
        if starts:
            now = (reached + starts.numbers).max()
            reached = np.minimum(now - np.array(starts.numbers), ends[-1])
        return np.broadcast_to(ends, blank.shape), reached
    if starts and starts.spelling == periods.spelling and starts.unit in (periods.unit, None):
        shipped = np.array(starts.numbers)
        if periods.spelling == "month names":
            shipped += (ends[0] - shipped[0]) // 12 * 12
    elif starts and periods.spelling != "numbered":
        raise _unknown_shape(source)
    else:
        shipped = ends[0] - 1 + (np.array(starts.numbers) - starts.numbers[0] if starts else rows)
    if (early := shipped < ends[0] - 1).any():
        source.warn(
            "returns_missing",
            f"{counted(int(early.sum()), 'row')} shipped more than a period before the first column of returns. "
            "These units were taken to have had no return until then.",
        )
    return ends - shipped[:, None], ends[-1] - shipped


def _unknown_shape(source: Source) -> InputError:
    return source.refusal(
        "ambiguous_layout",
        "This table of returns does not show how old each shipment is. Label its rows and columns with periods of "
        "one kind, such as 2024-01, or leave empty the periods that a shipment has not reached.",
    )


def _lives(
    table: Table,
    others: list[Column],
    shipped: Floats,
    returns: Floats,
    age: Integers,
    reached: Integers,
    unit: str | None,
    source: Source,
) -> Roles:
    survivors = shipped - returns.sum(axis=1)
    for faulty, message in (
        (((age < 0) & (returns > 0)).any(axis=1) | (reached < 0), "This shipment comes after its returns."),
        (~(survivors >= 0), "The number shipped is missing, or less than the returns."),
    ):
        if faulty.any():
            raise source.refusal("invalid_value", message, row=table.rows[faulty.argmax()])
    if ((age == 0) & (returns > 0)).any():
        age, reached = age + 1, reached + 1
        source.note("Some units came back in the period of their shipment, so that period counts as age 1.")
    rows, periods = np.nonzero(returns)
    index = np.append(rows, np.arange(len(shipped)))
    failed = np.arange(len(index)) < len(rows)
    time = np.append(age[rows, periods], reached).astype(float)
    source.leave_out("no unit shipped", table.rows[shipped == 0])
    cells = {"time": time, "count": np.append(returns[rows, periods], survivors)}
    if source.options.timing in ("interval", "left_censored"):
        cells["lower"] = np.where(failed, time - 1, time)
        source.note("This is a warranty triangle. Each return was taken to lie within its last period in service.")
    else:
        source.note(
            "This is a warranty triangle. Each return was taken at its whole age in periods. To take it as somewhere "
            f"within its last period, set {source.path}.timing to interval (--timing interval)."
        )
    kept = np.flatnonzero(cells["count"] > 0)
    kept = kept[np.argsort(index[kept], kind="stable")]
    names = distinct_headings([*(column.heading for column in others), *cells, "status"])[len(others) :]
    roles = {
        role: Column(name, values[kept].tolist(), np.arange(len(kept), dtype=np.int32))
        for name, (role, values) in zip(names, cells.items(), strict=False)
    }
    roles["status"] = Column(names[-1], ["suspension", "failure"], failed[kept].astype(np.int32))
    source.unit = unit
    columns = [*roles.values(), *(column.take(index[kept]) for column in others)]
    return Roles("life", roles, Table(columns, table.rows[index[kept]]))
