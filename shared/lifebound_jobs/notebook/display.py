"""A result's view as text, as HTML, or on matplotlib axes. ``lifebound.results.Result`` calls these."""

from collections.abc import Iterator
from html import escape
from importlib import import_module
from textwrap import fill
from typing import Any

from lifebound.errors import InputError
from lifebound.results import Result
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.notebook.analysis import Analysis
from lifebound_jobs.presentation.options import for_report
from lifebound_jobs.presentation.view import View
from lifebound_jobs.reports.layout import ShownTable, printable, shown_table

MOST_ROWS = 12
WIDTH = 100


def text(result: Result) -> str:
    view = _view(result)
    blocks = ["\n".join(fill(line, WIDTH) for line in (view.title, *_understood(result), view.conclusion))]
    blocks += ["\n".join(_aligned(table)) for table in _main_table(view)]
    blocks += [fill(warning, WIDTH) for warning in _warnings(result)]
    return printable("\n\n".join(blocks))


def html(result: Result) -> str:
    view = _view(result)
    parts = [f"<p><strong>{escape(view.title)}</strong></p>"]
    parts += [f"<p>{escape(line)}</p>" for line in (*_understood(result), view.conclusion)]
    for table in _main_table(view):
        rows = [_html_row("th", table.headings, table), *(_html_row("td", row, table) for row in table.rows)]
        parts += [f"<table>{''.join(rows)}</table>", f"<p><small>{escape(table.note)}</small></p>"]
    parts += [f"<p>{escape(warning)}</p>" for warning in _warnings(result)]
    # The classes keep a notebook from reading dollar signs in a user's names as mathematics.
    return printable(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>')


def plot(result: Result, axes: Any, name: str | None) -> Any:
    from lifebound_jobs.reports.images import draw_on

    plots = {each.name: each for each in _view(result).plots}
    if not plots:
        raise InputError("no_plot", "This result has nothing to plot.")
    if name is not None and name not in plots:
        raise InputError("invalid_value", f"name must be one of {', '.join(plots)}.", field="name")
    return draw_on(axes, plots[name or next(iter(plots))])


def _view(result: Result) -> View:
    if isinstance(result, Analysis):
        return present(result.result).worded(for_report)
    view: View = import_module(f"lifebound_jobs.kinds.{result._kind}.notebook").view(result)
    return view.worded(for_report)


def _understood(result: Result) -> list[str]:
    summary = getattr(getattr(result, "reading", None), "summary", "")
    return [summary] if summary else []


def _warnings(result: Result) -> list[str]:
    return [f"Warning: {for_report(warning.message)}" for warning in getattr(result, "warnings", ())]


def _main_table(view: View) -> list[ShownTable]:
    return [shown_table(table, most=MOST_ROWS, rest="to_dict()") for table in view.tables[:1]]


def _aligned(table: ShownTable) -> Iterator[str]:
    lines = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, table.is_text, strict=True)
        yield "  ".join(cell.ljust(width) if left else cell.rjust(width) for cell, width, left in cells).rstrip()
    if table.note:
        yield table.note


def _html_row(tag: str, cells: list[str], table: ShownTable) -> str:
    sides = ("left" if left else "right" for left in table.is_text)
    marked = (
        f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(marked)}</tr>"
