"""The form that makes a job: a table, an analysis that suits it, and that analysis's options."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lifebound_gateway.console.forms.analyses import ANALYSES, suited_to
from lifebound_gateway.console.forms.analysis import REPORT, UNIT, Analysis
from lifebound_gateway.console.forms.chosen_tables import show_source
from lifebound_gateway.console.forms.data_fields import DATA_SECTIONS
from lifebound_gateway.console.forms.form import Form, Section, at, put
from lifebound_gateway.console.forms.intake import Intake, take_in
from lifebound_gateway.console.forms.tailoring import tailored
from lifebound_gateway.console.forms.units import follow_unit
from lifebound_jobs.reports.layout import TITLE_LABEL
from lifebound_jobs.requests import parse_job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs

_TITLE = f"labels.{TITLE_LABEL}"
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
    sections = tailored(analysis, sections, intake, job, backend.environment)
    if analysis.needs_data and not intake.has_table:
        form.errors["data"] = "Choose a file, paste a table or pick a dataset."
    conversions = follow_unit(form, sections, intake.unit) if intake.is_timed_by_dates else []
    form.fill(job, sections, earlier)
    if name := form[_TITLE].strip() or _table_name(job):
        put(job, _TITLE, name)
    return JobForm(form, intake, analysis, sections, job, conversions)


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
