"""Commands for webhooks, which both jobs and schedules send."""

from typing import Annotated

import typer

from lifebound_cli.service_options import HERE, Json, Limit, Server, connect


def deliveries(
    status: Annotated[str | None, typer.Option(metavar="pending|delivered|failed")] = None,
    limit: Limit = 20,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """List the webhooks of jobs and schedules, newest first."""
    with connect(server, as_json) as service:
        service.show_list(
            service.items("deliveries", most=limit, status=status),
            {
                "ID": "id",
                "Event": "event",
                "Made": "created_at",
                "Status": "status",
                "Attempts": lambda delivery: len(delivery["attempts"]),
                "Last error": lambda delivery: delivery["attempts"][-1]["error"] if delivery["attempts"] else None,
            },
            "There is no such delivery.",
        )


def replay(
    delivery_ids: Annotated[list[str] | None, typer.Argument(metavar="[DELIVERY]...", show_default=False)] = None,
    failed: Annotated[bool, typer.Option("--failed", help="Every delivery that has failed, oldest first.")] = False,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Send webhooks again, with the same body and ID."""
    if bool(delivery_ids) == failed:
        raise typer.BadParameter("Give either the deliveries' IDs or --failed.")
    with connect(server, as_json) as service:
        chosen = delivery_ids or [each["id"] for each in reversed(service.items("deliveries", status="failed"))]
        replayed = [service.call("POST", "deliveries", each, "replay") for each in chosen]
        service.show_list(replayed, {"ID": "id", "Event": "event", "Status": "status"}, "No delivery has failed.")
