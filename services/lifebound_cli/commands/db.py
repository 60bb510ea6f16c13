import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

import typer

from lifebound.errors import InputError
from lifebound_cli import options

if TYPE_CHECKING:
    from lifebound_jobs.service.database import Database

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Migrate, back up and restore a service's database.")

PIPE = Path("-")


@app.command()
def migrate(data_dir: options.DataDir = None) -> None:
    """Bring the database to this version's schema. While it has no key, LIFEBOUND_FIRST_KEY becomes the admin's."""
    from lifebound_cli.launcher.roles import prepare_database
    from lifebound_cli.terminal import reporting_errors, say
    from lifebound_jobs.service.settings import read_settings

    with reporting_errors():
        made_at = prepare_database(read_settings(data_dir=data_dir))
    if made_at:
        say(f"Made a new database at {made_at}", stderr=True)
    say("The database is up to date.")


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, or - for standard output.")],
    data_dir: options.DataDir = None,
) -> None:
    """Save the whole database as it stands at one instant. The service may be running."""
    from lifebound_jobs.service.backup import back_up

    with _database(data_dir, existing=True) as database, _writing(file) as output:
        counts = back_up(database, output)
    _summarise("Backed up", counts)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup, or - for standard input.")],
    data_dir: options.DataDir = None,
) -> None:
    """Fill an empty database, SQLite or PostgreSQL, from a backup by this release or an earlier one."""
    from lifebound_jobs.service import backup

    with _database(data_dir) as database, _reading(file) as source:
        counts = backup.restore(database, source)
    _summarise("Restored", counts)


@contextmanager
def _database(data_dir: Path | None, *, existing: bool = False) -> Iterator["Database"]:
    """Not migrated, so that a new release can back up the old one's database before it changes anything."""
    import sqlalchemy as sa

    from lifebound_cli.launcher.roles import unusable_database
    from lifebound_cli.terminal import reporting_errors
    from lifebound_jobs.service.database import Database
    from lifebound_jobs.service.settings import read_settings

    with reporting_errors():
        settings = read_settings(data_dir=data_dir)
        if existing and not (settings.database_url or settings.data_dir.is_dir()):
            raise InputError(
                "no_database", f"There is no {settings.data_dir}. Give --data-dir, or set LIFEBOUND_DATABASE_URL."
            )
        with closing(Database(settings)) as database:
            try:
                yield database
            except sa.exc.DBAPIError as error:
                raise unusable_database(database, error) from None


@contextmanager
def _writing(path: Path) -> Iterator[IO[bytes]]:
    """The file gets its name only once it is whole, and only its owner can read it."""
    if path.exists() or (path == PIPE and sys.stdout.isatty()):
        raise InputError("unwritable_file", f"Name a new file, or a pipe: a backup would overwrite {path}.")
    try:
        if path == PIPE:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        with tempfile.TemporaryDirectory(prefix=".lifebound-", dir=path.parent) as folder:
            partial = Path(folder, "backup")
            partial.touch(0o600)
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.rename(path)
    except OSError as error:
        raise InputError("unwritable_file", f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def _reading(path: Path) -> Iterator[IO[bytes]]:
    try:
        with sys.stdin.buffer if path == PIPE else path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError("unreadable_file", f"Cannot read {path}: {error.strerror}.") from None


def _summarise(done: str, counts: Mapping[str, int]) -> None:
    from lifebound_cli.terminal import say

    say(f"{done} {sum(counts.values()):,} rows in {len(counts)} tables; jobs: {counts['jobs']:,}.", stderr=True)
