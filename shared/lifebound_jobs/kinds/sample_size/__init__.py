"""The `sample_size` job: each size of test is a task, whose simulated runs are cut into shards."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from lifebound.sample_size.study import ROW_SECONDS, seconds_each, simulate, summarised
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.contract.schema import echo
from lifebound_jobs.kinds.kind import Example, Kind, Outcome, Work
from lifebound_jobs.kinds.sample_size.request import SampleSizeRequest
from lifebound_jobs.kinds.sample_size.result import SampleSizeResult
from lifebound_jobs.kinds.sample_size.view import present
from lifebound_jobs.kinds.sharding import Span, spans

_BEARINGS = {"shape": 2, "scale": 5000, "units": [10, 20, 40, 80], "durations": [2000, 5000], "wanted_ratio": 3}


class _Study(Meta):
    request: SampleSizeRequest


def _split(request: SampleSizeRequest, environment: Environment) -> Work:
    options = request.options()
    costs = [seconds_each(options, design) for design in options.designs]
    environment.limits.require("replicates", request.replicates * len(costs), field="replicates")
    environment.limits.require("work", request.replicates * sum(costs) / ROW_SECONDS, field="replicates")
    shards = [shard for index, cost in enumerate(costs) for shard in spans(request.replicates, cost, index)]
    return Work(_Study(request=request).packet(), shards)


def _run(shared: Packet, shard: Packet) -> Packet:
    options, span = _Study.of(shared).request.options(), Span.of(shard)
    return span.packet({"tests": simulate(options, options.designs[int(span.task[0])], span.start, span.stop)})


def _reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    request = _Study.of(shared).request
    by_design = groupby(parts, key=lambda part: Span.of(part).task)
    tests = (np.vstack([part.arrays["tests"] for part in group]) for _, group in by_design)
    return Outcome(SampleSizeResult.from_study(summarised(request.options(), tests), echo(request)))


KIND = Kind(
    title="Size of a life test",
    request=SampleSizeRequest,
    result=SampleSizeResult,
    examples=(
        Example(
            "How many bearings, for how long, give a B10 within a factor of three?",
            {"kind": "sample_size", "unit": "hours", **_BEARINGS, "replicates": 50, "seed": 1},
        ),
    ),
    check=_split,
    split=_split,
    run=_run,
    reduce=_reduce,
    view=present,
)
