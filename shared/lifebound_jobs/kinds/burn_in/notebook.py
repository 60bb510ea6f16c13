"""The library's burn-in results, seen as a job's result is."""

from lifebound.burn_in.duration import BurnInTime
from lifebound.burn_in.results import BurnInFit
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.burn_in.result import BurnInResult, MissionRecord
from lifebound_jobs.kinds.burn_in.view import mission_figures, mission_plot, on_mission, present
from lifebound_jobs.presentation.bounded import estimates_table
from lifebound_jobs.presentation.view import View


def view(result: BurnInFit | BurnInTime) -> View:
    confidence, sides = result._level
    if isinstance(result, BurnInFit):
        echo = {"kind": "burn_in", "confidence": confidence, "sides": sides}
        provenance = Provenance(methods={}, seed=result.seed, replicates=result.replicates)
        return present(BurnInResult.of(echo | result.to_dict(), provenance=provenance))
    mission = MissionRecord.model_validate(result)
    return View(
        title="Burn-in",
        conclusion=on_mission(mission, None),
        plots=[mission_plot(mission, None)],
        tables=[estimates_table(mission_figures(mission, None), confidence)],
    )
