"""A job's parts, put together as its result."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from lifebound.errors import InputError
from lifebound.life.comparison import Candidate, ranked
from lifebound.life.data import Floats, LifeData
from lifebound.life.diagnostics import SIGNIFICANCE
from lifebound.life.fit import LifeFit
from lifebound.life.modes import CombinedLife, ModeFits, combine
from lifebound.life.options import Distribution, FitOptions
from lifebound.results import Advice
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.life import figures
from lifebound_jobs.kinds.life.contours import contours
from lifebound_jobs.kinds.life.influence import Trace
from lifebound_jobs.kinds.life.result import Combined, LifeRecord, LifeResult, Mode, listed
from lifebound_jobs.kinds.life.study import Study
from lifebound_jobs.kinds.sharding import Context

CLEARLY_BETTER = 4.0
"""A gap in AICc past which the worse model has little support."""


def assemble(study: Study, context: Context, traced: Trace, parts: Iterable[Packet]) -> LifeResult:
    arriving, options = iter(parts), study.options
    analysis = study.analysis()
    fit = analysis.finish(study.parts("fit", "", analysis, arriving))
    times = figures.band_times(study.data, fit)
    modes = _modes(study, arriving)
    comparison = _comparison(study, arriving)
    provenance = Provenance(
        methods={"distribution": fit.distribution, "fit": fit.fit, "bounds": fit.bounds},
        seed=options.seed if any(replicates for replicates, _ in study.sizes.values()) else None,
        replicates=fit.replicates,
        **context.source,
    )
    fields = dict(LifeRecord.from_fit(fit)) | summary_of(study.data) | figures.curves(study.data, fit, times)
    fields["warnings"] = [
        *traced.influence_warnings,
        *context.warnings,
        *_on_pooled(fit, modes),
        *_on_modes(modes),
        *_on_comparison(comparison, options),
    ]
    return LifeResult.of(
        context.echo,
        **fields,
        points=figures.points_record(analysis.positions),
        classical_bands=figures.classical_record(analysis.positions, fit.units, options.tail),
        bootstrap=figures.spreads(fit, analysis),
        modes=mode_records(modes),
        combined=modes.combined and combined_record(modes.combined, options, times),
        comparison=comparison,
        influence=traced.influence,
        failure_rows=traced.failure_rows,
        contours=contours(study.data, fit),
        reading=context.reading,
        provenance=provenance,
    )


def summary_of(data: LifeData) -> dict[str, Any]:
    return {
        "longest_time": data.longest,
        "interval_failures": int(data.count[data.failed & (data.lower < data.upper)].sum()),
        "late_entries": int(data.count[data.entry > 0].sum()),
    }


def _modes(study: Study, arriving: Iterator[Packet]) -> ModeFits:
    outcomes: dict[str, LifeFit | InputError] = {}
    for mode in study.setup.fitted_modes:
        try:
            analysis = study.analysis(mode)
            outcomes[mode] = analysis.finish(study.parts("mode", mode, analysis, arriving))
        except InputError as error:
            outcomes[mode] = error
    return combine(study.data, outcomes) if outcomes else ModeFits((), None)


def mode_records(modes: ModeFits) -> list[Mode]:
    return [
        Mode.model_validate({**vars(each), "life": each.fit and LifeRecord.from_fit(each.fit)}) for each in modes.modes
    ]


def combined_record(life: CombinedLife, options: FitOptions, times: Floats) -> Combined:
    lives = [(share, life.b_life(share)) for share in options.b_lives]
    answers = listed(lives, [(time, life.reliability(time)) for time in options.times])
    return Combined.model_validate(
        {"mean_life": life.mean_life, "band": figures.band_record(life.band(times)), **answers}
    )


def _comparison(study: Study, arriving: Iterator[Packet]) -> Sequence[Candidate]:
    outcomes: dict[Distribution, Candidate | InputError] = {}
    for distribution in study.setup.compare:
        try:
            trial = study.trial(distribution)
            outcomes[distribution] = trial.finish(study.parts("trial", distribution, trial, arriving))
        except InputError as error:
            outcomes[distribution] = error
    return ranked(outcomes)


def _on_pooled(fit: LifeFit, modes: ModeFits) -> Iterator[Advice]:
    for warning in fit.warnings:
        if modes.combined and warning.code in ("curved_plot", "slope_break"):
            yield Advice(warning.code, "Pooled, the modes do not follow one line: use their combination instead.")
        elif not (
            warning.code == "shape_near_one" and any(each.fit and each.fit.ageing == "wear_out" for each in modes.modes)
        ):
            yield warning


def _on_modes(modes: ModeFits) -> Iterator[Advice]:
    for each in modes.modes:
        if each.problem:
            yield Advice(
                "mode_not_fitted",
                f"The modes are not combined, because {each.mode!r} has no fit. {each.problem.message}",
            )
    if few := [repr(each.mode) for each in modes.modes if each.fit and _has(each.fit, "few_failures")]:
        yield Advice(
            "few_failures_in_mode", f"Few failures stand behind the fit of {', '.join(few)}: rely on the bounds."
        )


def _has(fit: LifeFit, code: str) -> bool:
    return any(warning.code == code for warning in fit.warnings)


def _on_comparison(comparison: Sequence[Candidate], options: FitOptions) -> Iterator[Advice]:
    for each in comparison:
        if each.distribution != options.distribution or options.known_shape:
            continue
        if each.p_value is not None and each.p_value < SIGNIFICANCE:
            yield Advice("poor_fit", f"The data reject {each.distribution} (p = {each.p_value:.2g}).")
        if (each.delta_aicc or 0) > CLEARLY_BETTER:
            yield Advice(
                "better_model",
                f"{comparison[0].distribution} suits the data better than {each.distribution}, "
                f"by {each.delta_aicc:.1f} in AICc.",
            )
