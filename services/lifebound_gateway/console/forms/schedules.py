"""A schedule's form. Its job is one that has already run."""

from collections.abc import Iterable, Mapping
from typing import Any

from lifebound_gateway.console.forms.entries import CHOICE, PERCENT, TEXT, TIME, Entry, pairs_of, rows_of
from lifebound_gateway.console.forms.form import Field, Section, put
from lifebound_jobs.reports.layout import TITLE_LABEL

_PAIRS = pairs_of(TEXT)
_GROUP = Entry(
    "line", lambda text: _PAIRS.parse(text.replace(";", "\n")), lambda key: _PAIRS.show(key).replace("\n", "; ")
)

_ALERTS = Section(
    "Alerts",
    (
        Field("callback_url", "Post alerts to", TEXT, "A host that the operator allows.", placeholder="https://…"),
        Field(
            "notify",
            "Post",
            CHOICE,
            default="change",
            choices={"change": "When a conclusion changes", "always": "After every run"},
        ),
        Field(
            "requirements",
            "B-lives required",
            rows_of({"fraction_failed": PERCENT, "at_least": TIME, "group": _GROUP}),
            "A line each: percent failed; least lower bound; and for some groups only, column = value.",
            placeholder="10; 1500",
        ),
    ),
)


def schedule_sections(sources: Iterable[str]) -> list[Section]:
    timing = (
        Field("name", "Name", TEXT, required=True),
        Field("cron", "When", TEXT, "@daily, @weekly, or minute hour day month weekday.", "0 6 * * mon", required=True),
        Field("timezone", "Time zone", TEXT, "Such as Europe/Paris.", "UTC"),
        Field("source", "First sync", CHOICE, choices={name: name for name in sources} | {"": "No source"}),
    )
    return [Section("Schedule", timing), _ALERTS]


def job_to_repeat(ran: Mapping[str, Any]) -> dict[str, Any]:
    """Without what tied it to its day: the versions of its datasets, their corrections, and the end of observation."""
    job = dict(ran)
    for path in (
        "data.version",
        "history.assets.version",
        "data.corrections",
        "history.assets.corrections",
        "history.observed_until",
        "callback_url",
    ):
        put(job, path, None)
    for label in (TITLE_LABEL, "schedule"):
        put(job, f"labels.{label}", None)
    if further := job.get("data", {}).get("also"):
        dated = ("version", "corrections")
        put(job, "data.also", [{name: part for name, part in table.items() if name not in dated} for table in further])
    return job
