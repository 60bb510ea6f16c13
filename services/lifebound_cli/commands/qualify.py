from typing import Annotated

import typer

from lifebound_cli import options, plan_options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.qualification.request import ObservedOptions, PriorOptions, QualificationOptions

app = typer.Typer(add_completion=False)

_TEST = "Test"


@app.command(no_args_is_help=True)
@options.with_options
def qualify(
    plan: plan_options.PlanFlags,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    test: Annotated[Given, Flags(ObservedOptions, "failure_times", "elapsed", panel=_TEST)],
    prior: Annotated[Given, Flags(PriorOptions, panel=_TEST, spelled={"mean": "--prior-mean", "sd": "--prior-sd"})],
    extras: Annotated[Given, Flags(QualificationOptions, "exposure", panel=_TEST)],
    file: reading.OptionalFile = None,
) -> None:
    """Has this equipment proved its MTBF? Judge a history, or failure times, against a test plan."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | extras | options.given(kind="qualification", test=test, prior=prior)
        job |= plan.job_fields(flags.unit)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
