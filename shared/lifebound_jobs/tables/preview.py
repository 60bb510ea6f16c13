"""A look at any table, with what was recognised in it, even when it cannot be analysed as it stands."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.problems import Problem, QuestionsError, problem_from
from lifebound_jobs.contract.schema import Advice, Name, Options, Record
from lifebound_jobs.tables.accounting import Account, origin_of
from lifebound_jobs.tables.cells import Column, Table, text_of
from lifebound_jobs.tables.conversion import convert
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.layouts.rates import points_of, rates_of
from lifebound_jobs.tables.loading import open_table, source_of, with_further_doubts, with_further_tables, with_rows
from lifebound_jobs.tables.reading import FileReading, Layout, Origin, Reading
from lifebound_jobs.tables.recognition import recognise
from lifebound_jobs.tables.records import WORD_ROLES, Records
from lifebound_jobs.tables.roles import ROLES
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions
from lifebound_jobs.tables.stored import typed_table
from lifebound_jobs.tables.values.words import MEANINGS

SHOWN_VALUES = 40
_SHOWN_LETTERS = 200


class PreviewRequest(Options):
    data: DataSpec
    layout: Layout | None = None
    """What kind of table this is, where that is not recognised. A register never is."""
    history: HistoryOptions = HistoryOptions()
    unit: Name | None = None
    shown_rows: Annotated[int, Field(ge=1, le=1000)] = 10


class ColumnPreview(Record):
    heading: str
    role: str | None
    """Lifebound's name for it, if it is used as more than a column to group by."""
    distinct: int
    values: list[str]
    """Its commonest values."""


class Sample(Record):
    headings: list[str]
    row_numbers: list[int]
    rows: list[list[str]]


class Preview(Record):
    file: FileReading
    layout: Layout | None = None
    roles: list[str] = []
    """The names that `columns` may use for this layout."""
    meanings: list[str] = []
    """The meanings that `values` may give to status or event words."""
    columns: list[ColumnPreview] = []
    cells: Sample | None = None
    """The first rows as they stand in the file."""
    typed: Sample | None = None
    """The first rows as they were understood."""
    reading: Reading | None = None
    warnings: list[Advice] = []
    problem: Problem | None = None
    """Why the table cannot be analysed yet. Its `field` is the option that settles it."""


@dataclass(frozen=True)
class Look:
    preview: Preview
    lives: Lives | None = None
    error: InputError | None = None


def look(request: PreviewRequest, environment: Environment) -> Look:
    """Goes as far as the table allows. Only a limit, or a dataset that does not exist, raises."""
    spec, rows = request.data, request.shown_rows
    source = source_of(spec, environment.limits, "data")
    preview = Preview(file=source.reading)
    try:
        table, stored_layout = open_table(spec, source, environment)
        roles = recognise(table, source, stored_layout or request.layout)
        role_of = {heading: role for role, heading in reversed(source.reading.columns.items())}
        preview.layout, preview.roles = roles.layout, list(ROLES[roles.layout])
        preview.meanings = [meaning for role in WORD_ROLES if role in preview.roles for meaning in MEANINGS[role]]
        preview.columns = [_column(column, role_of.get(column.heading)) for column in table.columns]
        preview.cells = _sample(table, rows)
        records = with_rows(with_further_tables(convert(roles, source), spec, environment))
        preview.layout = records.layout
        first = records.take(np.arange(min(rows, len(records))))
        preview.typed = _sample(Table(typed_table(first)[0].columns, first.row), rows)
        origin, lives = understand(records, environment, request.history, request.unit)
    except InputError as error:
        if error.code.startswith(("limit_", "dataset_")):
            raise
        if isinstance(error, QuestionsError):
            error = with_further_doubts(error, spec, environment, request.history)
        preview.problem, preview.warnings = problem_from(error), source.warnings
        return Look(preview, error=error)
    preview.reading, preview.warnings = origin.reading, origin.warnings
    return Look(preview, lives)


def understand(
    records: Records, environment: Environment, history: HistoryOptions | None = None, unit: str | None = None
) -> tuple[Origin, Lives | None]:
    """Check the rows as a job would."""
    if records.layout == "register":
        return origin_of([Account.all_used(records)]), None
    if records.layout in ("rates", "points"):
        return (rates_of(records) if records.layout == "rates" else points_of(records)).origin, None
    lives = lives_of(records, environment, history=history, unit=unit)
    return lives.origin, lives


def _column(column: Column, role: str | None) -> ColumnPreview:
    commonest = np.argsort(-np.bincount(column.codes, minlength=len(column.values)), kind="stable")[:SHOWN_VALUES]
    values = dict.fromkeys(text_of(column.values[code])[:_SHOWN_LETTERS] for code in commonest.tolist())
    return ColumnPreview(heading=column.heading, role=role, distinct=len(set(column.values)), values=list(values))


def _sample(table: Table, rows: int) -> Sample:
    numbers = table.rows[:rows].tolist()
    cells = [[text_of(column.cell(row))[:_SHOWN_LETTERS] for column in table.columns] for row in range(len(numbers))]
    return Sample(headings=table.headings, row_numbers=numbers, rows=cells)
