from typing import Annotated

import typer

from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.life.request import LifeOptions

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def fit(
    file: reading.File,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    life: Annotated[Given, Flags(LifeOptions)],
    compare: Annotated[
        bool, typer.Option("--compare", help="Rank the five usual distributions, and test how each fits.")
    ] = False,
    compare_all: Annotated[bool, typer.Option("--compare-all", help="The same, for every distribution.")] = False,
    by_mode: Annotated[
        bool | None, typer.Option("--by-mode/--pooled", help="Fit each failure mode; done if the file names several.")
    ] = None,
) -> None:
    """Fit a distribution to failures and suspensions, with confidence bounds on B-lives and reliability."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        compared = "all" if compare_all else compare or None
        job = source.job_fields(file) | life | options.given(kind="life", compare=compared, by_mode=by_mode)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
