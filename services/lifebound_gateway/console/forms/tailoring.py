"""A kind's form, fitted to the table at hand: its columns, its unit, and whether anything in it has failed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lifebound.errors import InputError
from lifebound_gateway.console.forms.analysis import Analysis
from lifebound_gateway.console.forms.entries import CHOICE
from lifebound_gateway.console.forms.form import Field, Form, Section, at, fields_in
from lifebound_gateway.console.forms.intake import Intake, look_at
from lifebound_gateway.console.forms.kinds.fleet import GROUP_BY, HORIZON
from lifebound_gateway.console.forms.units import in_unit
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.tables.cells import listed
from lifebound_jobs.tables.headings import common_name
from lifebound_jobs.tables.preview import ColumnPreview

_HOURS_A_MONTH = 720
_NO_FAILURE = (
    "Without a failure the data cannot give the shape of the life curve. If like parts have taught you the Weibull "
    "shape, give it, and the result is a lower bound on life. 1 means failures at random; "
    "wear-out is commonly 1.5 to 3."
)
_GROUPING_ROLES = (None, "part", "site", "asset")


def tailored(
    analysis: Analysis, sections: list[Section], intake: Intake, job: dict[str, Any], environment: Environment
) -> list[Section]:
    columns = _grouping_columns(intake, job, environment)
    if any(field.path == GROUP_BY.path for field in fields_in(sections)):
        sections = _for_these_groups(sections, columns, intake)
    sections = _naming_columns(sections, columns, intake.form)
    return _asking_for_the_shape(sections, intake.form, analysis) if intake.has_no_failure else sections


def _asking_for_the_shape(sections: list[Section], form: Form, analysis: Analysis) -> list[Section]:
    """With no failure, the known shape comes out of its fold. A fleet can do without it, and a life fit cannot."""
    shape = next((field for field in fields_in(sections) if field.path.endswith("known_shape")), None)
    if shape is None or analysis.kind not in ("life", "fleet"):
        return sections
    needed = analysis.kind == "life" and form["distribution"] not in ("exponential", "nonparametric")
    asking = Section("No unit has failed", [replace(shape, required=needed, help="")], _NO_FAILURE, stressed=True)
    return [asking, *(replace(part, fields=[each for each in part.fields if each is not shape]) for part in sections)]


def _grouping_columns(intake: Intake, job: dict[str, Any], environment: Environment) -> list[ColumnPreview]:
    preview = intake.preview
    columns = [column for column in (preview.columns if preview else []) if column.role in _GROUPING_ROLES]
    if register := at(job, "history.assets"):
        try:
            in_register = look_at({"data": register, "layout": "register"}, environment).columns
        except InputError:  # The look at the history has already reported it.
            in_register = []
        columns += [column for column in in_register if column.role in (None, "site")]
    return columns


def _naming_columns(sections: list[Section], columns: Sequence[ColumnPreview], form: Form) -> list[Section]:
    """A comparison picks its column from a menu, and a regression is told which it may name."""

    def offered(field: Field) -> Field:
        if field.path == "by" and columns:
            typed = {form["by"]: form["by"] or "Choose…"}
            return replace(field, entry=CHOICE, choices=typed | _counted(columns))
        if field.path == "terms" and columns:
            return replace(field, help=f"{field.help} The columns are {listed([each.heading for each in columns])}.")
        return field

    return [replace(part, fields=list(map(offered, part.fields))) for part in sections]


def _counted(columns: Sequence[ColumnPreview]) -> dict[str, str]:
    return {column.heading: f"{column.heading} ({column.distinct:,})" for column in columns}


def _for_these_groups(sections: list[Section], columns: Sequence[ColumnPreview], intake: Intake) -> list[Section]:
    """Offer the table's columns to group by, starting from its model and part, and 30 days as the horizon."""
    form = intake.form
    if intake.is_new and not intake.is_earlier:
        form.typed.pop(GROUP_BY.path, None)
        if not form[HORIZON.path]:
            form.typed.pop(HORIZON.path, None)
    usual = [column.heading for column in columns if column.role == "part" or common_name(column.heading) == "model"]
    if not intake.is_earlier and set(form[GROUP_BY.path].splitlines()) == set(intake.memory.usual_groups.splitlines()):
        form.typed.pop(GROUP_BY.path, None)
    intake.memory.usual_groups = "\n".join(dict.fromkeys(usual))
    ticked = form[GROUP_BY.path].splitlines() if intake.is_earlier else []
    choices = {name: name for name in ticked} | _counted(columns)
    month = in_unit(_HOURS_A_MONTH, intake.unit) if intake.is_timed_by_dates else ""
    changed = {
        GROUP_BY.path: replace(GROUP_BY, choices=choices, default=intake.memory.usual_groups),
        HORIZON.path: replace(HORIZON, default=month),
    }
    return [replace(part, fields=[changed.get(field.path, field) for field in part.fields]) for part in sections]
