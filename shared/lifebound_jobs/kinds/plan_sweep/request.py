"""A sweep as a job states it."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from lifebound.errors import InputError
from lifebound_jobs.kinds.plan.request import LimitsRequest, PlanOptions

PlanField = Literal[
    "type",
    "target_mtbf",
    "discrimination_ratio",
    "producer_risk",
    "consumer_risk",
    "min_time",
    "max_time",
    "reject_at",
    "accept_times",
    "reject_times",
]
Value = Annotated[int, Field(ge=-(2**53), le=2**53)] | float | str | list[float | None] | None


class SweepRequest(LimitsRequest):
    """Evaluate a plan for every combination of some of its fields."""

    kind: Literal["plan_sweep"]
    plan: PlanOptions
    """The fields that stay the same. Those in `vary` may be left out."""
    vary: Annotated[dict[PlanField, Annotated[list[Value], Field(min_length=1)]], Field(min_length=1)]
    """A plan field to its values. The last field varies fastest."""
    rows: bool = True
    """Whether each plan has its table of boundaries and limits, which is most of a large sweep's size."""

    @model_validator(mode="before")
    @classmethod
    def _complete_plan(cls, job: Any) -> Any:
        """A required field that is varied needs only a stand-in, which every combination replaces."""
        if isinstance(job, dict) and isinstance(job.get("plan"), dict) and isinstance(job.get("vary"), dict):
            stand_ins = {name: 1 for name in ("target_mtbf", "discrimination_ratio") if name in job["vary"]}
            return job | {"plan": stand_ins | job["plan"]}
        return job

    @property
    def size(self) -> int:
        return math.prod(map(len, self.vary.values()))

    def axes(self) -> list[tuple[str, list[Any]]]:
        """Each varied field and its values, as the plan's own schema reads them."""
        return [(name, list(self._read(name))) for name in self.vary]

    def _read(self, name: PlanField) -> Iterator[Any]:
        fixed = self.plan.model_dump(include={"target_mtbf", "discrimination_ratio"})
        for index, value in enumerate(self.vary[name]):
            try:
                yield getattr(PlanOptions.model_validate(fixed | {name: value}), name)
            except ValidationError as error:
                raise InputError(
                    "invalid_value", f"In vary.{name}: {error.errors()[0]['msg']}.", field=f"vary.{name}.{index}"
                ) from None
