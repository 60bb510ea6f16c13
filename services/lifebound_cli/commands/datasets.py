from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound_cli import options, reading
from lifebound_cli.service_options import HERE, Json, Limit, Server, Yes, connect

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Keep tables on a service, for jobs to name.")

Name = Annotated[str, typer.Argument(metavar="NAME")]
Version = Annotated[int | None, typer.Option(min=1, help="The latest by default.")]

_COLUMNS = {
    "Name": "name",
    "Version": "version",
    "Table": "layout",
    "Rows": "rows",
    "Observed until": "observed_until",
    "Made": "created_at",
    "By": "created_by",
}


@app.command("list")
def list_(server: Server = HERE, as_json: Json = False) -> None:
    """List the latest version of each dataset."""
    with connect(server, as_json) as service:
        service.show_list(service.items("datasets"), _COLUMNS, "There is no dataset yet.")


@app.command()
@options.with_options
def upload(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, xls, ods, JSON or an SAP list.")],
    source: reading.FileOptions,
    append: Annotated[bool, typer.Option("--append", help="Add the new rows to the stored ones.")] = False,
    by_id: Annotated[bool, typer.Option("--by-id", help="Append, replacing edited and cancelled orders.")] = False,
    layout: Annotated[
        str | None, typer.Option(metavar="life|history|rates|points|register", help="Where it is not recognised.")
    ] = None,
    observed_until: Annotated[str | None, typer.Option(metavar="DATE", help="Up to when a history is whole.")] = None,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Store a file as a dataset's next version."""
    how = {option: value for option, value in source.table(file).items() if option != "file"}
    with connect(server, as_json) as service:
        saved = service.upload(
            name, file, append=append or by_id, by_id=by_id, layout=layout, observed_until=observed_until, options=how
        )
        service.show(asdict(saved), _describe_upload)


@app.command()
def show(name: Name, version: Version = None, server: Server = HERE, as_json: Json = False) -> None:
    """Show a dataset's first rows, and what they amount to."""
    from lifebound_cli.commands.preview import show_preview
    from lifebound_jobs.tables.preview import Preview

    with connect(server, as_json) as service:
        seen = service.get("datasets", name, "preview", version=version)
        service.show(seen, lambda _: show_preview(Preview.model_validate(seen)))


@app.command()
def versions(name: Name, limit: Limit = 20, server: Server = HERE, as_json: Json = False) -> None:
    """List a dataset's versions, newest first."""
    with connect(server, as_json) as service:
        service.show_list(service.items("datasets", name, "versions", most=limit), _COLUMNS, "It has none.")


@app.command()
def download(
    name: Name,
    file: Annotated[Path, typer.Argument(metavar="FILE.csv")],
    version: Version = None,
    server: Server = HERE,
) -> None:
    """Save a dataset's rows as CSV."""
    from lifebound_cli.terminal import say
    from lifebound_jobs.files import output_format, write_file

    with connect(server) as service:
        output_format(file, ["csv"], "FILE")
        write_file(file, service.fetch("datasets", name, "rows.csv", version=version))
        say(f"Saved {file}", "dim", stderr=True)


@app.command()
def delete(name: Name, yes: Yes = False, server: Server = HERE) -> None:
    """Delete every version of a dataset. The results of its jobs stay."""
    with connect(server) as service:
        service.delete("datasets", name, question=f"Delete every version of {name}?", confirmed=yes)


def _describe_upload(saved: dict[str, Any]) -> None:
    from lifebound_cli.service import say_warnings
    from lifebound_cli.terminal import say

    news = f"{saved['added']:,} added, {saved['removed']:,} removed" if saved["changed"] else "nothing was new"
    say(f"{saved['name']} is at version {saved['version']}, with {saved['rows']:,} rows: {news}.")
    say_warnings(saved)
