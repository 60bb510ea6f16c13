"""The `fleet` job. Its compiled parts load only when it runs."""

from collections.abc import Iterable
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.fleet.examples import EXAMPLES
from lifebound_jobs.kinds.fleet.inputs import LivesInputs, rate_table_inputs
from lifebound_jobs.kinds.fleet.packing import pack
from lifebound_jobs.kinds.fleet.request import Calendar, FleetOptions, FleetRequest, FleetSetup, Order
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.summary import summarise
from lifebound_jobs.kinds.fleet.view import item_columns, present
from lifebound_jobs.kinds.kind import Items, Kind, Outcome, Work
from lifebound_jobs.kinds.plan.request import within
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.sharding import Context
from lifebound_jobs.tables.layouts.lives import Group, Lives, lives_of
from lifebound_jobs.tables.layouts.rates import rates_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.records import Records

_ORDER_ASSUMED = Advice(
    code="order_assumed",
    message="A life table has no dates, so the verdicts take all units to have started together. A history would "
    "give the order in which the failures really came.",
)


def _read(request: FleetRequest, environment: Environment) -> tuple[Records, Lives | None, list[Group]]:
    """A table of failures and exposures has no lives."""
    with within("life"):
        request.fit_options()
    if request.life:
        environment.limits.require("replicates", request.life.replicates or 0, field="life.replicates")
    if request.qualification:
        request.qualification.plan.check("qualification.plan")
    records = load(request.data, environment)
    if records.layout == "rates":
        if request.life or request.qualification:
            message = "Failure counts and exposures give rates only: ask for failure_rate alone (--rates-only)."
            raise InputError("wrong_table", message, field="data")
        return records, None, []
    lives = lives_of(records, environment, history=request.history, unit=request.unit)
    if request.failure_rate and lives.asset is None:
        raise InputError("missing_column", "failure_rate needs a column that names the assets.", field="failure_rate")
    groups = lives.groups(request.group_by)
    environment.limits.require("groups", len(groups), field="group_by")
    return records, lives, groups


def _split(request: FleetRequest, environment: Environment) -> Work:
    from lifebound_jobs.kinds.fleet.sharding import shard

    records, lives, groups = _read(request, environment)
    origin = lives.origin if lives else rates_of(records).origin
    warnings: list[Any] = []
    if lives:
        inputs = list(map(LivesInputs(lives, request).of, groups))
        warnings += lives.group_warnings(request.group_by)
    else:
        inputs = list(rate_table_inputs(records, request.group_by))
        environment.limits.require("groups", len(inputs), field="group_by")
    plan = request.qualification and request.qualification.plan.build("qualification.plan")
    history = lives and lives.history
    if plan:
        warnings += [*plan.warnings, *([] if history else [_ORDER_ASSUMED])]
    sharding = shard(inputs, request.fit_options(), environment.limits)
    options = request.model_dump(mode="json", include=set(FleetOptions.model_fields) - {"callback_url"})
    calendar = None
    if history and history.dated:
        calendar = Calendar(origin=history.origin, seconds=history.clock.seconds, utc=history.log.in_utc)
    context = Context.of_job(request, origin, unit=lives.unit if lives else None, warnings=warnings)
    setup = FleetSetup(
        options=FleetOptions.model_validate(options | {"unit": context.echo["unit"]}),
        plan=PlanSummary.model_validate(plan) if plan else None,
        calendar=calendar,
    )
    for_reduce = context.packet().merged(Order(group_by=request.group_by, steps=sharding.steps).packet())
    files = lives.files() if lives else {}
    return Work(setup.packet().merged(pack(sharding.huge)), sharding.shards, for_reduce.with_files(files))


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
    check=_read,
    split=_split,
    run=_run,
    reduce=_reduce,
    view=present,
    conclusions=_conclusions,
    items=Items("groups", summarise, item_columns),
)
