from typing import Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options, reading

app = typer.Typer(add_completion=False)

_MISSION = "Mission"


@app.command(no_args_is_help=True)
@reading.with_options
def burn_in(
    source: reading.Source,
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
    confidence: options.Confidence = None,
    sides: options.Sides = None,
    unit: options.Unit = None,
    seed: options.Seed = None,
    server: options.Server = None,
    as_json: options.Json = False,
    plot: options.PlotFile = None,
    report: options.ReportFile = None,
    export: options.ExportFile = None,
) -> None:
    """Read an earlier burn-in from a curved Weibull plot, and find how long a burn-in should be."""
    from lifebound_cli.execution import Output, execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=as_json):
        job = source.job_fields(file) | options.given(
            kind="burn_in",
            points=[_point(text) for text in point or ()],
            mission=options.given(time=mission, reliability=reliability, distribution=distribution),
            replicates=replicates,
            confidence=confidence,
            sides=sides,
            unit=unit,
            seed=seed,
        )
    execute(job, Output(as_json, plot, report, export, files=source.downloads), server=server)


def _point(text: str) -> dict[str, float | None]:
    values = options.numbers(text, "--point")
    if len(values) != 2:
        message = f"--point takes a time and the fraction failed by then, such as 25,0.0053, not {text!r}."
        raise InputError("invalid_value", message, field="--point")
    return {"time": values[0], "fraction_failed": values[1]}
