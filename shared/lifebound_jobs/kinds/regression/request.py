import re
from typing import Annotated, Literal

from pydantic import Field

from lifebound.errors import InputError
from lifebound.regression.answers import BoundsMethod, Distribution
from lifebound.regression.conditions import MOST_PREDICTIONS
from lifebound.regression.design import MOST_TERMS
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Name
from lifebound_jobs.kinds.life.request import BOUNDS_TITLES, LifeOptions
from lifebound_jobs.kinds.terms import TermSpecs
from lifebound_jobs.tables.cells import quoted
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

_NEXT_CONDITION = re.compile(r"[,;](?=[^,;=]*=)")

Conditions = Annotated[dict[Name, float | Name], Field(max_length=MOST_TERMS)]


class ModelOptions(LifeOptions):
    """How to fit a law of life whose scale depends on covariates, or on the group."""

    distribution: Annotated[Distribution, Shown("Distribution", hint="")] = "weibull"
    """The law of life at any one condition, or in any one group."""
    fit: Literal["mle"] = "mle"
    """Always maximum likelihood."""
    bounds: Annotated[BoundsMethod | None, Shown("Method for the bounds", titles=BOUNDS_TITLES, hint="")] = None
    """By default calibrated. fisher gives the Wald bounds of other tools, which are too narrow on small tests."""


CHOSEN = tuple(name for name in ModelOptions.model_fields if name != "fit")
"""The options that leave something to choose."""


class RegressionRequest(ModelOptions, JobRequest):
    """What does stress do to life? Fits life to covariates, and predicts it at any conditions."""

    kind: Literal["regression"]
    data: DataSpec
    """A life table, or a maintenance history from which lives are derived."""
    history: HistoryOptions = HistoryOptions()
    terms: Annotated[TermSpecs, Field(min_length=1)]
    """The columns that act on life. A category takes up to 50 levels, and all the terms up to 100 coefficients."""
    at: Annotated[list[Conditions], Field(max_length=MOST_PREDICTIONS)] = []
    """The conditions to predict at, each with a value for every term's column: `[{"celsius": 10}]`."""


def parse_conditions(text: str) -> dict[str, str]:
    """From ``COLUMN=VALUE,COLUMN=VALUE``. The values stay text, since a level may be called 007."""
    parts = _NEXT_CONDITION.split(text)
    pairs = [(name.strip(), value.strip()) for name, _, value in (part.rpartition("=") for part in parts)]
    if not all(map(all, pairs)) or len(conditions := dict(pairs)) < len(pairs):
        message = f"Write {quoted(text)} as a value for each column, such as celsius=10,volts=5."
        raise InputError("invalid_value", message, field="at")
    return conditions
