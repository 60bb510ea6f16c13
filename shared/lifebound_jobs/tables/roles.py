"""The roles that columns can have in each kind of table."""

from dataclasses import dataclass

from lifebound_jobs.tables.cells import Column, Table, listed, quoted
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role

TALLY_ROLES: tuple[Role, ...] = ("failures", "survivors", "inspected", "at_risk")
"""Counts of units at each time, which stand in for a status."""
WIDE_ROLES: tuple[Role, ...] = ("failure_time", "suspension_time", "shipped")
"""Of tables that hold several lives in a row."""
ROLES: dict[Layout, tuple[Role, ...]] = {
    "life": (
        *("time", "status", "count", "lower", "upper", "entry", "mode", "asset", "part", "id", "time_unit"),
        *TALLY_ROLES,
        *WIDE_ROLES,
        "failed_on",
    ),
    "history": (
        *("asset", "date", "event", "part", "mode", "time_of_day", "fallback_date"),
        *("meter", "installed", "retired", "duty", "site", "id", "count", "restored_on", "restored_time", "downtime"),
    ),
    "units": ("installed", "failed_on", "removed_on", "last_seen", "status", "asset", "part", "mode", "count", "duty"),
    "rates": ("asset", "failures", "exposure"),
    "points": ("time", "fraction_failed"),
    "register": ("asset", "installed", "retired", "duty", "meter", "site"),
}


@dataclass(frozen=True)
class Roles:
    layout: Layout
    columns: dict[str, Column]
    table: Table
    """With a row for each life, where the file has several."""


def column_named(table: Table, heading: str, source: Source, option: str) -> Column:
    if column := table.find(heading):
        return column
    raise source.refusal(
        "missing_column",
        f"No column is headed {quoted(heading)}, as {{option}} has it. The headings are {listed(table.headings, 30)}.",
        column=heading,
        option=option,
    )
