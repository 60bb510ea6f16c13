"""The plan designer. It only computes, so it is a GET: any key may use it, and its address can be shared."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from lifebound.errors import InputError
from lifebound_gateway.console.forms.analysis import UNIT
from lifebound_gateway.console.forms.form import Form, Queried, Section, fields_in, in_form_words, put
from lifebound_gateway.console.forms.kinds.plan import REQUIREMENT, TRUNCATION
from lifebound_gateway.console.rendering import page, picture
from lifebound_jobs.contract.problems import Problem, invalid_request, problem_from
from lifebound_jobs.kinds.plan import evaluate
from lifebound_jobs.kinds.plan.comparison_view import compare, headline_figures
from lifebound_jobs.kinds.plan.request import PlanRequest
from lifebound_jobs.kinds.plan.result import PlanResult
from lifebound_jobs.kinds.plan.view import PLAN_NAMES

router = APIRouter(prefix="/plans")

SECTIONS = (
    Section("Requirement", (replace(REQUIREMENT[0], default="4000"), *REQUIREMENT[1:], replace(UNIT, default="hours"))),
    Section("Truncation", TRUNCATION, folded=True),
)
COMPARED = ("wald", "exact")


@router.get("")
def designer_page(request: Request, form: Queried) -> Response:
    plans, refusals = _design(form)
    labels = {field.path: field.label for field in fields_in(SECTIONS)}
    typed = {field.path: form.text(field) for field in fields_in(SECTIONS)}
    return page(
        request,
        "designer.html",
        form=form,
        sections=SECTIONS,
        typed=typed,
        query=urlencode(typed),
        names=PLAN_NAMES,
        figures={plan.type: headline_figures(plan) for plan in plans},
        refusals={type: in_form_words(problem.detail, labels) for type, problem in refusals.items()},
        view=compare(plans) if plans else None,
    )


@router.get("/plots/{file}")
def designer_picture(file: str, form: Queried) -> Response:
    plans, _ = _design(form)
    return picture(compare(plans).plots if plans else (), file, scale=0.8)


def _design(form: Form) -> tuple[Sequence[PlanResult], dict[str, Problem]]:
    """The plans that exist, and why each other does not. If neither does, the form says why."""
    job: dict[str, Any] = {"kind": "plan"}
    form.fill(job, SECTIONS)
    plans, refusals = [], {}
    for type in () if form.errors else COMPARED:
        put(job, "plan.type", type)
        try:
            plans.append(_evaluated(PlanRequest.model_validate(job).model_dump_json()))
        except ValidationError as error:
            refusals[type] = problem_from(invalid_request(error.errors()))
        except InputError as error:
            refusals[type] = problem_from(error)
    if refusals and not plans:
        form.blame(refusals[COMPARED[0]], SECTIONS)
    return plans, refusals


@lru_cache(maxsize=16)
def _evaluated(request: str) -> PlanResult:
    """Kept for the page's plots, which are asked for next."""
    return evaluate(PlanRequest.model_validate_json(request))
