"""The steps of a `comparison` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from lifebound.life.options import FitOptions
from lifebound.regression.existence import require_common_shape
from lifebound.regression.grouped import Grouped, by_column
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.kinds.comparison.request import ComparisonRequest
from lifebound_jobs.kinds.kind import Outcome, Work
from lifebound_jobs.kinds.regression.reading import parts_of, pooling_warnings, read_lives, rows_in, work_of
from lifebound_jobs.kinds.sharding import Context, Span
from lifebound_jobs.kinds.terms import TermSpec, life_covariates
from lifebound_jobs.tables.layouts.lives import Lives

if TYPE_CHECKING:
    from lifebound.regression.comparison import Comparing


class Setup(Meta):
    """Beside it stand the rows, with the groups as their cells."""

    options: FitOptions
    by: str
    names: list[str]
    common_shape: bool | None


def check(request: ComparisonRequest, environment: Environment) -> tuple[Lives, Packet]:
    options = request.fit_options(request.confidence, request.sides)
    environment.limits.require("replicates", request.replicates or 0, field="replicates")
    lives, rows = read_lives(request.data, request.history, request.unit, environment)
    covariates = life_covariates([TermSpec(column=request.by, transform="category")], lives, "by")
    with covariates.located():
        data = by_column(rows, request.by, covariates.values[request.by])
    require_common_shape(data.rows, known_shape=bool(options.fixed_shape))
    setup = Setup(options=options, by=request.by, names=list(data.names), common_shape=request.common_shape)
    return lives, setup.packet(data.rows._asdict())


def _comparing(shared: Packet) -> "Comparing":
    from lifebound.regression.comparison import Comparing

    setup = Setup.of(shared)
    return Comparing(Grouped(setup.by, setup.names, rows_in(shared)), setup.options, setup.common_shape)


def split(request: ComparisonRequest, environment: Environment) -> Work:
    lives, shared = check(request, environment)
    context = Context.of_job(request, lives.origin, unit=lives.unit, warnings=pooling_warnings(lives, [request.by]))
    return work_of(shared, _comparing(shared).bounding, context.packet().with_files(lives.files()), environment.limits)


def run(shared: Packet, shard: Packet) -> Packet:
    span = Span.of(shard)
    return Packet(arrays=_comparing(shared).bounding.run(span.start, span.stop))


def reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    from lifebound_jobs.kinds.comparison.outcome import result_of

    comparing = _comparing(shared)
    comparison = comparing.finish(parts_of(comparing.bounding, shared, parts))
    return Outcome(result_of(comparison, Context.of(shared)), shared.files())
