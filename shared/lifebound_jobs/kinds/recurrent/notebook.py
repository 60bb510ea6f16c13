"""The library's fit of repaired assets, seen as a job's result is."""

from lifebound.recurrent.results import RecurrentFit
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.recurrent.result import RecurrentResult
from lifebound_jobs.kinds.recurrent.view import present
from lifebound_jobs.presentation.view import View


def view(result: RecurrentFit) -> View:
    record = RecurrentResult.from_fit(
        result,
        kind="recurrent",
        **{name: getattr(result, name) for name in ("model", "bounds", "confidence", "sides")},
        age_from="installation",
        cost="costs" if result.mean_cost else None,
        provenance=Provenance(methods={"model": result.model}, seed=result.seed, replicates=result.replicates),
    )
    return present(record)
