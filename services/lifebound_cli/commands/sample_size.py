from typing import Annotated

import typer

from lifebound_cli import options
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.sample_size.request import SizingOptions

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def sample_size(study: Annotated[Given, Flags(SizingOptions)], flags: options.JobFlags, output: options.Output) -> None:
    """Find how large a life test must be: simulate the bounds that each number of units and duration would give."""
    from lifebound_cli.execution import execute

    execute(flags.job_fields() | study | {"kind": "sample_size"}, output, server=flags.server)
