"""All that a fleet analysis says of one group."""

from collections.abc import Iterator
from functools import partial

from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.failure_rate.plots import per
from lifebound_jobs.kinds.failure_rate.view import agreement_check, assets_plot, assets_table, p_text, rates_sentence
from lifebound_jobs.kinds.fleet.plots import draw_costs
from lifebound_jobs.kinds.fleet.result import CrowAmsaaRecord, FleetResult, Group, GroupLife, TrendRecord
from lifebound_jobs.kinds.fleet.view.method import data_summary, method, units_table, unprovable
from lifebound_jobs.kinds.life.plots import draw_paper
from lifebound_jobs.kinds.life.view.wording import band_label, shape_meaning
from lifebound_jobs.kinds.plan.plots import draw_test
from lifebound_jobs.kinds.qualification.view import OUTCOMES, assumption_checks
from lifebound_jobs.presentation.bounded import estimates_table, with_bounds
from lifebound_jobs.presentation.formats import b_name, heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted

_TRENDS = {
    "none": "The gaps between failures show no trend",
    "worsening": "It does not: the gaps between failures shrink",
    "improving": "It does not: the gaps between failures grow",
}


def present_group(result: FleetResult, group: Group) -> View:
    """Its warnings are ``result.warnings_for(group)``."""
    tables = [estimates_table(_figures(result, group), result.confidence)]
    tables += units_table(result, ((None, unit) for unit in group.at_risk))
    if group.trend:
        tables += _trend_table(group.trend, result.unit)
    if group.failure_rate and len(group.failure_rate.assets) > 1:
        tables.append(assets_table(group.failure_rate, result.unit, result.confidence))
    return View(
        title=group.name() if group.key else "The fleet as one group",
        conclusion=" ".join(filter(None, _conclusion(result, group))),
        plots=list(_plots(result, group)),
        tables=tables,
        data_summary=data_summary(result, group.lives, group.failures, group.in_service),
        method=list(method(result)),
        checks=[*_checks(group), *unprovable(result)],
    )


def _conclusion(result: FleetResult, group: Group) -> Iterator[str]:
    unit, in_unit = result.unit, f" {result.unit}" if result.unit else ""
    if life := group.life:
        for b_life in life.b_lives[:1]:
            yield f"{b_name(b_life.fraction_failed)} is {with_bounds(b_life)}{in_unit}."
        yield shape_meaning(life)
    if (verdict := group.qualification) and result.plan:
        target = f"for an MTBF of {with_unit(result.plan.target_mtbf, unit)}"
        if verdict.decided_at is None:
            yield f"It is undecided {target} after {with_unit(verdict.elapsed, unit)}."
        else:
            on = f", on {verdict.decided_on[:10]}" if verdict.decided_on else ""
            outcome = OUTCOMES[verdict.decision].lower()
            yield f"It was {outcome} {target} after {with_unit(verdict.decided_at, unit)}{on}."
    if forecast := group.forecast:
        expected = with_bounds(forecast.failures, partial(number, digits=3))
        yield (
            f"Within {with_unit(forecast.horizon, unit)}, expect {expected} first failures among "
            f"{counted(forecast.in_service, 'unit')}, and stock {counted(forecast.spares, 'spare')}."
        )
    if (replacement := group.replacement) and replacement.age is None:
        yield "No planned replacement is cheaper than running to failure."
    elif replacement and replacement.age:
        doubt = ", but wear-out is not shown" if replacement.wear_out_shown is False else ""
        yield f"Replacing at {with_unit(replacement.age, unit)} would save {percent(replacement.saving)}{doubt}."
    if group.failure_rate and (group.failure_rate.bad_actors or not life):
        yield rates_sentence(group.failure_rate, unit, result.confidence)
    for problem in group.problems:
        yield f"There is no {problem.analysis.replace('_', ' ')} result. {problem.message}"


