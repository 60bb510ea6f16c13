"""A `recurrent` job, as it is stated."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lifebound.errors import InputError
from lifebound.recurrent.options import REPLICATES, RecurrentBounds, RecurrentModel, RecurrentOptions
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Name, Seeded
from lifebound_jobs.kinds.life.request import MOST_VALUES, Replicates
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

AgeFrom = Literal["installation", "observation"]

_MODELS = {
    "nonparametric": "None: the mean as it was observed",
    "power_law": "Power law: a repair leaves the asset as old",
    "kijima1": "Kijima I: a repair undoes some recent wear",
    "kijima2": "Kijima II: a repair undoes some of all wear",
}
_BOUNDS = {"calibrated": "Calibrated", "likelihood_ratio": "Likelihood ratio", "normal": "Normal, with no model"}
_AGES = {"": "Installation, where it is known", "installation": "Installation", "observation": "Start of observation"}


class RecurrentRequest(Seeded, JobRequest):
    """How often do these repaired assets fail as they age, and how much does a repair restore?"""

    kind: Literal["recurrent"]
    data: DataSpec
    """A maintenance history; or a table of each asset's ages at its failures, or of its times between them."""
    history: HistoryOptions = HistoryOptions()
    model: Annotated[RecurrentModel, Shown("Model", titles=_MODELS, hint="")] = "nonparametric"
    """The mean as observed, the power law, or one of Kijima's models, which say how much a repair restores."""
    times: Annotated[
        list[Annotated[float, Field(ge=0)]],
        Field(max_length=MOST_VALUES),
        Shown("Mean failures by ages", "time", hint="By default, an age that half the assets reached."),
    ] = []
    """The ages by which the mean failures are wanted. By default, a round age that half the assets reached."""
    group_by: Annotated[list[Name], Field(max_length=10)] = []
    """The columns whose values make the groups, such as the model and the part. By default there is one group."""
    cost: Annotated[Name | None, Shown("Column of costs", hint="Adds the mean cumulative cost.")] = None
    """The column that gives each failure's cost. By default, a column of numbers that is headed Cost."""
    age_from: Annotated[AgeFrom | None, Shown("Count age from", titles=_AGES, hint="")] = None
    """Where age starts. By default at installation, unless that is unknown for most of the operating time."""
    bounds: Annotated[RecurrentBounds, Shown("Method for the bounds", titles=_BOUNDS, hint="")] = "calibrated"
    """Calibrated bounds hold their confidence on small records. The others are the large-sample bounds."""
    replicates: Replicates = REPLICATES
    """How many records to simulate for a model's calibrated bounds."""

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        if len(set(self.group_by)) < len(self.group_by):
            raise InputError("invalid_value", "group_by names a column twice.", field="group_by")
        return self

    def options(self) -> RecurrentOptions:
        chosen = self.model_dump(include={"model", "times", "bounds", "confidence", "sides", "replicates"})
        return RecurrentOptions(**chosen, seed=self.seed or 0)
