"""A group's law of life: with its failure modes pooled, and apart."""

import json
from collections.abc import Iterable
from dataclasses import replace

from lifebound.errors import InputError
from lifebound.fleet.competing import FEWEST_FOR_A_SHAPE
from lifebound.life.bounds.method import Part
from lifebound.life.data import LifeData, from_arrays, of_mode
from lifebound.life.fit import LifeFit
from lifebound.life.fitting import analysis_of
from lifebound.life.modes import combine
from lifebound.life.options import FitOptions, check_mode_distribution, check_modes
from lifebound.life.stages import Stages
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.fleet.decisions import Fitted
from lifebound_jobs.kinds.fleet.packing import section
from lifebound_jobs.kinds.fleet.result import Group, GroupLife
from lifebound_jobs.kinds.life.figures import band_record, band_times, points_record
from lifebound_jobs.kinds.life.result import Answers, LifeRecord, Mode, listed

MOST_POINTS = 60


def life_analysis(inputs: Packet, options: FitOptions) -> Stages:
    data = _data(inputs)
    return analysis_of(of_mode(data, None) if data.modes else data, options, key=_stream(inputs))


def fit_lives(group: Group, inputs: Packet, options: FitOptions, parts: Iterable[Part] | None) -> Fitted:
    """Fills in the group's ``life``, and its ``modes`` if it has several."""
    analysis = life_analysis(inputs, options)
    fit = analysis.complete() if parts is None else analysis.finish(parts)
    group.life = GroupLife(
        **dict(LifeRecord.from_fit(fit)),
        longest_time=analysis.data.longest,
        band=band_record(fit.band(band_times(analysis.data, fit, few=True)), estimated=fit.failures > 0),
        points=points_record(analysis.positions, MOST_POINTS),
    )
    if len(inputs.meta.get("modes", ())) > 1:
        try:
            return _fit_modes(group, inputs, options)
        except InputError as error:
            message = f"The failure modes are pooled. {error.message}"
            group.warnings.append(Advice(code="modes_not_fitted", message=message))
    return Fitted([analysis])


def _fit_modes(group: Group, inputs: Packet, options: FitOptions) -> Fitted:
    data, deciding = _data(inputs), []
    check_mode_distribution(options)
    check_modes(data)
    outcomes: dict[str, LifeFit | InputError] = {}
    for mode in data.modes:
        own, analysis = of_mode(data, mode), None
        try:
            analysis = analysis_of(own, options, key=f"{_stream(inputs)} mode {mode}", band=False)
            outcomes[mode] = analysis.complete()
        except InputError as error:
            outcomes[mode], analysis = error, None
        if analysis is None or (own.failure_count < FEWEST_FOR_A_SHAPE and not options.fixed_shape):
            steady = replace(options, distribution="exponential", fit="mle", bounds=None, known_shape=None)
            analysis = analysis_of(own, steady, band=False)
        deciding.append(analysis)
    fits = combine(data, outcomes)
    group.modes = [
        Mode(
            mode=each.mode,
            failures=each.failures,
            life=each.fit and LifeRecord.from_fit(each.fit),
            problem=each.problem,
        )
        for each in fits.modes
    ]
    if life := fits.combined:
        answers = listed(
            ((share, life.b_life(share)) for share in options.b_lives),
            ((time, life.reliability(time)) for time in options.times),
        )
        group.combined = Answers.model_validate({"mean_life": life.mean_life, **answers})
    return Fitted(deciding)


def _data(inputs: Packet) -> LifeData:
    return from_arrays(section(inputs, "life"), inputs.meta.get("modes", ()))


def _stream(inputs: Packet) -> str:
    """The random numbers depend on the key's values, not on the headings that they were asked for by."""
    return json.dumps(list(inputs.meta["key"].values()))
