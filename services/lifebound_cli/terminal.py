"""Results, progress and errors on a terminal. Users' text is never read as markup or control codes."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from lifebound.compiled.progress import on_compiling
from lifebound.errors import LifeboundError
from lifebound_jobs.contract.problems import problem_from
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.presentation.options import for_terminal
from lifebound_jobs.presentation.view import Table

MOST_ROWS = 50
LEADING_WARNINGS = 3
PIPED_WIDTH = 160
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", text), style=style)


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, highlight=False, width=None if stream.isatty() else PIPED_WIDTH)


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    out = console(stderr=stderr)
    out.print(plain(text, style), soft_wrap=not out.is_terminal)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_result(result: JobResult) -> None:
    view = present(result).worded(for_terminal)
    say(view.title, "bold")
    for name, value in view.data_summary:
        say(f"{name}: {value}", "dim")
    say("")
    say(view.conclusion)
    for table in view.tables:
        if not table.detail:
            say("")
            print_table(table)
    if result.warnings:
        say("")
    for place, warning in enumerate(result.warnings):
        leads = place < LEADING_WARNINGS
        say(f"{'Warning' if leads else 'Note'}: {for_terminal(warning.message)}", "yellow" if leads else "dim")
    if result.provenance.replicates and result.provenance.seed is not None:
        say("")
        say(f"{result.provenance.replicates:,} replicates, seed {result.provenance.seed}.", "dim")


def print_table(table: Table, *, most: int | None = MOST_ROWS) -> None:
    if table.title:
        say(table.title, "bold")
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    shown = table.rows[:most]
    for index, column in enumerate(table.columns):
        is_text = any(isinstance(row[index], str) for row in shown)
        grid.add_column(plain(column.heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.texts(most):
        grid.add_row(*map(plain, row))
    console().print(grid)
    if len(table.rows) > len(shown):
        say(f"... and {len(table.rows) - len(shown):,} more rows; --json or --export gives them all.", "dim")
    if table.note:
        say(table.note, "dim")


@contextmanager
def progress_bar(*, shown: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, if that is a terminal, which goes when the work is done."""
    out = console(stderr=True)
    if not (shown and out.is_terminal):
        yield lambda done, total: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=out, transient=True) as bar:
        task, steps = bar.add_task("Working", total=None), count(1)
        with on_compiling(
            lambda: bar.update(task, description=f"Compiling for this machine, once: step {next(steps)}")
        ):
            yield lambda done, total: bar.update(task, description="Working", completed=done, total=total or None)


@contextmanager
def reporting_errors(*, as_json: bool = False) -> Iterator[None]:
    """Show a deliberate error as a message, not a traceback. Exit 2 is refused input; exit 1 is any other failure."""
    try:
        yield
    except LifeboundError as error:
        problem = problem_from(error)
        if as_json:
            print_json(problem.document())
        else:
            place = [f"{name} {value}" for name in ("field", "row", "column") if (value := getattr(problem, name))]
            message = f"Error: {for_terminal(problem.detail)}"
            for line in message.split("\n") if problem.questions else [message]:
                say(line, "red", stderr=True)
            say(f"({', '.join([problem.code, *place])})", "dim", stderr=True)
        raise typer.Exit(2 if problem.status in (400, 413, 422) else 1) from None
