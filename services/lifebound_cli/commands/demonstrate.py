from typing import Annotated

import typer

from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.demonstration.request import DemonstrationRequest

app = typer.Typer(add_completion=False)

_REQUIREMENT = Flags(DemonstrationRequest, "reliability", "b_life", "time", "known_shape", "allowed_failures")
_PLAN = Flags(DemonstrationRequest, "units", "test_time", "design_reliability", panel="Planning")


@app.command(no_args_is_help=True)
@options.with_options
def demonstrate(
    requirement: Annotated[Given, _REQUIREMENT],
    plan: Annotated[Given, _PLAN],
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    file: reading.OptionalFile = None,
) -> None:
    """Plan a test that shows a reliability or a B-life, or judge the finished test in a file."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | requirement | plan | {"kind": "demonstration"}
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
