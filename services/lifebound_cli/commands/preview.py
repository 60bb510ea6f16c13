from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifebound_cli import options, reading

if TYPE_CHECKING:
    from lifebound_jobs.tables.preview import Look, Preview

app = typer.Typer(add_completion=False)


@app.command()
@options.with_options
def preview(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, xls, ods, JSON or an SAP list.")],
    source: reading.Source,
    rows: Annotated[int, typer.Option(min=1, max=50, help="How many rows to show.")] = 10,
    unit: options.Unit = None,
    as_json: options.Json = False,
) -> None:
    """Show how a file is read, and the lives that a history gives, without analysing it."""
    from pydantic import ValidationError

    from lifebound_cli.terminal import print_json, reporting_errors
    from lifebound_jobs.contract.environment import Environment
    from lifebound_jobs.contract.problems import invalid_request
    from lifebound_jobs.files import embed_files
    from lifebound_jobs.tables.preview import PreviewRequest, look

    with reporting_errors(as_json=as_json):
        try:
            request = PreviewRequest.model_validate(
                embed_files(source.job_fields(file), Path()) | options.given(unit=unit, shown_rows=rows)
            )
        except ValidationError as error:
            raise invalid_request(error.errors(include_url=False, include_input=False)) from None
        seen = look(request, Environment())
        if not seen.error:
            _save(seen, source.downloads)
        if as_json:
            print_json(seen.preview.model_dump(mode="json"))
            raise typer.Exit(2 if seen.error else 0)
        show_preview(seen.preview)
        if seen.error:
            raise seen.error


def _save(seen: "Look", downloads: dict[str, Path]) -> None:
    from lifebound.errors import InputError
    from lifebound_cli.terminal import say
    from lifebound_jobs.files import write_file

    files = seen.lives.files() if seen.lives and downloads else {}
    for name, path in downloads.items():
        if name not in files:
            raise InputError("no_such_file", "Only a history has a derived life table and an accounting of its rows.")
        write_file(path, files[name])
        say(f"Saved {path}", "dim", stderr=True)


def show_preview(preview: "Preview") -> None:
    from lifebound_cli.terminal import print_table, say
    from lifebound_jobs.presentation.options import for_terminal
    from lifebound_jobs.presentation.view import Column, Table
    from lifebound_jobs.tables.reading import LAYOUT_NAMES, file_lines, summary_lines

    sample = preview.typed or preview.cells
    if sample is None or preview.layout is None:
        return
    say(f"{preview.file.name} {'is' if preview.reading else 'looks like'} {LAYOUT_NAMES[preview.layout]}", "bold")
    for name, text in summary_lines(preview.reading) or file_lines(preview.file):
        say(f"{name}: {for_terminal(text)}")
    say("")
    shown = slice(8)
    rows = [(str(number), *row[shown]) for number, row in zip(sample.row_numbers, sample.rows, strict=True)]
    hidden = ", ".join(sample.headings[shown.stop :])
    title = "The first rows, as understood" if preview.typed else "The first rows, as they stand"
    columns = [Column(heading) for heading in ("Row", *sample.headings[shown])]
    print_table(Table("rows", title, columns, rows, note=hidden and f"Not shown: {hidden}."))
    if preview.warnings:
        say("")
    for warning in preview.warnings:
        say(f"Warning: {for_terminal(warning.message)}", "yellow")
