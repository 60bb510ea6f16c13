"""A view's parts as finished text, which the console and both kinds of report lay out alike."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from lifebound_jobs.contract.resources import Job
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.presentation.formats import percent
from lifebound_jobs.presentation.view import Table, View

MOST_ROWS = 200
MOST_DETAILED_GROUPS = 8
"""The report of a larger fleet has only its ranking, and each group has a report of its own."""
TITLE_LABEL = "title"
"""The label that names a job in lists and at the head of its report."""

_SIDES = {"two": "two-sided", "lower": "lower bounds only", "upper": "upper bounds only"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_QUOTED_ITEMS = 40
_JSON_WIDTH = 80
_LONGEST_PHRASE = 45


@dataclass(frozen=True)
class ShownTable:
    name: str
    title: str
    headings: list[str]
    is_text: list[bool]
    """For each column: text is set to the left, and numbers to the right."""
    rows: list[list[str]]
    note: str

    @property
    def is_wordy(self) -> bool:
        """Whether it holds sentences beside several other columns, which a phone has no room for."""
        return len(self.headings) > 3 and any(len(cell) > _LONGEST_PHRASE for row in self.rows for cell in row)


def shown_table(table: Table, *, most: int = MOST_ROWS, rest: str = "the spreadsheet export") -> ShownTable:
    rows = table.rows[:most]
    cut = f"The first {most:,} of {len(table.rows):,} rows; {rest} has them all." if len(table.rows) > most else ""
    return ShownTable(
        table.name,
        table.title,
        [column.heading for column in table.columns],
        [any(isinstance(row[index], str | bool) for row in rows) for index in range(len(table.columns))],
        table.texts(most),
        f"{table.note} {cut}".strip(),
    )


def displayed_tables(view: View) -> list[Table]:
    """A table of the checks is for the terminal and the spreadsheet: a page gives them a section of their own."""
    return [table for table in view.tables if table.name != "checks"]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def provenance_lines(result: JobResult, job: Job | None = None) -> list[tuple[str, str]]:
    origin = result.provenance
    lines = {
        "Software": f"Lifebound {origin.version}",
        "Job": job and job.id,
        "Submitted": job and f"{moment(job.created_at)}, by {job.submitted_by}",
        "Confidence": f"{percent(result.confidence)}, {_SIDES[result.sides]}",
        "Methods": "; ".join(f"{name}: {method}" for name, method in origin.methods.items()),
        "Replicates": origin.replicates and f"{origin.replicates:,}",
        "Seed": None if origin.seed is None else str(origin.seed),
        "Dataset": origin.dataset and f"{origin.dataset}, version {origin.dataset_version}",
        "Data hash": origin.data_hash,
    }
    return [(name, text) for name, text in lines.items() if isinstance(text, str) and text]


def quoted_job(request: Mapping[str, Any]) -> str:
    """The job as JSON to read. A file is named as the command line names it, and a long list is only counted.

    The callback's address is left out, since it may hold a secret.
    """
    return _indented(_abridged({name: part for name, part in request.items() if name != "callback_url"}))


def _abridged(part: Any, name: str = "") -> Any:
    if isinstance(part, list):
        return f"… {len(part):,} values" if len(part) > _MOST_QUOTED_ITEMS else [_abridged(item) for item in part]
    if not isinstance(part, dict) or name in ("labels", "values", "keep", "drop", "cells"):
        return part
    if "content" in part:
        options = {key: value for key, value in part.items() if key not in ("content", "filename")}
        part = {"file": part.get("filename") or "…", **options}
    return {key: value if key == "rows" and _is_short(value) else _abridged(value, key) for key, value in part.items()}


def _is_short(rows: Any) -> bool:
    return isinstance(rows, list) and len(rows) <= _MOST_QUOTED_ITEMS


def _indented(part: Any, margin: str = "") -> str:
    """Whatever fits on one line stays on one, and so does each item of a list."""
    line = json.dumps(part, ensure_ascii=False)
    if len(margin) + len(line) <= _JSON_WIDTH or not isinstance(part, dict | list):
        return line
    inner = margin + "  "
    if isinstance(part, list):
        return "[\n" + ",\n".join(inner + json.dumps(item, ensure_ascii=False) for item in part) + f"\n{margin}]"
    members = (f"{inner}{_indented(name)}: {_indented(value, inner)}" for name, value in part.items())
    return "{\n" + ",\n".join(members) + f"\n{margin}}}"
