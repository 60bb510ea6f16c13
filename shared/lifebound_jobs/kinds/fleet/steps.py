"""Run a shard of a fleet job, and reduce the parts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from lifebound.fleet.outlook import Forecasts
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Provenance, echo
from lifebound_jobs.kinds.fleet.advice import gathered, on_track_record
from lifebound_jobs.kinds.fleet.group import Analysed, Analyst
from lifebound_jobs.kinds.fleet.lives import life_analysis
from lifebound_jobs.kinds.fleet.packing import unpack
from lifebound_jobs.kinds.fleet.priority import by_priority
from lifebound_jobs.kinds.fleet.record import Common
from lifebound_jobs.kinds.fleet.request import FleetOptions, FleetSetup, Order
from lifebound_jobs.kinds.fleet.result import FleetResult, Group, UnitAtRisk
from lifebound_jobs.kinds.fleet.summary import most_at_risk, ranking, totals_of
from lifebound_jobs.kinds.fleet.track import Reporter
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.kinds.sharding import Context, Span
from lifebound_jobs.tables.writing import to_csv

IN_SERVICE_FILE = "in_service.csv"
_UNIT_COLUMNS = UnitAtRisk.__slots__
_GROUPS = TypeAdapter(list[Group])


def run(shared: Packet, shard: Packet) -> Packet:
    if "members" in shard.meta:
        analyst = Analyst(shared)
        return _part([analyst.analyse(inputs) for inputs in unpack(shard)])
    options, span = FleetSetup.of(shared).options.fit_options(), Span.of(shard)
    assert options is not None
    inputs = next(islice(unpack(shared), int(span.task[0]), None))
    return Packet(arrays=life_analysis(inputs, options).run(span.start, span.stop))


def _part(analysed: Sequence[Analysed]) -> Packet:
    rows = (
        (*group.key.values(), *(getattr(unit, name) for name in _UNIT_COLUMNS))
        for group, units, _ in analysed
        for unit in units
    )
    contents = {
        "groups": _GROUPS.dump_json([each.group for each in analysed]),
        "units": to_csv([], rows).removeprefix(to_csv([], [])),
    }
    arrays = {name: np.frombuffer(content, np.uint8) for name, content in contents.items()}
    return Packet(arrays={**arrays, "forecasts": np.array([each.forecasts for each in analysed if each.forecasts])})


def reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    setup, order, context = FleetSetup.of(shared), Order.of(shared), Context.of(shared)
    options = setup.options
    groups: list[Group] = []
    reporter = Reporter(setup, Common.of(shared).dates)
    total = np.zeros((len(Forecasts._fields), len(reporter.dates)))
    units = [to_csv([*order.group_by, *_unit_headings(order.group_by)], [])]
    for part in _finished(shared, iter(parts)):
        groups += _GROUPS.validate_json(part.arrays["groups"].tobytes())
        units.append(part.arrays["units"].tobytes())
        # One group at a time, so that the rounding does not depend on the shards.
        for forecasts in part.arrays["forecasts"]:
            total += forecasts
    forecast = reporter.whole([group.forecast for group in groups if group.forecast], Forecasts(*total))
    of_fleet = on_track_record(forecast, options.confidence) if forecast and forecast.groups > 1 else ()
    files = shared.files()
    if options.horizon or options.costs:
        files[IN_SERVICE_FILE] = b"".join(units)
    result = FleetResult.of(
        echo(options),
        group_by=order.group_by,
        b_lives=options.life.b_lives if options.life else [],
        horizon=options.horizon,
        replacement_age=options.replacement_age,
        costs=options.costs,
        resolution=(setup.calendar and setup.calendar.resolution) or None,
        forecast=forecast,
        plan=setup.plan,
        totals=totals_of(groups),
        ranking=ranking(groups),
        most_at_risk=most_at_risk(groups),
        reading=context.reading,
        groups=groups,
        common_warnings=context.warnings,
        warnings=by_priority([*of_fleet, *context.warnings, *gathered(groups)]),
        provenance=_provenance(options, groups, context.source),
    )
    return Outcome(result, files)


def _unit_headings(group_by: Sequence[str]) -> list[str]:
    return [f"unit {name}" if name in group_by else name for name in _UNIT_COLUMNS]


def _finished(shared: Packet, parts: Iterator[Packet]) -> Iterator[Packet]:
    """Parts of whole groups, in order: a huge group's replicates are made into one here."""
    huge = unpack(shared)
    for shards in Order.of(shared).steps:
        if not shards:
            yield next(parts)
            continue
        replicates = (part.arrays for part in islice(parts, shards))
        yield _part([Analyst(shared).analyse(next(huge), replicates)])
        # An analysis that failed halfway must not leave its parts to the next group.
        for _ in replicates:
            pass


def _provenance(options: FleetOptions, groups: Sequence[Group], source: Mapping[str, Any]) -> Provenance:
    fits = [group.life for group in groups if group.life]
    methods = {}
    if options.life:
        methods = {"distribution": str(options.life.distribution), "fit": options.life.fit}
        methods["bounds"] = ", ".join(sorted({fit.bounds for fit in fits}))
    if models := sorted({group.model.name for group in groups if group.model}):
        methods["models"] = ", ".join(models)
    if options.qualification:
        methods["plan"] = options.qualification.plan.type
    replicates = max((fit.replicates or 0 for fit in fits), default=0) or None
    seed = options.life.seed if options.life and replicates else None
    return Provenance(methods=methods, seed=seed, replicates=replicates, **source)
