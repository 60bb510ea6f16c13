from typing import Annotated, Any

import typer

from lifebound.errors import InputError
from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given, numbers
from lifebound_jobs.kinds.failure_rate.request import RateLaw, RateOptions

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def rates(
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    prior: Annotated[Given, Flags(RateLaw)],
    survival: Annotated[Given, Flags(RateOptions, "times")],
    file: reading.OptionalFile = None,
    component: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MEAN,SD[,COUNT]", help="A component in series, in place of --mean and --sd."),
    ] = None,
) -> None:
    """Find the bad actors in a file of assets, or the survival of units whose failure rates vary."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | options.given(
            kind="failure_rate",
            prior=prior,
            components=[_component(text) for text in component or ()],
            **survival,
        )
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)


def _component(text: str) -> dict[str, Any]:
    name, _, figures = text.rpartition("=")
    values = numbers(figures, "--component")
    if len(values) not in (2, 3):
        message = f"--component takes NAME=MEAN,SD or NAME=MEAN,SD,COUNT, not {text!r}."
        raise InputError("invalid_value", message, field="--component")
    return options.given(name=name or None, **dict(zip(("mean", "sd", "count"), values, strict=False)))
