from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifebound_cli import deliveries, options
from lifebound_cli.service_options import HERE, Json, Limit, Server, Wait, Yes, connect

if TYPE_CHECKING:
    from lifebound_cli.service import Service

app = typer.Typer(add_completion=False, no_args_is_help=True, help="Run jobs by the clock, and hear what changed.")
app.command()(deliveries.deliveries)
app.command()(deliveries.replay)

_FILE_HELP = "JSON: a schedule's fields, or a job alone. Options prevail over it."
_SHOWN = 20

Which = Annotated[str, typer.Argument(metavar="SCHEDULE", help="Its name or ID.")]


@dataclass(frozen=True)
class Fields:
    name: Annotated[str | None, typer.Option("--name", help="What to call it.")] = None
    cron: Annotated[str | None, typer.Option("--cron", help="When it runs, such as '0 6 * * mon' or @daily.")] = None
    timezone: Annotated[str | None, typer.Option("--timezone", help="Such as Europe/Paris; UTC by default.")] = None
    source: Annotated[str | None, typer.Option("--source", help="A source to sync before each run.")] = None
    callback_url: Annotated[str | None, typer.Option("--callback-url", help="Where to post alerts.")] = None
    notify: Annotated[str | None, typer.Option("--notify", help="When to post: change (the default) or always.")] = None

    def given(self) -> dict[str, str | None]:
        return {name: value or None for name, value in options.given(**asdict(self)).items()}


@app.command("list")
def list_(server: Server = HERE, as_json: Json = False) -> None:
    """List the schedules, with their last runs and alerts."""
    from lifebound_cli.service import local_time

    with connect(server, as_json) as service:
        service.show_list(
            service.items("schedules"),
            {
                "ID": "id",
                "Name": "name",
                "Cron": "cron",
                "Next run": lambda schedule: local_time(schedule["next_run_at"]) or "paused",
                "Last run": lambda schedule: schedule["last_run"] and schedule["last_run"]["status"],
                "Last alert": lambda each: each["last_alert"] and local_time(each["last_alert"]["created_at"]),
                "Warnings": lambda each: ", ".join(warning["code"] for warning in each.get("warnings", ())),
            },
            "There is no schedule yet.",
        )


@app.command()
@options.with_options
def create(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP)],
    chosen: Fields,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Add a schedule."""
    with connect(server, as_json) as service:
        fields = {"name": file.stem} | _fields_in(file) | chosen.given()
        service.show(service.call("POST", "schedules", document=fields), _describe)


@app.command()
@options.with_options
def edit(
    schedule: Which,
    chosen: Fields,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help=_FILE_HELP)] = None,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """Change what is given, and keep the rest. An empty --source or --callback-url removes it."""
    with connect(server, as_json) as service:
        fields = (_fields_in(file) if file else {}) | chosen.given()
        service.show(service.call("PATCH", *_route(service, schedule), document=fields), _describe)


@app.command()
def show(schedule: Which, server: Server = HERE, as_json: Json = False) -> None:
    """Show a schedule, its last run and its last alert."""
    with connect(server, as_json) as service:
        service.show(service.get(*_route(service, schedule)), _describe)


@app.command()
def run(schedule: Which, wait: Wait = True, server: Server = HERE, as_json: Json = False) -> None:
    """Run it now, and show what changed."""
    with connect(server, as_json) as service:
        route = _route(service, schedule)
        begun = service.call("POST", *route, "run")
        service.show_outcome(service.until_finished(*route, "runs", begun["id"]) if wait else begun, _describe_run)


@app.command()
def runs(
    schedule: Which,
    run_id: Annotated[str | None, typer.Argument(metavar="[RUN]", help="Show this run in full.")] = None,
    changed: Annotated[bool, typer.Option("--changed", help="Only those in which a conclusion changed.")] = False,
    limit: Limit = 20,
    server: Server = HERE,
    as_json: Json = False,
) -> None:
    """List a schedule's runs, newest first, or show one with its recommendations."""
    with connect(server, as_json) as service:
        route = (*_route(service, schedule), "runs")
        if run_id:
            service.show(service.get(*route, run_id), _describe_run)
            return
        service.show_list(
            service.items(*route, most=limit, changed=changed),
            {"ID": "id", "Begun": "created_at", "Status": "status", "Webhook": "delivery_status", "News": _news},
            "There is no such run.",
        )


