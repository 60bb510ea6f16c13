"""Read a table as a job would, from text, bytes or rows."""

import base64
import io
import zipfile

import pytest
import xlsxwriter

from lifebound import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.tables.layouts.lives import lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

ENVIRONMENT = Environment()


def data(table, **options):
    if isinstance(table, list):
        return {"rows": table, **options}
    return {"content": base64.b64encode(table.encode() if isinstance(table, str) else table).decode(), **options}


def records(table, limits=None, **options):
    return load(DataSpec(**data(table, **options)), Environment(Limits(**limits)) if limits else ENVIRONMENT)


def lives(table, history=None, unit=None, **options):
    return lives_of(records(table, **options), ENVIRONMENT, history=HistoryOptions(**history or {}), unit=unit)


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value


def warning_codes(read):
    return {warning.code for warning in read.origin.warnings}


def workbook(merged=(), **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(cells, "")
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def repacked(book, edit):
    """The workbook with each part's XML passed through ``edit``."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return buffer.getvalue()


def text(table):
    """A slash between blanks ends a line."""
    return table.replace(" / ", "\n") + "\n" if isinstance(table, str) else table


def spelled(read):
    """``5F`` failed at 5, ``2-5F`` between 2 and 5, ``3*5S`` three survived 5, and ``1>5F`` was watched from 1."""
    life = read.life_data()
    return " ".join(
        f"{f'{count}*' * (count > 1)}{f'{entry:g}>' * (entry > 0)}{lower:g}"
        + ("S" if upper == float("inf") else f"{f'-{upper:g}' * (upper > lower)}F")
        for lower, upper, entry, count in zip(
            *(column.tolist() for column in (life.lower, life.upper, life.entry, life.count)), strict=True
        )
    )


def answered(table, choice, history=None, unit=None, **options):
    """The lives, once one choice of a question is taken."""
    job = choice.apply({"data": options, "history": history or {}})
    return lives(table, job["history"], unit, **job["data"])
