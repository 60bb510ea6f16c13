"""The form that makes a job: a table, an analysis that suits it, and that analysis's options."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from lifebound.errors import InputError
from lifebound_gateway.console.forms.analyses import ANALYSES, suited_to
from lifebound_gateway.console.forms.analysis import REPORT, UNIT, Analysis
from lifebound_gateway.console.forms.chosen_tables import show_source
from lifebound_gateway.console.forms.data_fields import DATA_SECTIONS
from lifebound_gateway.console.forms.form import Form, Section, at, fields_in, put
from lifebound_gateway.console.forms.intake import Intake, look_at, take_in
from lifebound_gateway.console.forms.kinds.fleet import GROUP_BY, HORIZON
from lifebound_gateway.console.forms.units import follow_unit, in_unit
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.reports.layout import TITLE_LABEL
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs
from lifebound_jobs.tables.headings import common_name

_TITLE = f"labels.{TITLE_LABEL}"
_HOURS_A_MONTH = 720
_NO_FAILURE = (
    "Without a failure the data cannot give the shape of the life curve. If like parts have taught you the Weibull "
    "shape, give it, and the result is a lower bound on life. 1 means failures at random; "
    "wear-out is commonly 1.5 to 3."
)
_GROUPING_ROLES = (None, "part", "site", "asset")
_SHARED_BY_KINDS = ("data", "history", "unit", "confidence", "sides", "labels")


@dataclass
class JobForm:
    form: Form
    intake: Intake
    analysis: Analysis | None
    sections: list[Section]
    job: dict[str, Any]
    conversions: Sequence[str] = ()
    """What a change of unit has just done to the times on the form."""

    @property
    def offered(self) -> Sequence[Analysis]:
        return suited_to(self.intake.layout) if self.intake.layout else ()

    @property
    def unit(self) -> str:
        return _unit(self.intake)


def _unit(intake: Intake) -> str:
    reading = intake.preview.reading if intake.preview else None
    read = reading.totals.unit if reading and reading.totals else None
    return intake.form[UNIT.path].strip() or ("hours" if intake.is_timed_by_dates else read or "")


def read_job_form(form: Form, backend: Backend) -> JobForm:
    """With ``from``, the form starts from that job, and keeps whatever of it has no field."""
    job, earlier = _earlier_job(form, backend) if form["from"] else ({}, {})
    if form["dataset"]:
        form.typed.setdefault("source", "dataset")
    form.fill(job, [Section("", [UNIT])], earlier)
    intake = take_in(form, job, backend.environment, earlier)
    analysis = _chosen_analysis(form, intake)
    if analysis is None:
        return JobForm(form, intake, None, [], job)
    if job.get("kind") != analysis.kind:
        job, earlier = {"kind": analysis.kind} | {name: job[name] for name in _SHARED_BY_KINDS if name in job}, {}
    sections = [*analysis.sections, REPORT]
    if analysis.without_data and not intake.has_table:
        sections.insert(len(analysis.sections) if analysis.without_data.folded else 0, analysis.without_data)
    elif analysis.without_data:
        for field in analysis.without_data.fields:
            put(job, field.path, None)
    if any(field.path == GROUP_BY.path for field in fields_in(sections)):
        sections = _for_these_groups(sections, intake, job, backend.environment)
    if analysis.needs_data and not intake.has_table:
        form.errors["data"] = "Choose a file, paste a table or pick a dataset."
    if intake.has_no_failure:
        sections = _asking_for_the_shape(sections, form, analysis)
    conversions = follow_unit(form, sections, _unit(intake)) if intake.is_timed_by_dates else []
    form.fill(job, sections, earlier)
    if name := form[_TITLE].strip() or _table_name(job):
        put(job, _TITLE, name)
    return JobForm(form, intake, analysis, sections, job, conversions)


def _asking_for_the_shape(sections: list[Section], form: Form, analysis: Analysis) -> list[Section]:
    """With no failure, the known shape comes out of its fold. A fleet can do without it, and a life fit cannot."""
    shape = next((field for field in fields_in(sections) if field.path.endswith("known_shape")), None)
    if shape is None or analysis.kind not in ("life", "fleet"):
        return sections
    needed = analysis.kind == "life" and form["distribution"] not in ("exponential", "nonparametric")
    asking = Section("No unit has failed", [replace(shape, required=needed, help="")], _NO_FAILURE, stressed=True)
    return [asking, *(replace(part, fields=[each for each in part.fields if each is not shape]) for part in sections)]


def _table_name(job: dict[str, Any]) -> str | None:
    name: str | None = at(job, "data.filename") or at(job, "data.dataset")
    return name


def _earlier_job(form: Form, backend: Backend) -> tuple[dict[str, Any], dict[str, Any]]:
    """The job as it ran, and the same with its defaults spelled out, as the form shows it."""
    with backend.database.read() as connection:
        job: dict[str, Any] = json.loads(jobs.blob(connection, form["from"], jobs.REQUEST))
    job.pop("callback_url", None)
    spelled = parse_job(job).model_dump(mode="json", exclude={"data": {"rows", "content"}})
    title = spelled["labels"].pop(TITLE_LABEL, "")
    if "kind" not in form.typed:
        analysis = ANALYSES[job["kind"]]
        form.typed["kind"] = analysis.kind
        show_source(form, job.get("data"))
        form.typed[_TITLE] = "" if title == _table_name(job) else title
        form.show(spelled, filter(None, (analysis.without_data, *analysis.sections, *DATA_SECTIONS, REPORT)))
    return job, spelled


def _chosen_analysis(form: Form, intake: Intake) -> Analysis | None:
    chosen = ANALYSES.get(form["kind"])
    if intake.layout is None or (chosen and chosen.rank_for(intake.layout) is not None):
        return chosen
    return next(iter(suited_to(intake.layout)), None)


def _for_these_groups(
    sections: list[Section], intake: Intake, job: dict[str, Any], environment: Environment
) -> list[Section]:
    """Offer the table's columns to group by, starting from its model and part, and 30 days as the horizon."""
    form, preview = intake.form, intake.preview
    columns = [column for column in (preview.columns if preview else []) if column.role in _GROUPING_ROLES]
    if register := at(job, "history.assets"):
        try:
            listed = look_at({"data": register, "layout": "register"}, environment).columns
        except InputError:  # The look at the history has already reported it.
            listed = []
        columns += [column for column in listed if column.role in (None, "site")]
    if intake.is_new and not intake.is_earlier:
        form.typed.pop(GROUP_BY.path, None)
        if not form[HORIZON.path]:
            form.typed.pop(HORIZON.path, None)
    usual = [column.heading for column in columns if column.role == "part" or common_name(column.heading) == "model"]
    if not intake.is_earlier and set(form[GROUP_BY.path].splitlines()) == set(intake.memory.usual_groups.splitlines()):
        form.typed.pop(GROUP_BY.path, None)
    intake.memory.usual_groups = "\n".join(dict.fromkeys(usual))
    ticked = form[GROUP_BY.path].splitlines() if intake.is_earlier else []
    choices = {name: name for name in ticked} | {
        column.heading: f"{column.heading} ({column.distinct:,})" for column in columns
    }
    month = in_unit(_HOURS_A_MONTH, _unit(intake)) if intake.is_timed_by_dates else ""
    changed = {
        GROUP_BY.path: replace(GROUP_BY, choices=choices, default=intake.memory.usual_groups),
        HORIZON.path: replace(HORIZON, default=month),
    }
    return [replace(part, fields=[changed.get(field.path, field) for field in part.fields]) for part in sections]
