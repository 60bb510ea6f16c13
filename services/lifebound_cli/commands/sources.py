from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound_cli.service_options import HERE, Json, Limit, Server, Wait, Yes, connect

app = typer.Typer(
    add_completion=False, no_args_is_help=True, help="Pull Maximo, SAP, a database or a drop folder into a dataset."
)

Name = Annotated[str, typer.Argument(metavar="NAME")]
Definition = Annotated[Path, typer.Argument(metavar="SOURCE.json")]

_SHOWN_COLUMNS = 9


@app.command("list")
def list_(server: Server = HERE, as_json: Json = False) -> None:
    """List the sources, with their last syncs."""
    from lifebound_cli.service import local_time

    with connect(server, as_json) as service:
        service.show_list(
            service.items("sources"),
            {
                "Name": "name",
                "Type": "type",
                "Dataset": "dataset",
                "Last sync": lambda source: source["last_sync"] and local_time(source["last_sync"]["created_at"]),
                "Outcome": lambda source: source["last_sync"] and _outcome(source["last_sync"]),
            },
            "There is no source yet.",
        )


@app.command()
def create(file: Definition, server: Server = HERE, as_json: Json = False) -> None:
    """Add a source. Nothing is read until it is tested or synced."""
    from lifebound_cli.files import read_json

    with connect(server, as_json) as service:
        service.show(service.call("POST", "sources", document=read_json(file)), _describe)


@app.command()
def show(name: Name, server: Server = HERE, as_json: Json = False) -> None:
    """Show a source's settings and its last sync."""
    with connect(server, as_json) as service:
        service.show(service.get("sources", name), _describe)


@app.command()
def edit(name: Name, file: Definition, server: Server = HERE, as_json: Json = False) -> None:
    """Change the settings that a file holds, and keep the others."""
    from lifebound_cli.files import read_json

    with connect(server, as_json) as service:
        service.show(service.call("PATCH", "sources", name, document=read_json(file)), _describe)


@app.command()
def test(
    source: Annotated[str, typer.Argument(metavar="NAME|SOURCE.json", help="A saved source, or one not yet saved.")],
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Connect, and show the first mapped rows. Nothing is stored."""
    from lifebound_cli.files import read_json

    with connect(server, as_json) as service:
        if source.endswith(".json"):
            trial = service.call("POST", "sources", "test", document=read_json(Path(source)))
        else:
            trial = service.call("POST", "sources", source, "test")
        service.show(trial, _describe_trial)


@app.command()
def sync(name: Name, wait: Wait = True, server: Server = HERE, as_json: Json = False) -> None:
    """Read the whole source into its dataset."""
    with connect(server, as_json) as service:
        begun = service.call("POST", "sources", name, "sync")
        service.show_outcome(
            service.until_finished("sources", name, "syncs", begun["id"]) if wait else begun, _describe_sync
        )


@app.command()
def cancel(name: Name, server: Server = HERE, as_json: Json = False) -> None:
    """Cancel a source's syncs that have not ended. Its dataset stays as it was."""
    with connect(server, as_json) as service:
        unfinished = [sync for sync in service.items("sources", name, "syncs", most=100) if not sync["finished_at"]]
        service.show_list(
            [service.call("POST", "sources", name, "syncs", sync["id"], "cancel") for sync in unfinished],
            {"Asked": "created_at", "Outcome": _outcome},
            "No sync is under way.",
        )


@app.command()
def syncs(name: Name, limit: Limit = 20, server: Server = HERE, as_json: Json = False) -> None:
    """List a source's syncs, newest first."""
    with connect(server, as_json) as service:
        service.show_list(
            service.items("sources", name, "syncs", most=limit),
            {"Asked": "created_at", "Version": "dataset_version", "Outcome": _outcome},
            "It has not been synced yet.",
        )


@app.command()
def delete(name: Name, yes: Yes = False, server: Server = HERE) -> None:
    """Delete a source. Its dataset stays."""
    with connect(server) as service:
        service.delete("sources", name, question=f"Delete the source {name}?", confirmed=yes)


def _outcome(sync: dict[str, Any]) -> str:
    if sync["status"] == "succeeded":
        return f"{sync['rows']:,} rows, {'changed' if sync['changed'] else 'unchanged'}"
    return f"failed: {sync['problem']['detail']}" if sync["status"] == "failed" else str(sync["status"])


def _describe(source: dict[str, Any]) -> None:
    import json

    from lifebound_cli.terminal import say

    say(f"{source['name']}: a {source['type']} source for the dataset {source['dataset']}", "bold")
    for name, value in source.items():
        if name not in ("id", "name", "type", "dataset", "created_at", "created_by", "last_sync"):
            say(f"{name}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}")
    if source["last_sync"]:
        _describe_sync(source["last_sync"])


def _describe_sync(sync: dict[str, Any]) -> None:
    from lifebound_cli.service import local_time
    from lifebound_cli.terminal import say

    say(f"Sync of {local_time(sync['created_at'])}: {_outcome(sync)}")
    if sync["dataset_version"]:
        until = f", observed until {local_time(sync['observed_until'])}" if sync["observed_until"] else ""
        say(f"The dataset {sync['dataset']} is at version {sync['dataset_version']}{until}.")
    _describe_findings(sync)


def _describe_trial(trial: dict[str, Any]) -> None:
    from lifebound_cli.service import tabulate
    from lifebound_cli.terminal import say

    say(f"Connected, and read the first {trial['received']:,} entries.", "bold")
    filled = [column for column in trial["columns"] if any(row[column] for row in trial["rows"])]
    if filled:
        tabulate(trial["rows"], {column: itemgetter(column) for column in filled[:_SHOWN_COLUMNS]})
    if hidden := filled[_SHOWN_COLUMNS:]:
        say(f"Not shown: {', '.join(hidden)}.", "dim")
    _describe_findings(trial)


def _describe_findings(findings: dict[str, Any]) -> None:
    from lifebound_cli.service import say_warnings
    from lifebound_cli.terminal import say

    if types := findings["work_types"]:
        taken = (f"{each['work_type'] or '(none)'} as {each['event']} ({each['orders']:,})" for each in types)
        say(f"Work types: {', '.join(taken)}.")
    for of in ("order", "asset"):
        if seen := [each for each in findings.get("statuses", ()) if each["of"] == of]:
            taken = (f"{each['status'] or '(none)'} as {each['taken_as']} ({each['count']:,})" for each in seen)
            say(f"{of.title()} statuses: {'; '.join(taken)}.")
    if left_out := findings["left_out"]:
        say(f"Left out: {', '.join(f'{reason} ({count:,})' for reason, count in left_out.items())}.")
    say_warnings(findings)
