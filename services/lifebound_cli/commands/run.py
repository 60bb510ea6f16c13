from pathlib import Path
from typing import Annotated

import typer

from lifebound_cli import options

app = typer.Typer(add_completion=False)


@app.command()
@options.with_options
def run(
    job: Annotated[Path, typer.Argument(metavar="JOB.json", help="The job. Files it names are relative to it.")],
    output: options.Output,
    server: options.Server = None,
) -> None:
    """Run any job, here on all cores or on a service, with the same result."""
    from lifebound_cli.execution import execute
    from lifebound_cli.files import read_json
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        document = read_json(job)
    execute(document, output, server=server, folder=job.parent)
