"""How much one request may ask for. The operator changes a limit with ``LIFEBOUND_MAX_<NAME>``."""

from typing import Literal

from pydantic import PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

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


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LIFEBOUND_MAX_", frozen=True)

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
