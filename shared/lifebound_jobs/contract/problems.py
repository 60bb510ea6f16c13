"""Errors as RFC 9457 problem documents, the same over HTTP, in a failed job and on the command line."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel

from lifebound.errors import InputError, LifeboundError

MOST_FAULTS = 20


class Fault(BaseModel):
    field: str | None = None
    detail: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable: programs may branch on it."""
    detail: str
    field: str | None = None
    row: int | None = None
    column: str | None = None
    errors: list[Fault] | None = None
    """Each fault, when a request has several."""

    def document(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


class ServiceError(LifeboundError):
    """An error that has its own HTTP status."""

    status = HTTPStatus.INTERNAL_SERVER_ERROR


class BadRequestError(ServiceError):
    status = HTTPStatus.BAD_REQUEST


class UnavailableError(ServiceError):
    status = HTTPStatus.SERVICE_UNAVAILABLE


class NotFoundError(ServiceError):
    status = HTTPStatus.NOT_FOUND


class ConflictError(ServiceError):
    status = HTTPStatus.CONFLICT


class ProblemError(LifeboundError):
    """An error that arrived as a problem document: from a service, or from a failed job."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.code, problem.detail, field=problem.field, row=problem.row, column=problem.column)
        self.problem = problem


class InvalidRequestError(InputError):
    """A request that does not fit its schema."""

    faults: Sequence[Fault] = ()


def problem(status: int, code: str, detail: str, **place: Any) -> Problem:
    # A lone surrogate in echoed input could not be written as UTF-8.
    printable = detail.encode(errors="replace").decode()
    return Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=printable, **place)


def problem_from(error: LifeboundError) -> Problem:
    if isinstance(error, ProblemError):
        return error.problem
    faults = list(error.faults) if isinstance(error, InvalidRequestError) and len(error.faults) > 1 else None
    return problem(
        _status(error), error.code, error.message, field=error.field, row=error.row, column=error.column, errors=faults
    )


def _status(error: LifeboundError) -> int:
    if isinstance(error, ServiceError):
        return error.status
    if error.code in ("limit_body_bytes", "limit_upload_bytes"):
        return HTTPStatus.REQUEST_ENTITY_TOO_LARGE
    if error.code == "limit_queued_jobs":
        return HTTPStatus.TOO_MANY_REQUESTS
    return HTTPStatus.UNPROCESSABLE_ENTITY if isinstance(error, InputError) else HTTPStatus.INTERNAL_SERVER_ERROR


def invalid_request(errors: Sequence[Mapping[str, Any]], *, within: str = "") -> InvalidRequestError:
    """pydantic's errors as one refusal. ``within`` is the path of the part that was validated."""
    faults = [_fault(error, within) for error in errors[:MOST_FAULTS]]
    code = {"extra_forbidden": "unknown_field", "missing": "missing_field"}.get(errors[0]["type"], "invalid_value")
    detail = " ".join(f"{fault.field}: {fault.detail}" if fault.field else fault.detail for fault in faults[:5])
    refusal = InvalidRequestError(code, detail, field=faults[0].field)
    refusal.faults = faults
    return refusal


def _fault(error: Mapping[str, Any], within: str) -> Fault:
    steps = [within, *map(str, error["loc"])]
    message = str(error["msg"]).removeprefix("Value error, ")
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError) and cause.field:
        steps.append(cause.field)
    if error["type"] == "extra_forbidden":
        message = "There is no such field"
        if steps[-1] == "file":
            message = "Only the command line reads files: send rows or content, or upload a dataset"
    path = ".".join(step for step in steps if step).encode(errors="replace").decode()
    return Fault(field=path or None, detail=message.rstrip(".") + ".")
