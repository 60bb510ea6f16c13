"""The library's life results, seen as a job's result is."""

from dataclasses import replace
from typing import Any

from lifebound.life.comparison import ModelComparison
from lifebound.life.data import LifeData
from lifebound.life.fit import LifeFit
from lifebound.life.fitting import analysis_of
from lifebound.life.modes import ModeFits
from lifebound.life.options import FitOptions
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.life import figures
from lifebound_jobs.kinds.life.outcome import combined_record, mode_records, summary_of
from lifebound_jobs.kinds.life.result import LifeRecord, LifeResult
from lifebound_jobs.kinds.life.view import present, wording
from lifebound_jobs.presentation.view import View


def view(result: LifeFit | ModeFits | ModelComparison) -> View:
    assert result._source
    data, options = result._source
    if isinstance(result, LifeFit):
        return present(_record(result, data, options))
    # Modes and candidates are parts of a life result. The simplest fit carries them, and is not shown.
    plain = FitOptions(distribution="exponential", bounds="fisher", confidence=options.confidence, sides=options.sides)
    carrier = analysis_of(data, plain).complete()
    if isinstance(result, ModelComparison):
        record = _record(carrier, data, plain, comparison=result.candidates)
        return _part(record, "comparison", wording.best_model(record) or "No distribution can be ranked.")
    combined = result.combined and combined_record(result.combined, options, figures.band_times(data, carrier))
    used = [mode.fit.bounds for mode in result.modes if mode.fit] or [carrier.bounds]
    record = _record(carrier, data, plain, modes=mode_records(result), combined=combined, bounds=used[0])
    problems = " ".join(
        f"Mode “{mode.mode}” has no fit. {mode.problem.message}" for mode in result.modes if mode.problem
    )
    return _part(record, "modes", problems or wording.conclusion(record))


def _record(fit: LifeFit, data: LifeData, options: FitOptions, **parts: Any) -> LifeResult:
    return LifeResult.of(
        {"kind": "life", "confidence": fit.confidence, "sides": fit.sides},
        **dict(LifeRecord.from_fit(fit))
        | summary_of(data)
        | figures.curves(data, fit, figures.band_times(data, fit))
        | parts,
        points=figures.points_record(analysis_of(data, options, band=False).positions),
        provenance=Provenance(methods={}, seed=fit.seed, replicates=fit.replicates),
    )


def _part(record: LifeResult, name: str, conclusion: str) -> View:
    """The table and the plot of this name."""
    whole = present(record)
    [table] = (each for each in whole.tables if each.name == name)
    plots = [each for each in whole.plots if each.name == name]
    return replace(whole, title=table.title, conclusion=conclusion, tables=[table], plots=plots)
