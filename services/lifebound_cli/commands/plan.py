from typing import Annotated, Any

import typer

from lifebound.errors import InputError
from lifebound_cli import options, plan_options
from lifebound_cli.declared import Flags, Given, numbers
from lifebound_jobs.kinds.plan.request import PlanRequest

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def plan(
    plan: plan_options.PlanFlags,
    flags: options.JobFlags,
    output: options.Output,
    tabulated: Annotated[Given, Flags(PlanRequest, "true_mtbfs")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=V,V,...", help="Sweep a plan field, as in consumer_risk=0.1,0.2. Repeatable."),
    ] = None,
) -> None:
    """Design a test of an MTBF, with its true risks, or sweep many."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = options.given(
            kind="plan_sweep" if vary else "plan",
            **tabulated,
            vary=_axes(vary or []),
        )
        job |= plan.job_fields(flags.unit)
    execute(flags.job_fields() | job, output, server=flags.server)


def _axes(sweeps: list[str]) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for sweep in sweeps:
        name, _, values = sweep.partition("=")
        if not values:
            raise InputError(
                "invalid_value",
                f"--vary takes a field and its values, as in min_time=0,8760, not {sweep!r}.",
                field="--vary",
            )
        field = "discrimination_ratio" if name == "ratio" else name.replace("-", "_")
        axes.setdefault(field, []).extend(values.split(",") if field == "type" else numbers(values, "--vary"))
    return axes
