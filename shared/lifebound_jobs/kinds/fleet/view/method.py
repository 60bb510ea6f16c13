"""What the ranking and a group's detail both say of how they were made."""

from collections.abc import Container, Iterable, Iterator

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.failure_rate.view import BAD_ACTOR_METHOD
from lifebound_jobs.kinds.fleet.result import FleetResult, Group, Totals, UnitAtRisk
from lifebound_jobs.kinds.fleet.view.wording import three_digits
from lifebound_jobs.kinds.life.view.wording import law_name
from lifebound_jobs.kinds.plan.view import PLAN_NAMES
from lifebound_jobs.presentation.formats import heading, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Table
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import summary_lines


def data_summary(result: FleetResult, counts: Group | Totals) -> list[tuple[str, str]]:
    lines = summary_lines(result.reading)
    if counts.lives:
        more = f", and {counts.unknown_age_failures:,} more at an unknown age" * bool(counts.unknown_age_failures)
        failures = counted(counts.failures, "failure") + more
        lines.append(("Lives", f"{counts.lives:,}, with {failures}; {counts.in_service:,} units in service"))
    if result.group_by:
        lines.append(("Groups", f"{result.totals.groups:,}, by {', '.join(result.group_by)}"))
    if plan := result.plan:
        risks = f"true risks {percent(plan.true_producer_risk)} and {percent(plan.true_consumer_risk)}"
        lines.append(("Plan", f"{PLAN_NAMES[plan.type]}; MTBF {with_unit(plan.target_mtbf, result.unit)}; {risks}"))
    return lines


def method(result: FleetResult, models: Container[str]) -> Iterator[str]:
    methods = result.provenance.methods
    if "distribution" in methods and "renewal" in models:
        bounds = f", with {methods['bounds'].replace('_', ' ')} bounds" if methods["bounds"] else ""
        how = "maximum likelihood" if methods["fit"] == "mle" else "rank regression"
        yield f"Where repairs renew, the law of life is {law_name(methods['distribution'])}, fitted by {how}{bounds}."
    if "power_law" in models:
        yield "Where repairs do not renew, an asset fails at a rate of its own, times a power of its age."
    if result.plan:
        yield "A verdict judges the group's operating time, pooled on one clock, against the plan."
    if result.horizon:
        counts = "every failure of the units in service, repeats included" if result.forecast else "first failures only"
        yield f"The forecast counts {counts}. Its limits allow for chance and for the fit's uncertainty."
    if result.forecast and result.forecast.start:
        yield (
            "The forecast is made again at past dates, from what was known then. If the model's errors were larger "
            "than it claimed, it is blended with recent failure rates, and the interval comes from the blend's errors."
        )
    if (costs := result.costs) and "renewal" in models:
        yield (
            f"The replacement age minimises the long-run cost per unit of time, with {costs.preventive:,g} for a "
            f"planned replacement and {costs.failure:,g} for a failure."
        )
    if costs and "power_law" in models:
        yield (
            f"The overhaul age minimises the cost per unit of time, with {costs.preventive:,g} for an overhaul that "
            f"renews the asset and {costs.failure:,g} for each repair that does not."
        )
    if result.totals.bad_actors:
        yield BAD_ACTOR_METHOD
    if result.totals.groups > 1:
        yield "Confidence holds for each group on its own: among many groups, some bounds and findings will miss."


def unprovable(result: FleetResult) -> Iterator[Check]:
    if result.horizon and result.reading and result.reading.layout == "life":
        yield Check("Every suspension is a unit still in service", "A life table cannot show this; a history does.")
    if result.horizon:
        plans = "no planned replacement"
        if result.replacement_age:
            plans = f"replacement at {with_unit(result.replacement_age, result.unit)}"
        elif result.forecast and result.reading and result.reading.layout == "history":
            plans = "planned replacement as in the log"
        yield Check(f"Units run through the whole horizon, with {plans}", "This rests on your plans.")


def units_table(result: FleetResult, units: Iterable[tuple[str | None, UnitAtRisk]], note: str = "") -> Iterator[Table]:
    """Each unit comes with its group's name, if that is to be shown. A column that says nothing is left out."""
    columns = [*map(Column, ("Group", "Asset", "Part", "Units", heading("Age", result.unit), "Past failures"))]
    columns += [Column("Chance of failing", _chance), Column("Failures to come", three_digits)]
    columns += [Column("Past replacement age")]
    rows: list[tuple[Cell, ...]] = [
        (
            *(group, unit.asset, unit.part, unit.count, _age(unit), unit.past_failures),
            *(unit.risk, unit.expected_failures, unit.overdue),
        )
        for group, unit in units
    ]
    plain = None, None, None, 1, None, None, None, None, False
    kept = [index for index, value in enumerate(plain) if any(row[index] != value for row in rows)]
    title = f"Most at risk within {with_unit(result.horizon, result.unit)}" if result.horizon else "Oldest in service"
    if rows:
        yield Table("at_risk", title, [columns[i] for i in kept], [[row[i] for i in kept] for row in rows], note)


def _age(unit: UnitAtRisk) -> float | None:
    return unit.deciding_age if unit.age_known or unit.age_since_new is not None else None


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else percent(share)
