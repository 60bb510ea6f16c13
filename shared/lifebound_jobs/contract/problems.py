"""Errors as RFC 9457 problem documents, the same over HTTP, in a failed job and on the command line."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, ConfigDict

from lifebound.errors import InputError, LifeboundError

MOST_FAULTS = 20


class Fault(BaseModel):
    field: str | None = None
    detail: str


class Choice(BaseModel):
    """One way to read a table, and the option that says so."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    reading: str
    field: str
    """A dotted path into the job."""
    value: Any
    """An object is merged into what stands at `field`. Any other value replaces it."""
    flag: str
    """The same option on the command line."""

    def apply(self, job: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of the job with this option set."""
        changed = deepcopy(dict(job))
        *steps, name = self.field.split(".")
        part: Any = changed
        for step in steps:
            part = part[int(step)] if isinstance(part, list) else part.setdefault(step, {})
        if isinstance(part, list):
            part[int(name)] = _merged(part[int(name)], self.value)
        else:
            part[name] = _merged(part.get(name), self.value)
        return changed


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {name: _merged(old.get(name), value) for name, value in new.items()}


class Question(BaseModel):
    """A doubt about a table that would change the answer."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    code: str
    detail: str
    field: str | None = None
    """The option that settles it."""
    column: str | None = None
    rows: list[int] = []
    """The first rows that it concerns."""
    choices: list[Choice] = []
    """The rival readings. There are none where the file must be mended, or the value is the user's to give."""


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
    questions: list[Question] | None = None
    """All that must be settled before a table can be read. The fields above are those of the first."""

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


class QuestionsError(InputError):
    """A table that cannot be read until these questions are answered."""

    questions: Sequence[Question] = ()
    texts: Sequence[str] = ()
    """Each question in full, with its options."""

    @classmethod
    def of(cls, questions: Sequence[Question], texts: Sequence[str]) -> "QuestionsError":
        first, message = questions[0], texts[0]
        if len(texts) > 1:
            numbered = (f"{number}. {text}" for number, text in enumerate(texts, 1))
            message = "\n".join([f"There are {len(texts)} questions.", *numbered])
        error = cls(first.code, message, field=first.field, row=next(iter(first.rows), None), column=first.column)
        error.questions, error.texts = questions, texts
        return error

    @classmethod
    def joined(cls, errors: Sequence[InputError]) -> InputError:
        """One refusal for all of these. An error that is no question becomes one with no choices."""
        if len(errors) == 1:
            return errors[0]
        asked: dict[str, Question] = {}
        for error in errors:
            if isinstance(error, QuestionsError):
                asked |= zip(error.texts, error.questions, strict=True)
            else:
                asked[error.message] = Question(
                    code=error.code,
                    detail=error.message,
                    field=error.field,
                    column=error.column,
                    rows=[error.row] if error.row else [],
                )
        return cls.of(list(asked.values())[:MOST_FAULTS], list(asked)[:MOST_FAULTS])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).of, (self.questions, self.texts)


def problem(status: int, code: str, detail: str, **place: Any) -> Problem:
    # A lone surrogate in echoed input could not be written as UTF-8.
    printable = detail.encode(errors="replace").decode()
    return Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=printable, **place)


def problem_from(error: LifeboundError) -> Problem:
    if isinstance(error, ProblemError):
        return error.problem
    faults = list(error.faults) if isinstance(error, InvalidRequestError) and len(error.faults) > 1 else None
    questions = list(error.questions) if isinstance(error, QuestionsError) else None
    place = {"field": error.field, "row": error.row, "column": error.column}
    return problem(_status(error), error.code, error.message, **place, errors=faults, questions=questions)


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
