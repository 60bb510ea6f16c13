from typing import Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given, numbers
from lifebound_jobs.kinds.burn_in.request import BurnInRequest, Mission

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def burn_in(
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    mission: Annotated[Given, Flags(Mission, panel="Mission", spelled={"time": "--mission"})],
    simulation: Annotated[Given, Flags(BurnInRequest, "replicates", "seed")],
    file: reading.OptionalFile = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME,FRACTION", help="A point of the plot, in place of a file. Give three or more."),
    ] = None,
) -> None:
    """Read an earlier burn-in from a curved Weibull plot, and find how long a burn-in should be."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | options.given(
            kind="burn_in",
            points=[_point(text) for text in point or ()],
            mission=mission,
            **simulation,
        )
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)


def _point(text: str) -> dict[str, float | None]:
    values = numbers(text, "--point")
    if len(values) != 2:
        message = f"--point takes a time and the fraction failed by then, such as 25,0.0053, not {text!r}."
        raise InputError("invalid_value", message, field="--point")
    return {"time": values[0], "fraction_failed": values[1]}
