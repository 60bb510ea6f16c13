"""One group's answer, in sentences. Every one of them rests on the group's one model."""

from collections.abc import Iterator
from functools import partial

from lifebound_jobs.kinds.failure_rate.view import rates_sentence
from lifebound_jobs.kinds.fleet.outlook import Outlook, RankingRecord, ReplacementRecord
from lifebound_jobs.kinds.fleet.result import FleetResult, Group, GroupLife
from lifebound_jobs.kinds.life.view.wording import shape_meaning
from lifebound_jobs.kinds.qualification.view import OUTCOMES
from lifebound_jobs.presentation.bounded import with_bounds
from lifebound_jobs.presentation.formats import b_name, number, percent, with_unit
from lifebound_jobs.tables.cells import counted, listed

MODELS = {
    "renewal": "A repair is taken to leave the part as good as new.",
    "power_law": "Repairs are not taken to renew, so the figures rest on the failure rate and not on a life.",
    "constant_rate": "Failures are taken to come at a constant rate.",
}
_TRENDS = {
    "worsening": "Over the whole record the rate has risen",
    "improving": "Over the whole record the rate has fallen",
    "uneven": "The rate goes up and down, with no steady trend",
    "none": "The rate shows no trend",
}

three_digits = partial(number, digits=3)


def conclusion(result: FleetResult, group: Group) -> Iterator[str]:
    if not group.renews:
        yield from _on_rate(result, group)
    elif group.life:
        yield from _on_life(result, group, group.life)
    yield from _on_verdict(result, group)
    if forecast := group.forecast:
        yield from on_forecast(result, forecast, f" among {counted(forecast.in_service, 'unit')}")
        if forecast.all_failures is None:
            yield f"That covers only first failures, of which expect {with_bounds(forecast.failures, three_digits)}."
    if group.replacement:
        yield _on_replacement(result, group.replacement)
    rates = group.failure_rate
    if rates and group.renews and (rates.bad_actors or not group.life):
        yield rates_sentence(rates, result.unit, result.confidence)
    elif rates and rates.bad_actors:
        named = f"{'actors are' if rates.bad_actors[1:] else 'actor is'} {listed(rates.bad_actors, 5)}"
        yield f"Over the whole record, the bad {named}."
    if group.model and not group.renews:
        yield f"{MODELS[group.model.name]} {group.model.why}"
    for problem in group.problems:
        if group.renews or problem.analysis != "life":
            yield f"There is no {problem.analysis.replace('_', ' ')} result. {problem.message}"


def on_forecast(result: FleetResult, forecast: Outlook, among: str = "") -> Iterator[str]:
    within, spares = f"Within {with_unit(forecast.horizon, result.unit)},", counted(forecast.spares, "spare")
    if forecast.all_failures is None:
        yield f"{within} stock {spares}{among}."
        return
    yield f"{within} expect {with_bounds(forecast.all_failures, three_digits)} failures{among}, and stock {spares}."
    if forecast.planned_replacements is not None and result.replacement_age:
        yield (
            f"Replacing at {with_unit(result.replacement_age, result.unit)} takes about "
            f"{number(round(forecast.planned_replacements))} parts more."
        )
    if forecast.track_record:
        yield forecast.track_record.summary


def on_ranking(record: RankingRecord | None) -> str:
    if record is None:
        return "The record is too short to check this ranking."
    return (
        f"In the last {counted(record.windows, 'horizon')}, the {record.share_of_units:.0%} of units ranked highest "
        f"had {record.caught:.0%} of the {counted(record.failures, 'failure')}. Ranking by past failures alone would "
        f"have caught {record.caught_by_counting:.0%}."
    )


def _on_rate(result: FleetResult, group: Group) -> Iterator[str]:
    if rate := group.recent_rate:
        when = "In the whole record" if rate.whole_record else "In the last year"
        if rate.failures:
            each = " ".join(filter(None, (three_digits(rate.operating / rate.failures), result.unit)))
            rate_text = f"one failure in {each} of a unit's operation"
            yield f"{when} the rate was {rate_text} ({counted(rate.failures, 'failure')})."
        else:
            again = " again" * bool(group.unknown_age_failures)
            yield f"No unit has failed{again} in {with_unit(rate.operating, result.unit)} of operation."
    if (trend := group.trend) and trend.finding in _TRENDS:
        shape = (
            f": the Crow-AMSAA shape is {with_bounds(trend.crow_amsaa.shape, three_digits)}" if trend.crow_amsaa else ""
        )
        yield f"{_TRENDS[trend.finding]}{shape}."


def _on_life(result: FleetResult, group: Group, life: GroupLife) -> Iterator[str]:
    for b_life in (group.combined or life).b_lives[:1]:
        name = b_name(b_life.fraction_failed)
        if result.resolution and (b_life.estimate or result.resolution) < result.resolution:
            yield f"{name} is shorter than the step of the log's dates, {with_unit(result.resolution, result.unit)}."
        else:
            yield f"{name} is {with_bounds(b_life)}{f' {result.unit}' if result.unit else ''}."
    if not group.modes:
        yield shape_meaning(life)
    elif wearing := [mode.mode for mode in group.modes if mode.life and mode.life.ageing == "wear_out"]:
        yield f"Of {len(group.modes)} failure modes, {listed(wearing, 3)} {'wear' if wearing[1:] else 'wears'} out."
    elif life.ageing:
        yield f"None of the {len(group.modes)} failure modes is shown to wear out."


def _on_verdict(result: FleetResult, group: Group) -> Iterator[str]:
    if (verdict := group.qualification) and result.plan:
        target = f"for an MTBF of {with_unit(result.plan.target_mtbf, result.unit)}"
        if verdict.decided_at is None:
            yield f"It is undecided {target} after {with_unit(verdict.elapsed, result.unit)}."
        else:
            on = f", on {verdict.decided_on[:10]}" if verdict.decided_on else ""
            outcome = OUTCOMES[verdict.decision].lower()
            yield f"It was {outcome} {target} after {with_unit(verdict.decided_at, result.unit)}{on}."


def _on_replacement(result: FleetResult, policy: ReplacementRecord) -> str:
    if policy.age is None and policy.policy == "overhaul":
        return "An asset's own rate is not shown to rise as it ages, so no overhaul by age is advised."
    if policy.age is None:
        return "At these costs, no planned replacement is cheaper than running to failure."
    if result.resolution and policy.age < result.resolution:
        return "The cheapest age for replacement is finer than the log's dates, so none is advised."
    age = with_unit(policy.age, result.unit)
    if policy.policy == "overhaul":
        past = f"{counted(policy.overdue, 'unit')} past that age would then cost {percent(policy.saving)} less"
        now = f"The {past}." if policy.overdue else "No unit has reached that age."
        return f"An asset fails more often as it ages, so overhaul at {age}. {now}"
    if policy.wear_out_shown is False:
        return f"Wear-out is not shown, so do not replace by age yet; the fit alone would suggest {age}."
    return f"Replacing at {age} would save {percent(policy.saving)}."
