"""The `life` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable

from lifebound.distributions.registry import NAMES
from lifebound.errors import InputError
from lifebound.life.data import LifeData, to_arrays
from lifebound.life.options import USUALLY_COMPARED, WITHOUT_RECORD, check_data, check_mode_distribution, check_modes
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Kind, Outcome, Work
from lifebound_jobs.kinds.life.examples import EXAMPLES
from lifebound_jobs.kinds.life.influence import Trace, trace
from lifebound_jobs.kinds.life.request import LifeRequest
from lifebound_jobs.kinds.life.result import LifeResult
from lifebound_jobs.kinds.life.view import present
from lifebound_jobs.kinds.sharding import Context, Span
from lifebound_jobs.kinds.splits import split_warnings
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.loading import load


def check(request: LifeRequest, environment: Environment) -> tuple[Lives, LifeData]:
    options = request.fit_options(request.confidence, request.sides)
    environment.limits.require("replicates", request.replicates or 0, field="replicates")
    environment.limits.require("replicates", request.compare_replicates, field="compare_replicates")
    lives = lives_of(
        load(request.data, environment, history=request.history),
        environment,
        history=request.history,
        unit=request.unit,
    )
    data = lives.life_data()
    check_data(data, options)
    if request.by_mode:
        check_mode_distribution(options)
        check_modes(data)
    if request.bounds not in ("likelihood_ratio", "fisher"):
        environment.limits.require("work", (request.replicates or 0) * len(data.count), field="replicates")
    return lives, data


def split(request: LifeRequest, environment: Environment) -> Work:
    from lifebound_jobs.kinds.life.study import Setup, Study

    lives, data = check(request, environment)
    modes, mode_warnings = _modes_to_fit(request, data)
    compare = (
        USUALLY_COMPARED if request.compare is True else NAMES if request.compare == "all" else request.compare or ()
    )
    shared = Setup(
        options=request.fit_options(request.confidence, request.sides),
        modes=data.modes,
        fitted_modes=modes,
        compare=list(dict.fromkeys(compare)),
        compare_replicates=request.compare_replicates,
    ).packet(to_arrays(data))
    sizes, shards = Study(shared).plan(environment.limits)
    context = Context.of_job(request, lives.origin, unit=lives.unit, warnings=[*mode_warnings, *split_warnings(lives)])
    traced = trace(lives, data, request.fit_options(request.confidence, request.sides)).packet()
    return Work(shared, shards, context.packet().merged(sizes.packet()).merged(traced).with_files(lives.files()))


def _modes_to_fit(request: LifeRequest, data: LifeData) -> tuple[tuple[str, ...], list[Advice]]:
    if request.distribution in WITHOUT_RECORD or not (
        len(data.modes) > 1 if request.by_mode is None else request.by_mode
    ):
        return (), []
    try:
        check_modes(data)
    except InputError as error:
        return (), [Advice(code="modes_not_fitted", message=f"The failure modes are pooled. {error.message}")]
    return data.modes, []


def run(shared: Packet, shard: Packet) -> Packet:
    from lifebound_jobs.kinds.life.study import Study

    return Packet(arrays=Study(shared).run(Span.of(shard)))


def reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    from lifebound_jobs.kinds.life.outcome import assemble
    from lifebound_jobs.kinds.life.study import Study

    return Outcome(assemble(Study(shared), Context.of(shared), Trace.of(shared), parts), shared.files())


KIND = Kind(
    title="Life analysis",
    request=LifeRequest,
    result=LifeResult,
    examples=EXAMPLES,
    check=check,
    split=split,
    run=run,
    reduce=reduce,
    view=present,
    conclusions=lambda result: [Conclusions(life=result)],
)
