"""Groups into shards: small ones packed together, and a huge one's replicates spread over many."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from lifebound.errors import InputError
from lifebound.life.options import FitOptions
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.fleet.group import life_analysis
from lifebound_jobs.kinds.fleet.inputs import section
from lifebound_jobs.kinds.fleet.packing import pack
from lifebound_jobs.kinds.life.study import check_tallies

SHARD_SECONDS = 1.0
HUGE_SECONDS = 3.0
GROUP_SECONDS = 0.006
"""Roughly what a group costs besides its replicates."""
ROW_SECONDS = 2e-5
PROBES = 5


@dataclass
class Sharding:
    shards: list[Packet] = field(default_factory=list)
    huge: list[Packet] = field(default_factory=list)
    """The groups whose replicates are sharded. Reduce does the rest of their analysis."""
    steps: list[int] = field(default_factory=list)
    """In the groups' order: 0 for a shard of whole groups, else the number of shards of the next huge group."""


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
        if options and simulating > HUGE_SECONDS and (ranges := _ranges(group, options)):
            flush()
            sharding.shards += [Packet({"huge": len(sharding.huge), "range": each}) for each in ranges]
            sharding.steps.append(len(ranges))
            sharding.huge.append(group)
            continue
        seconds = (seconds if waiting else 0) + GROUP_SECONDS + ROW_SECONDS * _rows(group) + simulating
        waiting.append(group)
        if seconds >= SHARD_SECONDS:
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


def _ranges(group: Packet, options: FitOptions) -> list[tuple[int, int]]:
    """None if the group cannot be fitted, or is cheaper than it looked."""
    try:
        analysis = life_analysis(group, options)
        total = analysis.replicates
    except InputError:
        return []
    count = min(math.ceil(total * analysis.seconds / SHARD_SECONDS), total)
    check_tallies(analysis, count, "life.replicates")
    return [(total * index // count, total * (index + 1) // count) for index in range(count if count > 1 else 0)]
