"""Options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound.errors import InputError

_OUTPUT = "Output"

Confidence = Annotated[float | None, typer.Option(help="Confidence of the bounds; 0.9 by default.")]
Sides = Annotated[str | None, typer.Option(metavar="two|lower|upper", help="Which bounds to give; two by default.")]
Unit = Annotated[str | None, typer.Option(help="The unit of time, such as hours, days, km or cycles.")]
Seed = Annotated[int | None, typer.Option(help="Makes a simulation repeatable.")]
Server = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Run on this Lifebound service. A key is read from LIFEBOUND_API_KEY."),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print only the result, or the problem, as JSON.", rich_help_panel=_OUTPUT)
]
PlotFile = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Save the plots as .png, .svg or .pdf.", rich_help_panel=_OUTPUT),
]
ReportFile = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE", help="Save a report as .html or .pdf.", rich_help_panel=_OUTPUT),
]
ExportFile = Annotated[
    Path | None,
    typer.Option("--export", metavar="FILE", help="Save the figures as .csv or .xlsx.", rich_help_panel=_OUTPUT),
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where the SQLite database lives; .lifebound by default. See LIFEBOUND_DATABASE_URL."
    ),
]
Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key to exist.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Worker processes; one a core by default.")]


def given(**fields: Any) -> dict[str, Any]:
    """The options that were set, so that the job's own defaults stand for the rest."""
    return {name: value for name, value in fields.items() if value is not None and value != [] and value != {}}


def numbers(text: str, option: str) -> list[float | None]:
    """A list with commas between its numbers. A dash or nothing is an empty cell."""
    try:
        return [None if cell.strip() in ("", "-") else float(cell) for cell in text.split(",")]
    except ValueError:
        raise InputError(
            "invalid_value", f"{option} takes numbers with commas between them, not {text!r}.", field=option
        ) from None
