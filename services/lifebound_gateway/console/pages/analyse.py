"""From a table, or a question, to a job."""

from http import HTTPStatus

from fastapi import APIRouter, Request, Response

from lifebound.errors import LifeboundError
from lifebound_gateway.console.conclusions import with_conclusions
from lifebound_gateway.console.forms.analyses import ANALYSES
from lifebound_gateway.console.forms.form import Posted, Queried
from lifebound_gateway.console.forms.job_form import JobForm, read_job_form
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import TheBackend, TheCaller
from lifebound_jobs.contract.problems import NotFoundError, problem_from
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.reports.layout import TITLE_LABEL
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.datasets import store as datasets
from lifebound_jobs.service.ledger import jobs
from lifebound_jobs.service.submission import submit

router = APIRouter()

RECENT_JOBS = 5
MOST_DATASETS = 1000


@router.get("/")
@router.get("/analyse")
def analyse_page(request: Request, backend: TheBackend, form: Queried) -> Response:
    filled = _unfinished(read_job_form(form, backend))
    if form["from"]:
        with backend.database.read() as connection:
            failure = jobs.get_job(connection, form["from"]).problem
        if failure and not form.errors:
            filled.intake.blame(failure, filled.sections)
    return _form_page(request, backend, filled)


@router.post("/analyse")
def analyse(request: Request, backend: TheBackend, caller: TheCaller, form: Posted) -> Response:
    filled = read_job_form(form, backend)
    if form["action"] != "run" or filled.analysis is None:
        return _form_page(request, backend, _unfinished(filled))
    if not form.errors:
        try:
            return go_to(f"/jobs/{submit(backend, filled.job, submitted_by=caller.name).id}")
        except LifeboundError as error:
            filled.intake.blame(problem_from(error), filled.sections)
    return _form_page(request, backend, filled, HTTPStatus.UNPROCESSABLE_ENTITY)


@router.post("/examples/{kind}/{number}")
def run_example(backend: TheBackend, caller: TheCaller, kind: str, number: int) -> Response:
    examples = kind_named(kind).examples
    if not 0 <= number < len(examples):
        raise NotFoundError("not_found", "There is no such example.")
    job = {**examples[number].job, "labels": {TITLE_LABEL: examples[number].title}}
    return go_to(f"/jobs/{submit(backend, job, submitted_by=caller.name).id}")


def _unfinished(filled: JobForm) -> JobForm:
    """What has not been filled in yet is no fault until the job is run."""
    form = filled.form
    for section in filled.sections:
        for field in section.fields:
            if not form.text(field).strip():
                form.errors.pop(field.path, None)
    if not filled.intake.has_table:
        form.errors.pop("data", None)
    return filled


def _form_page(request: Request, backend: Backend, filled: JobForm, status: int = HTTPStatus.OK) -> Response:
    with backend.database.read() as connection:
        stored = datasets.list_datasets(connection, limit=MOST_DATASETS)
        recent = jobs.list_jobs(connection, jobs.JobFilter(), limit=RECENT_JOBS)
    return page(
        request,
        "analyse.html",
        status=status,
        filled=filled,
        form=filled.form,
        intake=filled.intake,
        datasets=[dataset for dataset in stored if dataset.layout != "register"],
        recent=with_conclusions(backend, recent),
        questions=[(analysis, kind_named(kind).examples) for kind, analysis in ANALYSES.items()],
    )
