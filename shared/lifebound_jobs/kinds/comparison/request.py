from typing import Annotated, Literal

from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Name
from lifebound_jobs.kinds.regression.request import ModelOptions
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions


class ComparisonRequest(ModelOptions, JobRequest):
    """Is B better than A? Gives the ratio of lives for every pair of groups, with bounds that hold for all together."""

    kind: Literal["comparison"]
    data: DataSpec
    """A life table, or a maintenance history from which lives are derived."""
    history: HistoryOptions = HistoryOptions()
    by: Annotated[Name, Shown("Compare by")]
    """The column, of the data or of the asset register, whose values are the groups: from 2 to 20."""
    common_shape: bool | None = None
    """Whether the groups share one shape. By default they do unless a test rejects it."""
