"""A result as a report to sign: one self-contained HTML file, or a PDF."""

import base64
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import typst

from lifebound_jobs.reports import fonts
from lifebound_jobs.reports.layout import (
    KIND_TITLES,
    TITLE_LABEL,
    ShownTable,
    moment,
    printable,
    provenance_lines,
    quoted_job,
    shown_table,
)
from lifebound_jobs.reports.plots.render import render
from lifebound_jobs.reports.view import Check, present
from lifebound_jobs.resources import Job
from lifebound_jobs.schema import JobResult

_TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class _Figure:
    title: str
    description: str
    svg: str


@dataclass(frozen=True)
class _Report:
    kind: str
    title: str
    subject: str
    date: str
    conclusion: str
    warnings: list[str]
    labels: list[tuple[str, str]]
    data_summary: list[tuple[str, str]]
    figures: list[_Figure]
    tables: list[ShownTable]
    method: list[str]
    checks: list[Check]
    provenance: list[tuple[str, str]]
    request: str


def report(
    result: JobResult, format: str, *, request: Mapping[str, Any] | None = None, job: Job | None = None
) -> bytes:
    """``format`` is ``html`` or ``pdf``. With ``request`` the report quotes the job's options, for a rerun."""
    view = present(result)
    date = job.finished_at if job and job.finished_at else datetime.now(UTC)
    content = _Report(
        kind=KIND_TITLES[result.kind],
        title=view.title,
        subject=result.labels.get(TITLE_LABEL, ""),
        date=moment(date),
        conclusion=view.conclusion,
        warnings=[warning.message for warning in result.warnings],
        labels=[(name, text) for name, text in result.labels.items() if name != TITLE_LABEL],
        data_summary=list(view.data_summary),
        figures=[
            _Figure(plot.title, plot.description, render([plot], "svg", titles=False).decode())
            for plot in view.plots
            if not plot.detail
        ],
        tables=[shown_table(table) for table in view.tables if not table.detail],
        method=list(view.method),
        checks=list(view.checks),
        provenance=provenance_lines(result, job),
        request=quoted_job(request) if request else "",
    )
    return _html(content) if format == "html" else _pdf(content, date)


def _html(content: _Report) -> bytes:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return printable(
        templates.get_template("report.html").render(report=content, faces=fonts.embedded_faces())
    ).encode()


def _pdf(content: _Report, date: datetime) -> bytes:
    """The template gets its content as data, so no text is ever read as Typst markup."""
    data = json.dumps(_cleaned(asdict(content)))
    return typst.compile(
        str(_TEMPLATES / "report.typ"),
        font_paths=_typst_fonts(),
        sys_inputs={"report": data},
        timestamp=int(date.timestamp()),
    )


def _cleaned(part: Any) -> Any:
    if isinstance(part, dict):
        return {name: _cleaned(value) for name, value in part.items()}
    if isinstance(part, list | tuple):
        return [_cleaned(item) for item in part]
    return printable(part) if isinstance(part, str) else part


@cache
def _typst_fonts() -> typst.Fonts:
    """The machine's own fonts serve only for scripts that ours lack."""
    return typst.Fonts(font_paths=[fonts.FILES[400].parent, Path(matplotlib.get_data_path(), "fonts", "ttf")])
