"""The `demonstration` job."""

from functools import partial

from lifebound_jobs.kinds.demonstration.request import DemonstrationRequest
from lifebound_jobs.kinds.demonstration.result import DemonstrationResult
from lifebound_jobs.kinds.demonstration.steps import check, split
from lifebound_jobs.kinds.demonstration.view import present
from lifebound_jobs.kinds.kind import Example, Kind
from lifebound_jobs.kinds.sharding import outcome_of

_B10 = {"kind": "demonstration", "unit": "hours", "b_life": 0.1, "time": 1000, "known_shape": 1.8}
_FINISHED = [
    {"time": 1850, "status": "failure", "count": 1},
    {"time": 2000, "status": "suspension", "count": 6},
    {"time": 2400, "status": "suspension", "count": 5},
]

KIND = Kind(
    title="Demonstration test",
    request=DemonstrationRequest,
    result=DemonstrationResult,
    examples=(
        Example(
            "How long must 12 units run to show a B10 of 1,000 hours?", _B10 | {"units": 12, "allowed_failures": 1}
        ),
        Example(
            "Has this test, with unequal times, shown it?", _B10 | {"allowed_failures": 1, "data": {"rows": _FINISHED}}
        ),
    ),
    check=check,
    split=split,
    run=lambda shared, shard: shard,
    reduce=partial(outcome_of, DemonstrationResult),
    view=present,
)
