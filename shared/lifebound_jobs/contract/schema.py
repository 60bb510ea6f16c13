"""The fields that every job's request and result have."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from lifebound.confidence import Sides
from lifebound.version import REVISION, __version__
from lifebound_jobs.contract.options import Shown

MAX_SEED = 2**53 - 1
"""The largest integer that every JSON reader keeps exactly."""
_SIDES = {"two": "Two-sided", "lower": "Lower only", "upper": "Upper only"}


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text must not hold a NUL character")
    return text


Text = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_storable)]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Cell = str | int | float | bool | None


class Options(BaseModel):
    """Any part of a request. Unknown fields, NaN and infinities are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Seeded(Options):
    """Options of a simulation. Wherever they stand in a request, a missing seed is drawn before ``split``."""

    seed: Annotated[
        Annotated[int, Field(ge=0, le=MAX_SEED)] | None, Shown("Seed", hint="The same seed gives the same result.")
    ] = None
    """Makes the result repeatable. Without one a seed is drawn, and recorded in the result's provenance."""


class JobRequest(Options):
    kind: str
    confidence: Annotated[Probability, Shown("Confidence", "risk", hint="")] = 0.9
    """The confidence level of the bounds."""
    sides: Annotated[Sides, Shown("Bounds", titles=_SIDES, hint="")] = "two"
    """Which bounds to give."""
    unit: Name | None = None
    """The unit of time, shown beside results. Lives made from dates are in hours unless this names another."""
    callback_url: Text | None = None
    """Where the outcome is posted, as a signed webhook. Its host must be on the operator's allow-list."""
    labels: Annotated[dict[Name, Text], Field(max_length=50)] = {}
    """Your own notes. They come back with the job, filter the list of jobs and appear on reports."""


class Record(BaseModel):
    """Any part of a result. It can be built from the library's dataclasses with ``model_validate``."""

    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True, defer_build=True)


class Estimate(Record):
    """A quantity and its bounds. A value that is infinite or not asked for is null."""

    estimate: float | None
    lower: float | None = None
    upper: float | None = None
    lower_error: float | None = None
    """The lower bound's Monte Carlo standard error."""
    upper_error: float | None = None


class Advice(Record):
    code: str
    message: str


class Provenance(Record):
    """What it takes to get this result again. Two runs of one seeded job have the same."""

    version: str = __version__
    revision: int = REVISION
    """Of the numerics."""
    methods: dict[str, str] = {}
    seed: int | None = None
    replicates: int | None = None
    data_hash: str | None = None
    dataset: str | None = None
    dataset_version: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _first_revision(cls, fields: Any) -> Any:
        """A stored result that names no revision was made by the first."""
        return {"revision": 1} | fields if isinstance(fields, dict) and "version" in fields else fields


class JobResult(Record):
    kind: str
    confidence: float
    sides: Sides
    unit: str | None = None
    labels: dict[str, str] = {}
    warnings: list[Advice] = []
    provenance: Provenance

    @classmethod
    def of(cls, echo: dict[str, Any], **fields: Any) -> Self:
        """A result from ``echo(request)`` and the kind's own fields."""
        return cls.model_validate(echo | fields)


def echo(request: JobRequest) -> dict[str, Any]:
    """The request's fields that every result repeats, so that a result can be shown without its request."""
    return request.model_dump(include={"kind", "confidence", "sides", "unit", "labels"})
