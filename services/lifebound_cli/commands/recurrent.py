from typing import Annotated

import typer

from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.recurrent.request import RecurrentRequest

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def recurrent(
    file: reading.File,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    asked: Annotated[Given, Flags(RecurrentRequest, "model", "times", "cost", "age_from")],
    method: Annotated[Given, Flags(RecurrentRequest, "bounds", "replicates", "seed", panel="Method")],
    group_by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Analyse each value of this column apart. Repeatable.")
    ] = None,
) -> None:
    """Find how often repaired assets fail as they age, and how much a repair restores."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | asked | method | options.given(kind="recurrent", group_by=group_by)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
