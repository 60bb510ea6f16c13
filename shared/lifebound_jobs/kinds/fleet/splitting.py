"""Cut a fleet job into shards."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifebound.fleet.borrowing import fleet_prior
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.fleet.inputs import LivesInputs, rate_table_inputs
from lifebound_jobs.kinds.fleet.packing import pack
from lifebound_jobs.kinds.fleet.reading import read
from lifebound_jobs.kinds.fleet.record import Common, FleetRecord
from lifebound_jobs.kinds.fleet.request import Calendar, FleetOptions, FleetRequest, FleetSetup, Order
from lifebound_jobs.kinds.fleet.sharding import shard
from lifebound_jobs.kinds.kind import Work
from lifebound_jobs.kinds.plan.result import PlanSummary
from lifebound_jobs.kinds.sharding import Context
from lifebound_jobs.tables.layouts.rates import rates_of

_ORDER_ASSUMED = Advice(
    code="order_assumed",
    message="A life table has no dates, so the verdicts take all units to have started together. A history would "
    "give the order in which the failures really came.",
)


def split(request: FleetRequest, environment: Environment) -> Work:
    records, lives, groups, design = read(request, environment)
    origin, history = (lives.origin, lives.history) if lives else (rates_of(records).origin, None)
    record = FleetRecord(history, design) if history and request.life else None
    warnings: list[Any] = record.warnings() if record and request.horizon else []
    if lives:
        inputs = list(map(LivesInputs(lives, request, record).of, groups))
        warnings += lives.group_warnings(request.group_by)
    else:
        inputs = list(rate_table_inputs(records, request.group_by))
        environment.limits.require("groups", len(inputs), field="group_by")
    plan = request.qualification and request.qualification.plan.build("qualification.plan")
    if plan:
        warnings += [*plan.warnings, *([] if history else [_ORDER_ASSUMED])]
    sharding = shard(inputs, request.fit_options(), environment.limits)
    options = request.model_dump(mode="json", include=set(FleetOptions.model_fields) - {"callback_url"})
    calendar = None
    if history and history.dated:
        clock = {"origin": history.origin, "seconds": history.clock.seconds, "utc": history.log.in_utc}
        calendar = Calendar(**clock, resolution=record.resolution() if record else 0)
    context = Context.of_job(request, origin, unit=lives.unit if lives else None, warnings=warnings)
    setup = FleetSetup(
        options=FleetOptions.model_validate(options | {"unit": context.echo["unit"]}),
        plan=PlanSummary.model_validate(plan) if plan else None,
        calendar=calendar,
        window=record.window(request.horizon) if record and request.horizon else None,
        factor_names=design.names[1:] if design else [],
    )
    common = record.common(groups, request.horizon) if record else _of_life_tables(inputs)
    for_reduce = context.packet().merged(Order(group_by=request.group_by, steps=sharding.steps).packet())
    shared = setup.packet().merged(common.packet()).merged(pack(sharding.huge))
    return Work(shared, sharding.shards, for_reduce.with_files(lives.files() if lives else {}))


def _of_life_tables(inputs: Sequence[Packet]) -> Common:
    totals = [(each.meta["counts"]["failures"], each.meta["operating"]) for each in inputs if "operating" in each.meta]
    return Common.without_past(fleet_prior(*np.array(totals, dtype=float).T[:, :, None]) if totals else None)
