"""Run a job for a command, here or on a service, and deliver its result."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from lifebound.compiled.progress import on_compiling
from lifebound.errors import InputError
from lifebound_cli.options import Output
from lifebound_cli.terminal import print_result, progress_bar, reporting_errors, say
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.files import embed_files, output_format, write_file
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.rehearsal import rehearsal
from lifebound_jobs.runner import Progress, run_job

_NO_FILES: Mapping[str, Path] = {}


def output_formats(output: Output) -> dict[str, str]:
    """Each file's format by its option. Call it before the work, so that a bad name wastes none."""
    wanted = (
        ("--plot", output.plot, ("png", "svg", "pdf")),
        ("--report", output.report, ("html", "pdf")),
        ("--export", output.export, ("csv", "xlsx")),
    )
    return {option: output_format(path, formats, option) for option, path, formats in wanted if path}


def execute(
    job: Any,
    output: Output,
    *,
    server: str | None = None,
    files: Mapping[str, Path] = _NO_FILES,
    folder: Path = Path(),
    show_progress: bool = True,
) -> None:
    """``files`` says where to save the outcome's files. The job's relative file names start at ``folder``."""
    with reporting_errors(as_json=output.as_json):
        output_formats(output)
        job = embed_files(job, folder)
        with progress_bar(shown=show_progress) as progress:
            outcome = _run_on_server(job, server, files, progress) if server else _run_here(job, progress)
        deliver(outcome, output, job, files)


def _run_here(job: Any, progress: Progress) -> Outcome:
    if isinstance(job, dict) and job.get("callback_url"):
        say("Note: only a service posts to callback_url; add --server for that.", "yellow", stderr=True)
    with ExitStack() as stack:
        if isinstance(job, dict) and job.get("kind") == "life":
            # The job starts on the solver, and needs the replicates' kernels last.
            stack.enter_context(on_compiling(cache(lambda: stack.enter_context(rehearsal("replicates")))))
        return run_job(job, progress=progress)


def _run_on_server(job: Any, server: str, files: Mapping[str, Path], progress: Progress) -> Outcome:
    from lifebound_cli.client import Client

    with Client(server) as client:
        job_id = client.submit(job).id
        try:
            client.wait(job_id, progress=progress)
        except KeyboardInterrupt:
            client.cancel(job_id)
            raise
        return Outcome(typed_result(client.result(job_id)), {name: client.download(job_id, name) for name in files})


def typed_result(document: Mapping[str, Any]) -> JobResult:
    return kind_named(document.get("kind")).result.model_validate(document)


def deliver(outcome: Outcome, output: Output, job: Any, files: Mapping[str, Path] = _NO_FILES) -> None:
    """Files are written first, so that with ``--json`` standard output holds one document even if that fails."""
    result, formats = outcome.result, output_formats(output)
    saved: dict[Path, bytes] = {}
    if output.plot:
        from lifebound_jobs.reports.images import render

        if plots := [plot for plot in present(result).plots if not plot.detail]:
            saved[output.plot] = render(plots, formats["--plot"])
        else:
            say("Note: this result has nothing to plot.", "yellow", stderr=True)
    if output.report:
        from lifebound_jobs.reports.document import report

        saved[output.report] = report(result, formats["--report"], request=job)
    if output.export:
        from lifebound_jobs.reports.export import export

        saved[output.export] = export(result, formats["--export"])
    for name, path in files.items():
        if name not in outcome.files:
            raise InputError("no_such_file", f"This job makes no {name}.")
        saved[path] = outcome.files[name]
    for path, content in saved.items():
        write_file(path, content)
    if output.as_json:
        print(result.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print_result(result)
    for path in saved:
        say(f"Saved {path}", "dim", stderr=True)
