"""Cut a sweep into shards of like duration."""

import numpy as np

from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.kinds import sharding
from lifebound_jobs.kinds.plan.cost import WORK_A_SECOND, Axes, plan_costs
from lifebound_jobs.kinds.plan.request import PlanOptions


def shard_edges(plan: PlanOptions, axes: Axes, limits: Limits, *, with_rows: bool) -> list[int]:
    """Where each shard starts, then where the last one ends. Refuses a sweep past a limit."""
    failures, seconds = plan_costs(plan, axes)
    limits.require("work", seconds.sum() * WORK_A_SECOND, field="vary")
    if with_rows:
        limits.require("rows", failures.sum(), field="rows")
    shard_of = (np.cumsum(seconds) - seconds) // sharding.SHARD_SECONDS
    return [*np.unique(shard_of, return_index=True)[1].tolist(), len(seconds)]
