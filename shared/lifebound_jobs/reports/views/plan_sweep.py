"""A sweep of plans, as people read it."""

from functools import partial

from lifebound_jobs.kinds.kind import Cell
from lifebound_jobs.kinds.plan_sweep.result import SweepResult, SweptPlan
from lifebound_jobs.reports.formats import cell_text, heading, number, percent, with_unit
from lifebound_jobs.reports.plots.plans import draw_trade_off
from lifebound_jobs.reports.view import Check, Column, Plot, Table, View
from lifebound_jobs.reports.views.plan import CONSTANT_RATE, EXACT_METHOD

MOST_ROWS = 200
UNBEATEN = (
    "A plan is unbeaten if no other with the same target and ratio is as good on both true risks and on the mean of its "
    "expected times at the target and design MTBFs, and better on one of the three."
)
_COLUMNS = {
    "type": Column("Type"),
    "target_mtbf": Column("Target MTBF"),
    "discrimination_ratio": Column("Ratio"),
    "producer_risk": Column("Producer's risk asked", percent),
    "consumer_risk": Column("Consumer's risk asked", percent),
    "min_time": Column("Minimum time"),
    "max_time": Column("Maximum time"),
    "reject_at": Column("Reject at"),
    "accept_times": Column("Accept times"),
    "reject_times": Column("Reject times"),
}


def present(result: SweepResult) -> View:
    possible = [plan for plan in result.plans if plan.problem is None]
    plot = Plot(
        "trade_off",
        "Risk against test time",
        "Each plan's two true risks, added, against the mean of its expected times. Dots are the plans that no other "
        "beats; one can lie above a cross, since the two risks are compared separately.",
        partial(draw_trade_off, plans=possible, unit=result.unit),
    )
    return View(
        title="Sweep of test plans",
        conclusion=_conclusion(result, possible),
        plots=[plot] if possible else [],
        tables=[_table(result)],
        data_summary=[("Combinations", f"{len(result.plans):,}"), ("Varied", ", ".join(result.varied))],
        method=[EXACT_METHOD, UNBEATEN],
        checks=[Check(CONSTANT_RATE, "A plan has no data to check this on. The verdict on a test does check it.")],
    )


def _conclusion(result: SweepResult, possible: list[SweptPlan]) -> str:
    if not possible:
        return "No combination gives a plan."
    times = [plan.scores[0] for plan in possible]
    return (
        f"Plans that no other beats on risks and time: {sum(plan.unbeaten for plan in possible):,} of "
        f"{len(possible):,}. Mean expected test times run from {number(min(times))} to "
        f"{with_unit(max(times), result.unit)}."
    )


def _table(result: SweepResult) -> Table:
    shown, note = result.plans, UNBEATEN
    if len(shown) > MOST_ROWS:
        shown = sorted(shown, key=lambda plan: (plan.problem is not None, not plan.unbeaten, plan.scores))[:MOST_ROWS]
        note += f" Listed are {MOST_ROWS} of {len(result.plans):,}, the quickest unbeaten first; the CSV has them all."
    columns = [
        *(_COLUMNS[name] for name in result.varied),
        Column("Producer's true risk", percent),
        Column("Consumer's true risk", percent),
        Column(heading("Time at target", result.unit)),
        Column("Time at design"),
        Column("Longest"),
        Column("Unbeaten"),
    ]
    if any(plan.problem for plan in shown):
        columns.append(Column("Problem"))
    return Table("plans", "Plans", columns, [_row(plan, result.varied)[: len(columns)] for plan in shown], note=note)


def _row(plan: SweptPlan, varied: list[str]) -> list[Cell]:
    values = (plan.values[name] for name in varied)
    return [
        *("; ".join(map(cell_text, value)) if isinstance(value, list) else value for value in values),
        plan.true_producer_risk,
        plan.true_consumer_risk,
        plan.expected_time_at_target,
        plan.expected_time_at_design,
        plan.max_time,
        None if plan.problem else plan.unbeaten,
        plan.problem.message if plan.problem else "",
    ]
