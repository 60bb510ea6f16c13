from typing import Annotated, Any

import typer

from lifebound.errors import InputError
from lifebound_cli import options, reading

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def rates(
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    file: reading.OptionalFile = None,
    mean: Annotated[float | None, typer.Option(help="The mean failure rate: 0.0001 for an MTBF of 10,000.")] = None,
    sd: Annotated[float | None, typer.Option(help="The standard deviation of the rates.")] = None,
    component: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MEAN,SD[,COUNT]", help="A component in series, in place of --mean and --sd."),
    ] = None,
    times: Annotated[str | None, typer.Option(metavar="T,T,...", help="Times at which to give survival.")] = None,
) -> None:
    """Find the bad actors in a file of assets, or the survival of units whose failure rates vary."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | options.given(
            kind="failure_rate",
            prior=options.given(mean=mean, sd=sd),
            components=[_component(text) for text in component or ()],
            times=times and options.numbers(times, "--times"),
        )
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)


def _component(text: str) -> dict[str, Any]:
    name, _, figures = text.rpartition("=")
    values = options.numbers(figures, "--component")
    if len(values) not in (2, 3):
        message = f"--component takes NAME=MEAN,SD or NAME=MEAN,SD,COUNT, not {text!r}."
        raise InputError("invalid_value", message, field="--component")
    return options.given(name=name or None, **dict(zip(("mean", "sd", "count"), values, strict=False)))
