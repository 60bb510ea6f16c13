"""The `fleet` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.fleet.examples import EXAMPLES
from lifebound_jobs.kinds.fleet.reading import read
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.summary import summarise
from lifebound_jobs.kinds.fleet.view import item_columns, present
from lifebound_jobs.kinds.kind import Items, Kind, Outcome, Work


def _split(request: FleetRequest, environment: Environment) -> Work:
    from lifebound_jobs.kinds.fleet.splitting import split

    return split(request, environment)


def _run(shared: Packet, shard: Packet) -> Packet:
    from lifebound_jobs.kinds.fleet.steps import run

    return run(shared, shard)


def _reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    from lifebound_jobs.kinds.fleet.steps import reduce

    return reduce(shared, parts)


def _conclusions(result: FleetResult) -> Iterable[Conclusions]:
    for group in result.groups:
        yield Conclusions(
            key=group.key,
            life=group.life,
            verdict=group.qualification,
            rates=group.failure_rate,
            forecast=group.forecast,
            replacement=group.replacement,
            at_risk=group.at_risk,
            target_mtbf=result.plan.target_mtbf if result.plan else None,
        )


KIND = Kind(
    title="Fleet analysis",
    request=FleetRequest,
    result=FleetResult,
    examples=EXAMPLES,
    check=read,
    split=_split,
    run=_run,
    reduce=_reduce,
    view=present,
    conclusions=_conclusions,
    items=Items("groups", summarise, item_columns),
)
