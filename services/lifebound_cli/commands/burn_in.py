from typing import Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options, reading

app = typer.Typer(add_completion=False)

_MISSION = "Mission"


@app.command(no_args_is_help=True)
@options.with_options
def burn_in(
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    file: reading.OptionalFile = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME,FRACTION", help="A point of the plot, in place of a file. Give three or more."),
    ] = None,
    mission: Annotated[
        float | None, typer.Option(help="Find the burn-in for a mission of this length.", rich_help_panel=_MISSION)
    ] = None,
    reliability: Annotated[
        float | None, typer.Option(help="The share that must last it: 0.999 for 99.9%.", rich_help_panel=_MISSION)
    ] = None,
    distribution: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="weibull_limited (the default), weibull or weibull3.", rich_help_panel=_MISSION
        ),
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(help="Samples to simulate for the bounds; 2,000 by default.")
    ] = None,
    seed: options.Seed = None,
) -> None:
    """Read an earlier burn-in from a curved Weibull plot, and find how long a burn-in should be."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | options.given(
            kind="burn_in",
            points=[_point(text) for text in point or ()],
            mission=options.given(time=mission, reliability=reliability, distribution=distribution),
            replicates=replicates,
            seed=seed,
        )
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)


def _point(text: str) -> dict[str, float | None]:
    values = options.numbers(text, "--point")
    if len(values) != 2:
        message = f"--point takes a time and the fraction failed by then, such as 25,0.0053, not {text!r}."
        raise InputError("invalid_value", message, field="--point")
    return {"time": values[0], "fraction_failed": values[1]}
