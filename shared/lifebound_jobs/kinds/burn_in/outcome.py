"""A burn-in job's parts, put together as its result."""

from collections.abc import Iterable
from dataclasses import fields

import numpy as np

from lifebound.burn_in.duration import burn_in_time
from lifebound.burn_in.fitting import fit_lives, fit_points
from lifebound.burn_in.points import Points
from lifebound.burn_in.results import BurnInFit
from lifebound.confidence import Sides, tails
from lifebound.errors import InputError
from lifebound.life.data import LifeData, from_arrays
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice, Provenance
from lifebound_jobs.kinds.burn_in.request import BurnInSetup, Mission
from lifebound_jobs.kinds.burn_in.result import BurnInResult, MissionRecord
from lifebound_jobs.kinds.sharding import Context


def assemble(shared: Packet, parts: Iterable[Packet]) -> BurnInResult:
    setup, context = BurnInSetup.of(shared), Context.of(shared)
    echo = context.echo
    methods = {"fit": "maximum_correlation"}
    data = from_arrays(shared.arrays) if setup.seed is not None else None
    if data is None or setup.seed is None:
        fit = fit_points(Points(*(shared.arrays[name] for name in Points._fields)))
    else:
        replicates = np.concatenate([part.arrays["replicates"] for part in parts])
        fit = fit_lives(data, replicates, tails(echo["confidence"], echo["sides"]), setup.seed)
        methods["bounds"] = "inverted_parametric_bootstrap"
    warnings, mission = [*context.warnings, *fit.warnings], None
    if setup.mission:
        try:
            mission = _mission(setup.mission, data or fit, echo["confidence"], echo["sides"])
            warnings += mission.warnings
        except InputError as error:
            warnings.append(
                Advice(code=error.code, message=f"There is no burn-in time for the mission. {error.message}")
            )
    return BurnInResult.of(
        echo | {field.name: getattr(fit, field.name) for field in fields(fit) if field.name != "_level"},
        units=data and data.units,
        failures=data and data.failure_count,
        burn_in=mission,
        warnings=warnings,
        reading=context.reading,
        provenance=Provenance(methods=methods, seed=fit.seed, replicates=fit.replicates, **context.source),
    )


def _mission(mission: Mission, basis: LifeData | BurnInFit, confidence: float, sides: Sides) -> MissionRecord:
    found = burn_in_time(
        basis,
        mission=mission.time,
        reliability=mission.reliability,
        distribution=mission.distribution,
        confidence=confidence,
        sides=sides,
    )
    return MissionRecord.model_validate(found)
