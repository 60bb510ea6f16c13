"""Every error leaves as a problem document, or for a browser as a page that says the same."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

from lifebound.errors import LifeboundError
from lifebound_gateway.console.headers import SECURITY_HEADERS
from lifebound_gateway.console.rendering import page
from lifebound_jobs.contract.problems import Problem, invalid_request, problem, problem_from
from lifebound_jobs.service.outages import DATABASE_ERRORS, drivers_words, outage

log = logging.getLogger(__name__)

PROBLEM_TYPE = "application/problem+json"

_HEADERS: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "10"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "2"},
}


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    headers = {**_HEADERS.get(problem.status, {}), **(headers or {})}
    return JSONResponse(problem.document(), problem.status, headers, media_type=PROBLEM_TYPE)


def problem_for(error: Exception) -> Problem:
    if isinstance(error, LifeboundError):
        return problem_from(error)
    if isinstance(error, RequestValidationError):
        faults = error.errors()
        if faults[0]["type"] == "json_invalid":
            return problem(HTTPStatus.BAD_REQUEST, "invalid_json", "The body is not valid JSON.")
        # The first step of a location is only "body", "query" or the like.
        return problem_from(invalid_request([{**fault, "loc": fault["loc"][1:]} for fault in faults]))
    if isinstance(error, HTTPException):
        return problem(error.status_code, HTTPStatus(error.status_code).name.lower(), f"{error.detail.rstrip('.')}.")
    if reason := outage(error):
        log.warning("%s (%s)", reason, drivers_words(error))
        return problem(HTTPStatus.SERVICE_UNAVAILABLE, "database_unavailable", reason)
    if isinstance(error, DATABASE_ERRORS):
        log.error("The database refused a statement", exc_info=error)
    return problem(HTTPStatus.INTERNAL_SERVER_ERROR, "internal_error", "Something went wrong. The log has the details.")


async def error_response(request: Request, error: Exception) -> Response:
    found, headers = problem_for(error), error.headers if isinstance(error, HTTPException) else None
    if not is_console_visit(request):
        return problem_response(found, headers)
    response = page(request, "error.html", status=found.status, problem=found)
    # The handler of unforeseen errors runs outside the middleware that adds the security headers.
    response.headers.update({**SECURITY_HEADERS, **_HEADERS.get(found.status, {}), **(headers or {})})
    return response


def is_console_visit(request: Request) -> bool:
    """Some programs accept text/html unasked, so under /v1 it takes the XHTML that only a browser names."""
    wanted = "application/xhtml+xml" if request.scope["path"].startswith("/v1/") else "text/html"
    return wanted in request.headers.get("Accept", "") and "Authorization" not in request.headers


def handle_errors(app: FastAPI) -> None:
    for type in (LifeboundError, RequestValidationError, HTTPException, *DATABASE_ERRORS, Exception):
        app.add_exception_handler(type, error_response)
