"""The steps of a `regression` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from lifebound.life.options import FitOptions
from lifebound.regression.conditions import checked_conditions
from lifebound.regression.existence import require_maximum
from lifebound.regression.results import Conditions
from lifebound.regression.sample import sample_of
from lifebound.regression.terms import Levels, Term
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.kinds.kind import Outcome, Work
from lifebound_jobs.kinds.regression.reading import parts_of, pooling_warnings, read_lives, rows_in, work_of
from lifebound_jobs.kinds.regression.request import RegressionRequest
from lifebound_jobs.kinds.sharding import Context, Span
from lifebound_jobs.kinds.terms import life_covariates
from lifebound_jobs.tables.layouts.lives import Lives

if TYPE_CHECKING:
    from lifebound.regression.fitting import Regression


class Setup(Meta):
    """Beside it stand the rows, each a cell, and the columns' values or codes in the order of ``levels``."""

    options: FitOptions
    terms: list[Term]
    at: list[Conditions]
    levels: dict[str, list[str] | None]
    """For each column, a category's levels."""


def check(request: RegressionRequest, environment: Environment) -> tuple[Lives, Packet]:
    options = request.fit_options(request.confidence, request.sides)
    environment.limits.require("replicates", request.replicates or 0, field="replicates")
    lives, rows = read_lives(request.data, request.history, request.unit, environment)
    covariates = life_covariates(request.terms, lives)
    with covariates.located():
        sample = sample_of(rows, covariates.terms, covariates.values)
    require_maximum(sample.rows, sample.design, known_shape=bool(options.fixed_shape))
    columns = covariates.values
    setup = Setup(
        options=options,
        terms=list(covariates.terms),
        at=checked_conditions(sample, request.at),
        levels={name: list(each.names) if isinstance(each, Levels) else None for name, each in columns.items()},
    )
    values = (each.codes if isinstance(each, Levels) else each for each in columns.values())
    return lives, setup.packet(rows._asdict() | {f"column {place}": each for place, each in enumerate(values)})


def _regression(shared: Packet) -> "Regression":
    from lifebound.regression.fitting import Regression

    setup = Setup.of(shared)
    columns = {name: shared.arrays[f"column {place}"] for place, name in enumerate(setup.levels)}
    values = {name: Levels(levels, columns[name]) if levels else columns[name] for name, levels in setup.levels.items()}
    return Regression(sample_of(rows_in(shared), setup.terms, values), setup.options, setup.at)


def split(request: RegressionRequest, environment: Environment) -> Work:
    lives, shared = check(request, environment)
    warnings = pooling_warnings(lives, list(Setup.of(shared).levels))
    context = Context.of_job(request, lives.origin, unit=lives.unit, warnings=warnings)
    return work_of(shared, _regression(shared).bounding, context.packet().with_files(lives.files()), environment.limits)


def run(shared: Packet, shard: Packet) -> Packet:
    span = Span.of(shard)
    return Packet(arrays=_regression(shared).bounding.run(span.start, span.stop))


def reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    from lifebound_jobs.kinds.regression.outcome import result_of

    regression = _regression(shared)
    fit = regression.finish(parts_of(regression.bounding, shared, parts))
    return Outcome(result_of(fit, Context.of(shared)), shared.files())
