from pathlib import Path
from typing import Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options, plan_options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.fleet.request import Costs, FleetOptions
from lifebound_jobs.kinds.life.request import LifeOptions
from lifebound_jobs.kinds.terms import TermSpec

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def fleet(
    file: reading.File,
    source: reading.Source,
    plan: plan_options.PlanFlags,
    flags: options.JobFlags,
    output: options.Output,
    decisions: Annotated[Given, Flags(FleetOptions, "horizon", "replacement_age", "model", "most_at_risk")],
    costs: Annotated[Given, Flags(Costs, spelled={"preventive": "--preventive-cost", "failure": "--failure-cost"})],
    life: Annotated[Given, Flags(LifeOptions, panel="Life")],
    group_by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Analyse each value of this column apart. Repeatable.")
    ] = None,
    risk_factor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[:TRANSFORM]",
            help="A column that bears on an asset's risk, such as material:category or length:log. Repeatable.",
        ),
    ] = None,
    rates: Annotated[bool, typer.Option("--rates", help="Seek bad actors in a life table too.")] = False,
    rates_only: Annotated[bool, typer.Option("--rates-only", help="Seek bad actors, and fit no lives.")] = False,
    in_service: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save every unit's age and risk as CSV.", rich_help_panel="Output"),
    ] = None,
) -> None:
    """Rank a fleet's groups: which wear out, which are qualified, and how many failures are coming."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        try:
            factors = [TermSpec.parse(text).model_dump(exclude_unset=True) for text in risk_factor or ()]
        except InputError as error:
            raise InputError(error.code, error.message, field="risk_factors") from None
        planned = plan.job_fields(flags.unit)
        job = (
            source.job_fields(file)
            | decisions
            | options.given(
                kind="fleet",
                group_by=group_by,
                risk_factors=factors,
                costs=costs,
                qualification=options.given(plan=planned["plan"]),
                unit=planned.get("unit"),
            )
        )
        if rates or rates_only:
            job["failure_rate"] = {}
        if not rates_only:
            job["life"] = life
    files = source.downloads | options.given(**{"in_service.csv": in_service})
    execute(flags.job_fields() | job, output, server=flags.server, files=files)
