"""Options that several commands take."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import typer

from lifebound_cli.declared import Flags, Given
from lifebound_jobs.contract.schema import JobRequest

Command = TypeVar("Command", bound=Callable[..., Any])

_OUTPUT = "Output"

Unit = Annotated[str | None, typer.Option("--unit", help="The unit of time, such as hours, days, km or cycles.")]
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

    common: Annotated[Given, Flags(JobRequest, "confidence", "sides")]
    unit: Unit = None
    label: Annotated[
        list[str] | None, typer.Option("--label", metavar="NAME=TEXT", help="A note for the report. Repeatable.")
    ] = None
    server: Server = None

    def job_fields(self) -> dict[str, Any]:
        labels = dict(pairs(self.label or [], "--label"))
        return self.common | given(unit=self.unit, labels=labels)


def with_options(command: Command) -> Command:
    """Spread each parameter that is a dataclass or is marked with ``Flags`` into an option for each of its fields."""
    signature = inspect.signature(command, eval_str=True)
    spread = {name: _spread(name, each.annotation, each.default) for name, each in signature.parameters.items()}
    parameters = [parameter for own, _ in spread.values() for parameter in own]

    @functools.wraps(command)
    def gathering(**arguments: Any) -> Any:
        from lifebound_cli.terminal import reporting_errors

        with reporting_errors(as_json=arguments.get("output_as_json", False)):
            gathered = {name: gather(arguments) for name, (_, gather) in spread.items()}
        return command(**gathered)

    wrapped: Any = gathering
    wrapped.__signature__ = signature.replace(parameters=parameters)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped  # type: ignore[no-any-return]


def _spread(name: str, annotation: Any, default: Any) -> tuple[list[inspect.Parameter], Callable[[Given], Any]]:
    """The options that stand for one parameter, and how its value is made from theirs."""
    flags = next((note for note in get_args(annotation) if isinstance(note, Flags)), None)
    members: dict[str, tuple[Any, Any]]
    if flags:
        members = {field: (typed, None) for field, typed in flags.annotations().items()}
    elif is_dataclass(annotation):
        members = {field.name: (field.type, field.default) for field in fields(annotation)}
    else:
        parameter = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        return [parameter], itemgetter(name)
    inner = {field: _spread(f"{name}_{field}", *member) for field, member in members.items()}

    def gather(arguments: Given) -> Any:
        values = {field: own(arguments) for field, (_, own) in inner.items()}
        return flags.given(values) if flags else annotation(**values)

    return [parameter for own, _ in inner.values() for parameter in own], gather


def pairs(texts: list[str], flag: str) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise typer.BadParameter(f"{text!r} has no equals sign.", param_hint=flag)
    return [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts)]


def given(**values: Any) -> dict[str, Any]:
    """The options that were set, so that the job's own defaults stand for the rest."""
    return {name: value for name, value in values.items() if value is not None and value != [] and value != {}}
