"""A result as a report to sign: one self-contained HTML file, or a PDF."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import typst

from lifebound_jobs.contract.resources import Job
from lifebound_jobs.contract.schema import Advice, JobResult
from lifebound_jobs.kinds.fleet.result import FleetResult, Group
from lifebound_jobs.kinds.fleet.view import present_group
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.presentation import fonts
from lifebound_jobs.presentation.options import for_report
from lifebound_jobs.presentation.view import Check, Table, View
from lifebound_jobs.reports.images import render
from lifebound_jobs.reports.layout import (
    MOST_DETAILED_GROUPS,
    TITLE_LABEL,
    ShownTable,
    displayed_tables,
    moment,
    printable,
    provenance_lines,
    quoted_job,
    shown_table,
)

_PAIRED_SCALE = 0.82
"""For plots that stand two to a line, as they do in a report that details its groups."""
_MOST_ROWS_OF_A_GROUP = 15
_TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class _Figure:
    title: str
    description: str
    svg: str


@dataclass(frozen=True)
class _Findings:
    title: str
    conclusion: str
    warnings: list[str]
    figures: list[_Figure]
    tables: list[ShownTable]
    checks: list[Check]


@dataclass(frozen=True)
class _Report:
    kind: str
    subject: str
    date: str
    reference: str
    labels: list[tuple[str, str]]
    understood: str
    data_summary: list[tuple[str, str]]
    findings: _Findings
    groups: list[_Findings]
    method: list[str]
    provenance: list[tuple[str, str]]
    request: str


def report(
    result: JobResult,
    format: str,
    *,
    request: Mapping[str, Any] | None = None,
    job: Job | None = None,
    group: Group | None = None,
    appendix: Table | None = None,
) -> bytes:
    """``format`` is ``html`` or ``pdf``.

    With ``request`` the report quotes the job's options, for a rerun. With ``group`` it is of that group of a fleet.
    An ``appendix`` is printed whole, after the results.
    """
    view, warnings, groups = present(result), result.warnings, []
    if isinstance(result, FleetResult) and group:
        view, warnings = present_group(result, group), result.warnings_for(group)
    elif isinstance(result, FleetResult) and 1 < result.totals.groups <= MOST_DETAILED_GROUPS:
        groups = [
            _findings(present_group(result, each), [*each.problems, *each.all_warnings()], _PAIRED_SCALE, is_part=True)
            for each in result.groups
        ]
    date = job.finished_at if job and job.finished_at else datetime.now(UTC)
    content = _Report(
        kind=kind_named(result.kind).title,
        subject=result.labels.get(TITLE_LABEL, ""),
        date=moment(date),
        reference=f"job {job.id}" if job else "",
        labels=[(name, text) for name, text in result.labels.items() if name != TITLE_LABEL],
        understood=view.understood,
        data_summary=view.worded(for_report).inputs,
        findings=_findings(view, warnings, _PAIRED_SCALE if groups else 1),
        groups=groups,
        method=list(view.method),
        provenance=provenance_lines(result, job),
        request=quoted_job(request) if request else "",
    )
    if appendix and appendix.rows:
        content.findings.tables.append(shown_table(appendix, most=len(appendix.rows)))
    return _html(content) if format == "html" else _pdf(content, date)


def _findings(view: View, warnings: Sequence[Advice], scale: float, *, is_part: bool = False) -> _Findings:
    shown = partial(shown_table, most=_MOST_ROWS_OF_A_GROUP, rest="the group's page") if is_part else shown_table
    view = view.worded(for_report)
    plots = [plot for plot in view.plots if not plot.detail]
    return _Findings(
        view.title,
        view.conclusion,
        [for_report(warning.message) for warning in warnings],
        [
            _Figure(plot.title, plot.description, render([plot], "svg", titles=False, scale=scale).decode())
            for plot in plots
        ],
        [shown(table) for table in displayed_tables(view) if not table.detail],
        list(view.checks),
    )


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
