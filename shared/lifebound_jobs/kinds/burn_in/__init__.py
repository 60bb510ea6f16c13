"""The `burn_in` job. Its compiled parts load only when it runs."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lifebound.burn_in.points import Points, checked_points, points_of_lives, require_enough
from lifebound.errors import InputError
from lifebound.life.data import LifeData, from_arrays, of_mode, to_arrays
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.burn_in.examples import EXAMPLES
from lifebound_jobs.kinds.burn_in.request import BurnInRequest, BurnInSetup
from lifebound_jobs.kinds.burn_in.result import BurnInResult
from lifebound_jobs.kinds.burn_in.view import present
from lifebound_jobs.kinds.kind import Kind, Outcome, Work
from lifebound_jobs.kinds.sharding import Context, Span, spans
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.layouts.rates import points_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.reading import Origin


class _Plot(NamedTuple):
    points: Points
    origin: Origin | None = None
    lives: Lives | None = None
    data: LifeData | None = None


def _read(request: BurnInRequest, environment: Environment) -> _Plot:
    if request.data is None:
        return _Plot(checked_points([(point.time, point.fraction_failed) for point in request.points or ()]))
    records = load(request.data, environment, history=request.history)
    records.require("life", "history", "points")
    if records.layout == "points":
        table = points_of(records)
        try:
            return _Plot(checked_points(np.column_stack([table.time, table.fraction_failed])), table.origin)
        except InputError as error:
            if error.row is None:
                raise
            raise records.refusal(error.code, error.message, error.row - 1, "fraction_failed") from None
    lives = lives_of(records, environment, history=request.history, unit=request.unit)
    data = of_mode(lives.life_data(), None)
    points = require_enough(points_of_lives(data), "data")
    environment.limits.require("replicates", request.replicates, field="replicates")
    # A replicate scans the plot about a hundred times.
    environment.limits.require(
        "work", request.replicates * (len(data.count) + 100 * len(points.time)), field="replicates"
    )
    return _Plot(points, lives.origin, lives, data)


def _split(request: BurnInRequest, environment: Environment) -> Work:
    points, origin, lives, data = _read(request, environment)
    context = Context.of_job(request, origin, unit=lives.unit if lives else None)
    if origin is None:
        context = context.model_copy(update={"source": {"data_hash": _fingerprint(points)}})
    if lives is None or data is None:
        return Work(BurnInSetup(mission=request.mission).packet(points._asdict()), for_reduce=context.packet())
    from lifebound.burn_in.bootstrap import replicate_seconds

    shared = BurnInSetup(mission=request.mission, seed=request.seed).packet(to_arrays(data))
    return Work(shared, spans(request.replicates, replicate_seconds(data)), context.packet().with_files(lives.files()))


def _fingerprint(points: Points) -> str:
    return hashlib.sha256(np.concatenate([points.time, points.fraction]).astype("<f8").tobytes()).hexdigest()


def _run(shared: Packet, shard: Packet) -> Packet:
    from lifebound.burn_in.bootstrap import run_replicates

    seed, span = BurnInSetup.of(shared).seed, Span.of(shard)
    assert seed is not None
    replicates = run_replicates(from_arrays(shared.arrays), seed, span.start, span.stop)
    return Packet(arrays={"replicates": replicates})


def _reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    from lifebound_jobs.kinds.burn_in.outcome import assemble

    return Outcome(assemble(shared, parts), shared.files())


KIND = Kind(
    title="Burn-in",
    request=BurnInRequest,
    result=BurnInResult,
    examples=EXAMPLES,
    check=_read,
    split=_split,
    run=_run,
    reduce=_reduce,
    view=present,
)
