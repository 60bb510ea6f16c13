"""What kind of table this is, and which column plays which role. Every doubt becomes a question of the source."""

from lifebound.errors import InputError
from lifebound_jobs.tables.cells import Table
from lifebound_jobs.tables.ideas import Idea
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.recognition.assignment import Assignment
from lifebound_jobs.tables.recognition.counts import settle_count, settle_failures_at_once
from lifebound_jobs.tables.recognition.doubts import ask_for_missing, ask_of_time
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns, layout_of
from lifebound_jobs.tables.recognition.stacking import stacked
from lifebound_jobs.tables.recognition.warranty import unfolded
from lifebound_jobs.tables.recognition.weighing import settle_dates, settle_ends, settle_status, settle_tallies
from lifebound_jobs.tables.roles import ROLES, Roles, column_named
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role


def recognise(table: Table, source: Source, layout: Layout | None = None) -> Roles:
    columns = _columns(table, source)
    if layout in (None, "life") and source.reading.format != "dataset":
        roles = unfolded(table, columns, source) or stacked(table, columns, source)
        if roles:
            source.reshaped = True
            return roles
    # A table of rising ages is read as lives first, and then becomes a history.
    if layout is None or (layout == "history" and source.options.ages == "cumulative" and not source.dataset):
        layout = layout_of(columns, source)
    found = _roles(Assignment(columns, layout, source))
    source.reading.columns = {role: found[role].heading for role in ROLES[layout] if role in found}
    source.reading.other_columns = [name for name in table.headings if name not in source.reading.columns.values()]
    return Roles(layout, {role: found[role].column for role in ROLES[layout] if role in found}, table)


def _columns(table: Table, source: Source) -> Columns:
    columns = {column.heading: Evidence(column, source.units.get(column.heading, "")) for column in table.columns}
    letters = {heading.upper(): column for heading, column in columns.items()}
    if len(letters) <= 3 and "F" in letters and (survivors := letters.get("S") or letters.get("C")):
        letters["F"].ideas, survivors.ideas = Idea.FAIL, Idea.SUSPENDED
    named: dict[Role, Evidence | None] = dict.fromkeys(source.options.columns)
    for role, heading in source.options.columns.items():
        try:
            if heading is not None:
                named[role] = columns[column_named(table, heading, source, f"columns.{role}").heading]
        except InputError as error:
            source.doubts.append(error)
    return Columns(list(columns.values()), named)


def _roles(roles: Assignment) -> dict[Role, Evidence]:
    roles.assign_all()
    if roles.layout == "life":
        settle_ends(roles)
        settle_tallies(roles)
    if roles.layout in ("life", "units") and "failures" not in roles.found:
        settle_status(roles)
        settle_count(roles)
    if roles.layout == "history":
        settle_dates(roles)
        settle_failures_at_once(roles)
    ask_for_missing(roles)
    if roles.layout == "life" and "time" in roles.found and "time" not in roles.settled:
        ask_of_time(roles)
    return roles.found
