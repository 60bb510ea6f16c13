"""All that a fleet analysis says of one group."""

from collections.abc import Iterator
from functools import partial

from lifebound.fleet.competing import FEWEST_FOR_A_SHAPE, Competing, Life
from lifebound.life.law import Law
from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.failure_rate.plots import per
from lifebound_jobs.kinds.failure_rate.view import agreement_check, assets_plot, assets_table, p_text
from lifebound_jobs.kinds.fleet.plots import draw_costs
from lifebound_jobs.kinds.fleet.result import CrowAmsaaRecord, FleetResult, Group, GroupLife, TrendRecord
from lifebound_jobs.kinds.fleet.view.forecast import forecast_plot, track_check, track_table
from lifebound_jobs.kinds.fleet.view.method import data_summary, method, units_table, unprovable
from lifebound_jobs.kinds.fleet.view.wording import MODELS, conclusion, on_ranking, three_digits
from lifebound_jobs.kinds.life.plots import draw_paper
from lifebound_jobs.kinds.life.result import Answers, Mode
from lifebound_jobs.kinds.life.view import mixtures
from lifebound_jobs.kinds.life.view.wording import band_label, law_name
from lifebound_jobs.kinds.plan.plots import draw_test
from lifebound_jobs.kinds.qualification.view import OUTCOMES, assumption_checks
from lifebound_jobs.presentation.bounded import estimates_table
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import b_name, heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted

_TRENDS = {
    "none": "No trend is shown",
    "worsening": "The gaps between failures shrink",
    "improving": "The gaps between failures grow",
    "uneven": "The gaps between failures change, but in no one direction",
}
_AGEING = {"wear_out": "wears out", "early_failures": "early failures", "not_shown": "not shown"}


def present_group(result: FleetResult, group: Group) -> View:
    """Its warnings are ``result.warnings_for(group)``."""
    tables = [estimates_table(_figures(result, group), result.confidence)]
    checked = group.forecast is not None and group.forecast.start is not None and len(group.at_risk) > 1
    tables += units_table(result, ((None, unit) for unit in group.at_risk), on_ranking(group.at_risk_record) * checked)
    tables += [*_factors_table(result, group), *_modes_table(result, group), *track_table(group.forecast)]
    if group.trend:
        tables += _trend_table(group.trend, result.unit)
    if group.failure_rate and len(group.failure_rate.assets) > 1:
        tables.append(assets_table(group.failure_rate, result.unit, result.confidence))
    return View(
        title=group.name() if group.key else "The fleet as one group",
        conclusion=" ".join(filter(None, conclusion(result, group))),
        plots=[*forecast_plot(result, group.forecast), *_plots(result, group)],
        tables=tables,
        data_summary=data_summary(result, group),
        method=list(method(result, {group.model.name if group.model else "renewal"})),
        checks=[*_checks(group), *track_check(group.forecast), *unprovable(result)],
    )


def _figures(result: FleetResult, group: Group) -> Iterator[tuple[str, Estimate | float | None]]:
    unit = result.unit
    if group.life and group.renews:
        yield from _life_figures(group.life, group.combined, unit)
    if verdict := group.qualification:
        yield heading("Provisional MTBF" if verdict.provisional else "MTBF at the decision", unit), verdict.mtbf
        if verdict.since_decision:
            yield heading("MTBF since the decision", unit), verdict.since_decision.mtbf
    if (recent := group.recent_rate) and not (group.renews or recent.whole_record):
        yield heading("Failure rate in the last year", per(unit)), recent.failures / recent.operating
    elif group.failure_rate:
        yield heading("Pooled failure rate", per(unit)), group.failure_rate.pooled_rate
    if forecast := group.forecast:
        within = with_unit(forecast.horizon, unit)
        yield f"All failures within {within}", forecast.all_failures or forecast.failures_with_replacements
        yield f"First failures within {within}", forecast.failures
        yield "Spares", forecast.spares
        if forecast.planned_replacements is not None:
            yield "Planned replacements", forecast.planned_replacements
    if (replacement := group.replacement) and replacement.age is not None:
        if replacement.policy == "overhaul" and group.model:
            yield "Shape of the power law in age", group.model.shape
        yield heading("Overhaul age" if replacement.policy == "overhaul" else "Replacement age", unit), replacement.age
        yield "Share of the cost saved", replacement.saving
        yield "Units past that age", replacement.overdue


