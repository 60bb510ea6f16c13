from typing import Annotated

import typer

from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.regression.request import CHOSEN, ModelOptions

app = typer.Typer(add_completion=False)

_SHAPES = "Whether the groups share one shape. By default they do unless a test rejects it."


@app.command(no_args_is_help=True)
@options.with_options
def compare(
    file: reading.File,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    model: Annotated[Given, Flags(ModelOptions, *CHOSEN)],
    by: Annotated[str, typer.Option(metavar="COLUMN", help="The column whose values are the groups.")],
    common_shape: Annotated[bool | None, typer.Option("--common-shape/--own-shapes", help=_SHAPES)] = None,
) -> None:
    """Say whether one supplier, design or lot lasts longer than another, and by how much."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | model | options.given(kind="comparison", by=by, common_shape=common_shape)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
