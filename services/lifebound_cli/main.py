"""The `lifebound` command."""

import atexit
import gc
import os
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from lifebound.version import __version__

COMMANDS = (
    "fit",
    "compare",
    "regress",
    "plan",
    "qualify",
    "demonstrate",
    "sample-size",
    "burn-in",
    "rates",
    "fleet",
    "recurrent",
    "preview",
    "run",
    "report",
    "serve",
    "gateway",
    "worker",
    "jobs",
    "datasets",
    "sources",
    "schedules",
    "keys",
    "db",
)
"""Each is the Typer ``app`` in the module of its name under ``commands``."""
FIRST_COLLECTION_OBJECTS = 500_000


class _LazyCommands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"lifebound_cli.commands.{cmd_name.replace('-', '_')}")
        command = typer.main.get_command(module.app)
        command.name = cmd_name
        return command


app = typer.Typer(cls=_LazyCommands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lifebound {__version__}")
        raise typer.Exit


@app.callback()
def _lifebound(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How long does this part last, has this equipment proved its MTBF, and what should we replace next?"""


def _put_off_collection() -> None:
    """Imports make objects that last. Searching them for garbage, as they come and at exit, slows every small job."""
    usual = gc.get_threshold()

    def resume(phase: str, _: object) -> None:
        if phase == "stop":
            gc.callbacks.remove(resume)
            gc.set_threshold(*usual)
            gc.freeze()

    gc.set_threshold(FIRST_COLLECTION_OBJECTS)
    gc.callbacks.append(resume)
    atexit.register(gc.freeze)


def main() -> None:
    # Lifebound uses the cores through processes. BLAS threads would compete with them, and round differently by number.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _put_off_collection()
    app(prog_name="lifebound")
