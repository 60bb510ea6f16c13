"""The `fleet` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.fleet.examples import EXAMPLES
from lifebound_jobs.kinds.fleet.reading import read
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.fleet.result import FleetResult, Group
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


def _deciding_shape(group: Group) -> Estimate | None:
    """The shape that says whether the group wears out, where that is not its life's."""
    if not group.renews:
        return (group.model and group.model.shape) or Estimate(estimate=None)
    fitted = [mode.life.parameters.shape for mode in group.modes if mode.life and mode.life.ageing]
    return max(filter(None, fitted), key=lambda shape: shape.lower or 0, default=None)


def _conclusions(result: FleetResult) -> Iterable[Conclusions]:
    for group in result.groups:
        yield Conclusions(
            key=group.key,
            life=group.life,
            shape=_deciding_shape(group),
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
