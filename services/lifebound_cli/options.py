"""Options that several commands take."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from lifebound.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])

_OUTPUT = "Output"

Unit = Annotated[str | None, typer.Option("--unit", help="The unit of time, such as hours, days, km or cycles.")]
Seed = Annotated[int | None, typer.Option(help="Makes a simulation repeatable.")]
Server = Annotated[
    str | None,
    typer.Option(
        "--server", metavar="URL", help="Run on this Lifebound service. A key is read from LIFEBOUND_API_KEY."
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print only the result, or the problem, as JSON.", rich_help_panel=_OUTPUT)
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where the SQLite database lives; .lifebound by default. See LIFEBOUND_DATABASE_URL."
    ),
]
Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key to exist.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Worker processes; one a core by default.")]


def _saved(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="FILE", help=help, rich_help_panel=_OUTPUT)


@dataclass(frozen=True)
class Output:
    """How a result is shown and saved."""

    as_json: Json = False
    plot: Annotated[Path | None, _saved("--plot", "Save the plots as .png, .svg or .pdf.")] = None
    report: Annotated[Path | None, _saved("--report", "Save a report as .html or .pdf.")] = None
    export: Annotated[Path | None, _saved("--export", "Save the figures as .csv or .xlsx.")] = None


@dataclass(frozen=True)
class JobFlags:
    """What every command that builds a job takes."""

    confidence: Annotated[float | None, typer.Option("--confidence", help="Of the bounds; 0.9 by default.")] = None
    sides: Annotated[
        str | None, typer.Option("--sides", metavar="two|lower|upper", help="Which bounds to give; two by default.")
    ] = None
    unit: Unit = None
    label: Annotated[
        list[str] | None, typer.Option("--label", metavar="NAME=TEXT", help="A note for the report. Repeatable.")
    ] = None
    server: Server = None

    def job_fields(self) -> dict[str, Any]:
        labels = dict(pairs(self.label or [], "--label"))
        return given(confidence=self.confidence, sides=self.sides, unit=self.unit, labels=labels)


def with_options(command: Command) -> Command:
    """Spread each parameter that is a dataclass, such as ``source: Source``, into an option for each of its fields."""
    signature = inspect.signature(command, eval_str=True)
    bundles: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if is_dataclass(parameter.annotation)
    }
    parameters = [parameter for name, parameter in signature.parameters.items() if name not in bundles] + [
        inspect.Parameter(
            f"{name}_{field.name}", inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type
        )
        for name, bundle in bundles.items()
        for field in fields(bundle)
    ]

    @functools.wraps(command)
    def spread(**arguments: Any) -> Any:
        for name, bundle in bundles.items():
            arguments[name] = bundle(**{field.name: arguments.pop(f"{name}_{field.name}") for field in fields(bundle)})
        return command(**arguments)

    wrapped: Any = spread
    wrapped.__signature__ = signature.replace(parameters=parameters)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped  # type: ignore[no-any-return]


def pairs(texts: list[str], flag: str) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise typer.BadParameter(f"{text!r} has no equals sign.", param_hint=flag)
    return [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts)]


def given(**values: Any) -> dict[str, Any]:
    """The options that were set, so that the job's own defaults stand for the rest."""
    return {name: value for name, value in values.items() if value is not None and value != [] and value != {}}


def numbers(text: str, option: str) -> list[float | None]:
    """A list with commas between its numbers. A dash or nothing is an empty cell."""
    try:
        return [None if cell.strip() in ("", "-") else float(cell) for cell in text.split(",")]
    except ValueError:
        raise InputError(
            "invalid_value", f"{option} takes numbers with commas between them, not {text!r}.", field=option
        ) from None
