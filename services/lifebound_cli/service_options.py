"""Options of the commands that manage a service's jobs, datasets, sources and schedules."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from lifebound_cli.service import Service

HERE = "http://127.0.0.1:8000"

Server = Annotated[
    str,
    typer.Option(metavar="URL", envvar="LIFEBOUND_SERVER", help="The service. A key is read from LIFEBOUND_API_KEY."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only the service's answer, or the problem, as JSON.")]
Limit = Annotated[int, typer.Option(min=1, help="The most to list.")]
Wait = Annotated[bool, typer.Option(help="Stay until it has finished.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


def connect(server: str, as_json: bool = False) -> "AbstractContextManager[Service]":
    """Imports the client only now, so that ``--help`` is quick."""
    from lifebound_cli.service import connected

    return connected(server, as_json)
