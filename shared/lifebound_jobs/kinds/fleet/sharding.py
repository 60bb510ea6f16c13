"""Groups into shards: small ones packed together, and a huge one's replicates spread over many."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from lifebound.errors import InputError
from lifebound.life.options import FitOptions
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.fleet.lives import life_analysis
from lifebound_jobs.kinds.fleet.packing import pack, section
from lifebound_jobs.kinds.life.study import check_tallies
from lifebound_jobs.kinds.sharding import is_small, spans

HUGE_SECONDS = 3.0
GROUP_SECONDS = 0.006
"""Roughly what a group costs besides its replicates."""
HISTORY_SECONDS = 0.015
"""What the choice of model and the track records add."""
ROW_SECONDS = 2e-5
PROBES = 5


@dataclass
class Sharding:
    shards: list[Packet] = field(default_factory=list)
    huge: list[Packet] = field(default_factory=list)
    """The groups whose replicates are sharded. Reduce does the rest of their analysis."""
    steps: list[int] = field(default_factory=list)


def shard(groups: Sequence[Packet], options: FitOptions | None, limits: Limits) -> Sharding:
    sharding, waiting, seconds = Sharding(), list[Packet](), 0.0
    replicates, row_seconds = _replicate_cost(groups, options) if options else (0, 0.0)
    limits.require("replicates", replicates, field="life.replicates")
    limits.require("work", replicates * sum(map(_rows, groups)), field="life.replicates")

    def flush() -> None:
        if waiting:
            sharding.shards.append(pack(waiting))
            sharding.steps.append(0)
            waiting.clear()

    for group in groups:
        simulating = replicates * row_seconds * _rows(group)
        if options and simulating > HUGE_SECONDS and (own := _shards(group, options, len(sharding.huge))):
            flush()
            sharding.shards += own
            sharding.steps.append(len(own))
            sharding.huge.append(group)
            continue
        seconds = (seconds if waiting else 0) + GROUP_SECONDS + ROW_SECONDS * _rows(group)
        seconds += simulating * (1 + len(group.meta.get("modes", ()))) + HISTORY_SECONDS * (
            "record.unit" in group.arrays
        )
        waiting.append(group)
        if not is_small(seconds):
            flush()
    flush()
    return sharding


def _rows(group: Packet) -> int:
    return len(group.arrays.get("life.count", ()))


def _replicate_cost(groups: Sequence[Packet], options: FitOptions) -> tuple[int, float]:
    """The replicates of a group and their cost for each row, judged from a few groups of different sizes."""
    fitted = sorted((group for group in groups if section(group, "life")), key=_rows)
    costs = [(0, 0.0)]
    for index in {(len(fitted) - 1) * (probe + 1) // PROBES for probe in range(PROBES if fitted else 0)}:
        with suppress(InputError):
            analysis = life_analysis(fitted[index], options)
            costs.append((analysis.replicates, analysis.seconds / _rows(fitted[index])))
    return max(costs, key=math.prod)


def _shards(group: Packet, options: FitOptions, index: int) -> list[Packet]:
    """None if the group cannot be fitted, or is cheaper than it looked."""
    try:
        analysis = life_analysis(group, options)
        total = analysis.replicates
    except InputError:
        return []
    shards = spans(total, analysis.seconds, index)
    check_tallies(analysis, len(shards), "life.replicates")
    return shards if len(shards) > 1 else []