@app.command()
def pause(schedule: Which, server: Server = HERE, as_json: Json = False) -> None:
    """Stop it from running by the clock."""
    with connect(server, as_json) as service:
        service.show(service.call("POST", *_route(service, schedule), "pause"), _describe)


@app.command()
def resume(schedule: Which, server: Server = HERE, as_json: Json = False) -> None:
    """Let it run again, from its next due time."""
    with connect(server, as_json) as service:
        service.show(service.call("POST", *_route(service, schedule), "resume"), _describe)


@app.command()
def delete(schedule: Which, yes: Yes = False, server: Server = HERE) -> None:
    """Delete a schedule and its runs. Their jobs and results stay."""
    with connect(server) as service:
        service.delete(*_route(service, schedule), question=f"Delete {schedule} and its runs?", confirmed=yes)


def _fields_in(file: Path) -> dict[str, Any]:
    from lifebound.errors import InputError
    from lifebound_cli.files import read_json
    from lifebound_jobs.files import embed_files

    if not isinstance(document := read_json(file), dict):
        raise InputError("invalid_value", f"{file} must hold a JSON object: a schedule or a job.")
    fields = {"job": document} if "kind" in document else document
    return fields | ({"job": embed_files(fields["job"], file.parent)} if "job" in fields else {})


def _route(service: "Service", schedule: str) -> tuple[str, str]:
    from lifebound.errors import InputError

    namesakes = [each["id"] for each in service.items("schedules") if each["name"] == schedule]
    if len(namesakes) > 1:
        raise InputError("invalid_value", f"Several schedules have this name. Give an ID: {', '.join(namesakes)}.")
    return "schedules", namesakes[0] if namesakes else schedule


def _news(run: dict[str, Any]) -> str | None:
    if run["changes"]:
        return f"{run['changes'][0]['message']}{f' And {more:,} more.' if (more := run['change_count'] - 1) else ''}"
    return str(run["problem"]["detail"]) if run["problem"] else None


def _describe(schedule: dict[str, Any]) -> None:
    from lifebound_cli.service import local_time, say_warnings
    from lifebound_cli.terminal import say

    say(f"{schedule['name']} ({schedule['id']})", "bold")
    synced = f", after syncing {schedule['source']}" if schedule["source"] else ""
    say(f"{schedule['cron_in_words']} ({schedule['timezone']}): a {schedule['job']['kind']} job{synced}.")
    say("It is paused." if schedule["paused"] else f"Next run: {local_time(schedule['next_run_at'])}")
    if schedule["callback_url"]:
        when = "after every run" if schedule["notify"] == "always" else "on a change"
        say(f"It posts to {schedule['callback_url']} {when}.")
    say_warnings({"warnings": []} | schedule)
    if last := schedule["last_run"]:
        _describe_run(last, "Last run")
    if schedule["last_alert"] not in (None, last):
        _describe_run(schedule["last_alert"], "Last alert")


def _describe_run(run: dict[str, Any], title: str = "Run") -> None:
    from lifebound_cli.service import local_time, say_warnings
    from lifebound_cli.terminal import say

    job = f", job {run['job_id']}" if run["job_id"] else ""
    say(f"{title}, {local_time(run['created_at'])}: {run['status']}{job}", "bold")
    if run["problem"]:
        say(run["problem"]["detail"], "red")
    elif run["status"] == "succeeded" and not run["changes"]:
        say("No conclusion changed.")
    advice = [work["description"] for work in run.get("recommendations", ())]
    changes = [change["message"] for change in run["changes"]]
    for heading, lines, count in (("Changes", changes, run["change_count"]), ("Recommended", advice, len(advice))):
        for line in [f"{heading}:", *(f"  {line}" for line in lines[:_SHOWN])] if lines else ():
            say(line)
        if count > _SHOWN:
            say(f"  ... and {count - _SHOWN:,} more; `schedules runs SCHEDULE {run['id']} --json` has all.", "dim")
    say_warnings(run)
