from typing import Annotated

import typer

from lifebound_cli import options, plan_options, reading

app = typer.Typer(add_completion=False)

_TEST = "Test"


@app.command(no_args_is_help=True)
@options.with_options
def qualify(
    plan: plan_options.PlanFlags,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    file: reading.OptionalFile = None,
    failure_times: Annotated[
        str | None,
        typer.Option(metavar="T,T,...", help="The operating time at each failure, if no file.", rich_help_panel=_TEST),
    ] = None,
    elapsed: Annotated[
        float | None, typer.Option(help="The operating time so far, if no file.", rich_help_panel=_TEST)
    ] = None,
    prior_mean: Annotated[
        float | None, typer.Option(help="The mean of a prior on the failure rate (1/MTBF).", rich_help_panel=_TEST)
    ] = None,
    prior_sd: Annotated[float | None, typer.Option(help="Its standard deviation.", rich_help_panel=_TEST)] = None,
    exposure: Annotated[
        float | None, typer.Option(help="Give the continuity of service over this time.", rich_help_panel=_TEST)
    ] = None,
) -> None:
    """Has this equipment proved its MTBF? Judge a history, or failure times, against a test plan."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        times = failure_times and options.numbers(failure_times, "--failure-times")
        job = source.job_fields(file) | options.given(
            kind="qualification",
            test=options.given(failure_times=times or None, elapsed=elapsed),
            prior=options.given(mean=prior_mean, sd=prior_sd),
            exposure=exposure,
        )
        job |= plan.job_fields(flags.unit)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