def _figures(result: FleetResult, group: Group) -> Iterator[tuple[str, Estimate | float | None]]:
    unit = result.unit
    if group.life:
        yield from _life_figures(group.life, unit)
    if verdict := group.qualification:
        yield heading("Provisional MTBF" if verdict.provisional else "MTBF at the decision", unit), verdict.mtbf
        if verdict.since_decision:
            yield heading("MTBF since the decision", unit), verdict.since_decision.mtbf
    if group.failure_rate:
        yield heading("Pooled failure rate", per(unit)), group.failure_rate.pooled_rate
    if forecast := group.forecast:
        yield f"First failures within {with_unit(forecast.horizon, unit)}", forecast.failures
        yield "With those of the replacements", forecast.failures_with_replacements
        yield "Spares", forecast.spares
    if (replacement := group.replacement) and replacement.age is not None:
        yield heading("Replacement age", unit), replacement.age
        yield "Share of the cost saved", replacement.saving
        yield "Units past that age", replacement.overdue


def _life_figures(life: GroupLife, unit: str | None) -> Iterator[tuple[str, Estimate]]:
    for name, parameter in life.parameters:
        if parameter:
            yield heading(name.capitalize(), unit if name in ("scale", "threshold") else None), parameter
    yield heading("Mean life", unit), life.mean_life
    for b_life in life.b_lives:
        yield heading(b_name(b_life.fraction_failed), unit), b_life
    for reliability in life.reliability:
        yield f"Reliability at {with_unit(reliability.time, unit)}", reliability


def _plots(result: FleetResult, group: Group) -> Iterator[Plot]:
    unit, life = result.unit, group.life
    if life and life.points.time:
        label = band_label(result, life.bounds)
        description = f"The share failed against age, with the fit and its {label}. The points should follow the fit."
        yield Plot(
            "probability",
            "Probability plot",
            description,
            partial(draw_paper, life=life, points=life.points, unit=unit, band=life.band, bounds_label=label),
        )
    law = life.parameters.law() if life else None
    if law and result.costs and group.replacement and group.replacement.age is not None:
        draw = partial(draw_costs, law=law, costs=result.costs, replacement=group.replacement, unit=unit)
        description = "The long-run cost of replacing at each age, as a share of that of running to failure."
        yield Plot("costs", "The cost of each replacement age", description, draw)
    if (verdict := group.qualification) and result.plan:
        outcome = OUTCOMES[verdict.decision]
        until = verdict.elapsed if verdict.decided_at is None else verdict.decided_at
        draw = partial(
            draw_test, plan=result.plan, failure_times=verdict.failure_times, until=until, outcome=outcome, unit=unit
        )
        description = f"Failures against pooled operating time: {outcome.lower()}."
        yield Plot("test", "The test against its boundaries", description, draw)
    if group.failure_rate and len(group.failure_rate.assets) > 1:
        yield assets_plot(group.failure_rate, unit)


def _trend_table(trend: TrendRecord, unit: str | None) -> Iterator[Table]:
    def row(name: str, finding: str, fit: CrowAmsaaRecord) -> tuple[Cell, ...]:
        return name, finding, fit.shape.estimate, fit.shape.lower, fit.shape.upper, fit.scale, fit.current_mtbf

    rows = [row("All together", trend.finding, trend.crow_amsaa)] if trend.crow_amsaa else []
    rows += [row(each.name(), each.finding, each.crow_amsaa) for each in trend.assets if each.crow_amsaa]
    headings = "Asset", "Trend", "Shape", "Lower", "Upper", heading("Scale", unit), heading("MTBF now", unit)
    if rows:
        note = "(t/scale)^shape failures are expected in the first t of observed operation."
        yield Table("trend", "Crow-AMSAA fit", [*map(Column, headings)], rows, note)


def _checks(group: Group) -> Iterator[Check]:
    if trend := group.trend:
        finding = "Too few gaps between failures to tell."
        if trend.p_value is not None:
            own = f" {counted(len(trend.assets), 'asset')} show one on their own." if trend.assets else ""
            finding = f"{_TRENDS[trend.finding]} (rank test, {p_text(trend.p_value)}).{own}"
        yield Check("A repair leaves the part as good as new", finding)
    if group.failure_rate:
        yield agreement_check(group.failure_rate)
    if group.qualification:
        steady, exponential, _ = assumption_checks(group.qualification)
        yield from (steady, exponential)
