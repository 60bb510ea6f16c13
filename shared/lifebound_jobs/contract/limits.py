"""How much one request may ask for. The operator changes a limit with ``LIFEBOUND_MAX_<NAME>``."""

import os
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, PositiveInt, model_validator

from lifebound.errors import InputError

LimitName = Literal[
    "body_bytes",
    "upload_bytes",
    "unpacked_bytes",
    "nesting",
    "rows",
    "columns",
    "groups",
    "replicates",
    "work",
    "sweep_plans",
    "queued_jobs",
]

MEBIBYTE = 2**20


class Limits(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    body_bytes: PositiveInt = 128 * MEBIBYTE
    upload_bytes: PositiveInt = 90 * MEBIBYTE
    """One file. In base64 it must still fit in a body."""
    unpacked_bytes: PositiveInt = 512 * MEBIBYTE
    nesting: PositiveInt = 32
    rows: PositiveInt = 2_000_000
    columns: PositiveInt = 500
    groups: PositiveInt = 100_000
    replicates: PositiveInt = 20_000_000
    work: PositiveInt = 200_000_000_000
    """Replicates times the rows that each one refits, summed over the job."""
    sweep_plans: PositiveInt = 100_000
    queued_jobs: PositiveInt = 1_000
    """Unfinished jobs for one API key."""

    @model_validator(mode="before")
    @classmethod
    def _from_environment(cls, given: Any) -> Any:
        """Every command needs the limits, and pydantic-settings takes longer to import than a small job to run."""
        variables = {name.upper(): value for name, value in os.environ.items()}
        names = {name: f"LIFEBOUND_MAX_{name.upper()}" for name in cls.model_fields}
        found = {name: variables[variable] for name, variable in names.items() if variable in variables}
        return found | given if isinstance(given, dict) else given

    def require(self, name: LimitName, amount: float, *, field: str | None = None) -> None:
        """Refuse an amount past the named limit."""
        limit: int = getattr(self, name)
        if amount > limit:
            raise InputError(
                f"limit_{name}",
                f"This needs {amount:,.0f}, past the limit of {limit:,} on {name.replace('_', ' ')}. "
                f"Ask for less, or have the operator raise LIFEBOUND_MAX_{name.upper()}.",
                field=field,
            )