def _life_figures(life: GroupLife, combined: Answers | None, unit: str | None) -> Iterator[tuple[str, Estimate]]:
    for name, parameter in life.parameters:
        if parameter and not combined:
            yield heading(name.capitalize(), unit if name in ("scale", "threshold") else None), parameter
    yield from mixtures.figures(life, unit)
    answers = combined or life
    yield heading("Mean life", unit), answers.mean_life
    for b_life in answers.b_lives:
        yield heading(b_name(b_life.fraction_failed), unit), b_life
    for reliability in answers.reliability:
        yield f"Reliability at {with_unit(reliability.time, unit)}", reliability


def _plots(result: FleetResult, group: Group) -> Iterator[Plot]:
    unit, life = result.unit, group.life if group.renews else None
    if life and life.points.time:
        label = band_label(result, life.bounds)
        description = f"The share failed against age, with the fit and its {label}. The points should follow the fit."
        draw = partial(draw_paper, life=life, points=life.points, unit=unit, band=life.band, bounds_label=label)
        title = "Probability plot" + ", with the modes pooled" * bool(group.modes)
        fitted = ", ".join(
            f"{name} {number(each.estimate)}" for name, each in life.parameters if each and each.estimate
        ) or ", ".join(mixtures.component_captions(life, unit))
        counts = f"{counted(life.failures, 'failure')}, {counted(life.units - life.failures, 'suspension')}"
        yield from captioned(
            [Plot("probability", title, description, draw)], f"{law_name(life.distribution)}: {fitted}", counts
        )
    law = _law(group) if life else None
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


def _law(group: Group) -> Life | None:
    """That of the replacement age. None if some mode entered it at a constant rate, for want of failures."""
    if not group.modes:
        return group.life.law() if group.life else None
    lives = [mode.life if mode.failures >= FEWEST_FOR_A_SHAPE else None for mode in group.modes]
    laws = tuple(law for life in lives if life and isinstance(law := life.law(), Law))
    return Competing(laws) if len(laws) == len(lives) else None


def _modes_table(result: FleetResult, group: Group) -> Iterator[Table]:
    def row(mode: Mode) -> tuple[Cell, ...]:
        life = mode.life
        shape = (life and life.parameters.shape) or Estimate(estimate=None)
        ageing = _AGEING.get(life.ageing or "") if life else "no fit"
        b_life = life.b_lives[0].estimate if life and life.b_lives else None
        return mode.mode, mode.failures, shape.estimate, shape.lower, shape.upper, ageing, b_life

    if group.modes and group.renews:
        b_life = heading(b_name(result.b_lives[0]), result.unit) if result.b_lives else "B-life"
        columns = [*map(Column, ("Mode", "Failures", "Shape", "Lower", "Upper", "Ageing", b_life))]
        note = "Each mode is fitted with the other modes' failures as suspensions."
        yield Table("modes", "Failure modes", columns, [row(mode) for mode in group.modes], note)


def _factors_table(result: FleetResult, group: Group) -> Iterator[Table]:
    ratios = [(each.name, each.rate_ratio) for each in group.risk_factors]
    if rows := [(name, ratio.estimate, ratio.lower, ratio.upper) for name, ratio in ratios]:
        columns = [Column("Factor"), *(Column(name, three_digits) for name in ("Rate ratio", "Lower", "Upper"))]
        note = (
            "A level is compared with the reference level, and a number with one that is less by 1. The bounds are "
            f"approximate, at {percent(result.confidence)} confidence."
        )
        yield Table("risk_factors", "Risk factors", columns, rows, note)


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
    if group.model:
        yield Check(MODELS[group.model.name], group.model.why)
    if trend := group.trend:
        finding = "Too few gaps between failures to tell."
        if trend.p_value is not None:
            own = f" {counted(len(trend.assets), 'asset')} drift on their own evidence." if trend.assets else ""
            finding = f"{_TRENDS[trend.finding]} ({p_text(trend.p_value)}).{own}"
        yield Check("Failures come at a steady pace over the record", finding)
    if group.failure_rate:
        yield agreement_check(group.failure_rate)
    if group.qualification:
        steady, exponential, _ = assumption_checks(group.qualification)
        yield from (steady, exponential)
