from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound_cli import options, plan_options, reading

app = typer.Typer(add_completion=False)


def _life(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Life")


@app.command(no_args_is_help=True)
@options.with_options
def fleet(
    file: reading.File,
    source: reading.Source,
    plan: plan_options.PlanFlags,
    flags: options.JobFlags,
    output: options.Output,
    group_by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Analyse each value of this column apart. Repeatable.")
    ] = None,
    horizon: Annotated[float | None, typer.Option(help="Forecast the failures and spares within this time.")] = None,
    preventive_cost: Annotated[float | None, typer.Option(help="The cost of a planned replacement.")] = None,
    failure_cost: Annotated[float | None, typer.Option(help="The whole cost of a failure.")] = None,
    rates: Annotated[bool, typer.Option("--rates", help="Seek bad actors in a life table too.")] = False,
    rates_only: Annotated[bool, typer.Option("--rates-only", help="Seek bad actors, and fit no lives.")] = False,
    distribution: Annotated[str | None, _life("weibull by default; as for `lifebound fit`.", "NAME")] = None,
    bounds: Annotated[str | None, _life("calibrated by default; likelihood_ratio is quicker.", "NAME")] = None,
    b_lives: Annotated[str | None, _life("The shares failed whose ages you want; 0.1 by default.", "P,P,...")] = None,
    known_shape: Annotated[float | None, _life("Assume this Weibull shape: for few failures, or none.")] = None,
    replicates: Annotated[int | None, _life("Samples to simulate for each group; 2,000 by default.")] = None,
    seed: options.Seed = None,
    in_service: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save every unit's age and risk as CSV.", rich_help_panel="Output"),
    ] = None,
) -> None:
    """Rank a fleet's groups: which wear out, which are qualified, and how many failures are coming."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        planned = plan.job_fields(flags.unit)
        job = source.job_fields(file) | options.given(
            kind="fleet",
            group_by=group_by,
            horizon=horizon,
            costs=options.given(preventive=preventive_cost, failure=failure_cost),
            qualification=options.given(plan=planned["plan"]),
            unit=planned.get("unit"),
        )
        if rates or rates_only:
            job["failure_rate"] = {}
        if not rates_only:
            job["life"] = options.given(
                distribution=distribution,
                bounds=bounds,
                b_lives=b_lives and options.numbers(b_lives, "--b-lives"),
                known_shape=known_shape,
                replicates=replicates,
                seed=seed,
            )
    files = source.downloads | options.given(**{"in_service.csv": in_service})
    execute(flags.job_fields() | job, output, server=flags.server, files=files)
