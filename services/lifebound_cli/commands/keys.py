from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifebound_cli import options

if TYPE_CHECKING:
    from lifebound_jobs.service.database import Database, Transaction

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Make, list and revoke a service's API keys.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="Who holds the key. Jobs record it.")]


_WHERE = "A service that keeps its data elsewhere is not affected: give its --data-dir or LIFEBOUND_DATABASE_URL."


@contextmanager
def _transaction(data_dir: Path | None) -> Iterator["Transaction"]:
    from lifebound_cli.launcher.roles import open_database
    from lifebound_cli.terminal import reporting_errors, say
    from lifebound_jobs.service.settings import read_settings

    with reporting_errors(), open_database(read_settings(data_dir=data_dir)) as (database, is_new):
        if is_new:
            say(f"Made a new database at {database.place}", "yellow", stderr=True)
            say(_WHERE, "yellow", stderr=True)
        elif not _has_served(database):
            say(f"No service has used the database at {database.place}", "yellow", stderr=True)
            say(_WHERE, "yellow", stderr=True)
        with database.write() as transaction:
            yield transaction


def _has_served(database: "Database") -> bool:
    from lifebound_jobs.service.ledger.census import last_sweep_age

    with database.read() as connection:
        return last_sweep_age(connection) is not None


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
def revoke(
    name: Name,
    pause_schedules: Annotated[bool, typer.Option("--pause-schedules", help="Also pause those that it made.")] = False,
    data_dir: options.DataDir = None,
) -> None:
    """Revoke a key, end its console sessions, and list the schedules that still run in its name."""
    from lifebound_cli.terminal import say
    from lifebound_jobs.service.keys import revoke_key
    from lifebound_jobs.service.schedules import store as schedules

    with _transaction(data_dir) as transaction:
        revoke_key(transaction, name)
        running = schedules.running_for(transaction.connection, name)
        for schedule in running if pause_schedules else ():
            schedules.set_next_run(transaction, schedule.id, None)
    say(f"Revoked {name}.")
    if running:
        say("Its schedules are now paused:" if pause_schedules else "These schedules still run in its name:", "yellow")
        for schedule in running:
            say(f"  {schedule.name} ({schedule.id})")
        say(f"To change that: lifebound schedules {'resume' if pause_schedules else 'pause'} ID", "dim")
