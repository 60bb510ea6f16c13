from pathlib import Path
from typing import Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options

app = typer.Typer(add_completion=False)


@app.command()
def report(
    result: Annotated[
        str,
        typer.Argument(metavar="RESULT.json|JOB_ID", help="A result saved with --json, or with --server a job's ID."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf or .html file.")] = Path(
        "report.pdf"
    ),
    group: Annotated[
        int | None, typer.Option(min=0, help="Report on one group of a fleet: its index in the result, from 0.")
    ] = None,
    server: options.Server = None,
) -> None:
    """Make a report to sign, from a saved result or a service's job."""
    from lifebound_cli.terminal import reporting_errors, say
    from lifebound_jobs.files import output_format, write_file

    with reporting_errors():
        format = output_format(output, ("html", "pdf"), "--output")
        write_file(output, _of_job(result, server, format, group) if server else _of_file(Path(result), format, group))
    say(f"Saved {output}", "dim", stderr=True)


def _of_job(job_id: str, server: str, format: str, group: int | None) -> bytes:
    from lifebound_cli.client import Client

    with Client(server) as client:
        client.wait(job_id)
        return client.report(job_id, format=format, group=group)


def _of_file(path: Path, format: str, position: int | None) -> bytes:
    from pydantic import ValidationError

    from lifebound_cli.execution import typed_result
    from lifebound_cli.files import read_json
    from lifebound_jobs.reports.document import report

    if not path.suffix and not path.exists():
        raise InputError("unreadable_file", f"There is no file {path}. If it is a job's ID, add --server URL.")
    document = read_json(path)
    if not isinstance(document, dict) or "provenance" not in document:
        message = f"{path} is not a result. For a job, use `lifebound run {path} --report FILE`."
        raise InputError("invalid_value", message)
    try:
        result = typed_result(document)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"]))
        raise InputError("invalid_value", f"{path} is not a whole result: {fault['msg']}.", field=field) from None
    groups = getattr(result, "groups", [])
    if position is not None and position >= len(groups):
        raise InputError("invalid_value", f"This result has {len(groups):,} groups, counted from 0.", field="--group")
    return report(result, format, group=None if position is None else groups[position])
