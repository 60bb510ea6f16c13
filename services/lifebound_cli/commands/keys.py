from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifebound_cli import options

if TYPE_CHECKING:
    from lifebound_jobs.service.database import Transaction

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Make, list and revoke a service's API keys.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="Who holds the key. Jobs record it.")]


@contextmanager
def _transaction(data_dir: Path | None) -> Iterator["Transaction"]:
    from lifebound_cli.launcher.roles import open_database
    from lifebound_cli.terminal import reporting_errors
    from lifebound_jobs.service.settings import read_settings

    with (
        reporting_errors(),
        open_database(read_settings(data_dir=data_dir)) as database,
        database.write() as transaction,
    ):
        yield transaction


@app.command()
def create(
    name: Name,
    role: Annotated[str, typer.Option(metavar="read|submit|admin", help="What the key may do.")] = "submit",
    data_dir: options.DataDir = None,
) -> None:
    """Make a key and print it, once. From the first key on, every caller needs one."""
    from lifebound_cli.terminal import say
    from lifebound_jobs.service.keys import create_key

    with _transaction(data_dir) as transaction:
        key = create_key(transaction, name, role)
    print(key)
    say("Keep it now: only its hash is stored.", "dim", stderr=True)


@app.command("list")
def list_(data_dir: options.DataDir = None) -> None:
    """List the keys, without their secrets."""
    from lifebound_cli.terminal import print_table
    from lifebound_jobs.presentation.view import Column, Table
    from lifebound_jobs.service.keys import list_keys

    with _transaction(data_dir) as transaction:
        keys = list_keys(transaction.connection)
    rows = [
        (key.name, key.role, f"{key.created_at:%F}", f"{key.revoked_at:%F}" if key.revoked_at else "") for key in keys
    ]
    print_table(Table("keys", "", [Column(name) for name in ("Name", "Role", "Created", "Revoked")], rows), most=None)


@app.command()
def revoke(name: Name, data_dir: options.DataDir = None) -> None:
    """Revoke a key, and end its console sessions."""
    from lifebound_cli.terminal import say
    from lifebound_jobs.service.keys import revoke_key

    with _transaction(data_dir) as transaction:
        revoke_key(transaction, name)
    say(f"Revoked {name}.")
