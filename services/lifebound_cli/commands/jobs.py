from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound_cli import deliveries, options
from lifebound_cli.service_options import HERE, Json, Limit, Server, connect

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Submit, follow and cancel a service's jobs.")
app.command()(deliveries.deliveries)
app.command()(deliveries.replay)

JobId = Annotated[str, typer.Argument(metavar="ID")]


@app.command("list")
def list_(
    status: Annotated[str | None, typer.Option(metavar="queued|running|succeeded|failed|cancelled")] = None,
    kind: Annotated[str | None, typer.Option(help="Only jobs of this kind.")] = None,
    label: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Only jobs with this label.")] = None,
    limit: Limit = 20,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """List jobs, newest first."""
    with connect(server, as_json) as service:
        service.show_list(
            service.items("jobs", most=limit, status=status, kind=kind, label=label),
            {
                "ID": "id",
                "Kind": "kind",
                "Title": lambda job: job["labels"].get("title"),
                "Status": _status,
                "Submitted": "created_at",
                "By": "submitted_by",
                "Conclusion": lambda job: job.get("conclusion"),
            },
            "There is no such job.",
        )


@app.command()
def submit(
    job: Annotated[Path, typer.Argument(metavar="JOB.json", help="The job. Files it names are relative to it.")],
    idempotency_key: Annotated[str | None, typer.Option(help="A job sent again with this key runs once.")] = None,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Queue a job and print its ID, without waiting."""
    from lifebound_cli.files import read_json
    from lifebound_jobs.files import embed_files

    with connect(server, as_json) as service:
        queued = service.submit(embed_files(read_json(job), job.parent), idempotency_key=idempotency_key)
        service.show(queued.model_dump(mode="json"), lambda _: print(queued.id))


@app.command()
def show(job_id: JobId, server: Server = HERE, as_json: Json = False) -> None:
    """Show a job's status, and why it failed if it did."""
    with connect(server, as_json) as service:
        service.show(service.job(job_id).model_dump(mode="json"), _describe)


@app.command()
@options.with_options
def result(job_id: JobId, output: options.Output, server: Server = HERE) -> None:
    """Wait for a job, and show its result. Ctrl-C leaves the job running."""
    from lifebound_cli.execution import deliver, output_formats, typed_result
    from lifebound_cli.terminal import progress_bar
    from lifebound_jobs.kinds.kind import Outcome

    with connect(server, output.as_json) as service:
        output_formats(output)
        with progress_bar() as progress:
            service.wait(job_id, progress=progress)
        request = service.get("jobs", job_id, "request") if output.report else None
        deliver(Outcome(typed_result(service.result(job_id))), output, request)


@app.command()
def cancel(job_id: JobId, server: Server = HERE, as_json: Json = False) -> None:
    """Stop a job that has not finished."""
    with connect(server, as_json) as service:
        service.show(service.cancel(job_id).model_dump(mode="json"), _describe)


def _status(job: dict[str, Any]) -> str:
    return f"running, {job['progress']:.0%}" if job["status"] == "running" else str(job["status"])


def _describe(job: dict[str, Any]) -> None:
    from lifebound_cli.service import local_time
    from lifebound_cli.terminal import say

    say(f"{job['kind']} job {job['id']}: {_status(job)}", "bold")
    say(f"Submitted by {job['submitted_by']} at {local_time(job['created_at'])}")
    for name, value in job["labels"].items():
        say(f"{name}: {value}", "dim")
    if job["problem"]:
        say(job["problem"]["detail"], "red")
    for delivery in job["deliveries"] or ():
        say(f"Callback {delivery['id']} to {delivery['url']}: {delivery['status']}")
