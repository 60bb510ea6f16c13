from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from lifebound_cli import options

app = typer.Typer(add_completion=False)


@app.command()
def serve(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="8000 by default, or a free one if busy.")] = None,
    host: options.Host = "127.0.0.1",
    workers: options.Workers = None,
    data_dir: options.DataDir = None,
    first_job: Annotated[
        Path | None, typer.Option(metavar="JOB.json", help="Send this job through the service once it is up.")
    ] = None,
) -> None:
    """Run the whole service on this machine: broker, workers, sweeper and gateway."""
    from lifebound_cli.terminal import reporting_errors
    from lifebound_jobs.rehearsal import PARTS, rehearsal
    from lifebound_jobs.service.settings import read_settings

    with reporting_errors(), ExitStack() as stack:
        settings = read_settings(data_dir=data_dir)
        if first_job and not settings.data_dir.exists():  # Most likely the first run: compile while the rest starts.
            for part in PARTS:
                stack.enter_context(rehearsal(part))
        from lifebound_cli.launcher import one_machine

        one_machine.serve(settings, host=host, port=port, workers=workers, first_job=first_job)
