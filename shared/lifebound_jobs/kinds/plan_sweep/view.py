"""A sweep of plans, as people read it."""

from functools import partial

from lifebound_jobs.kinds.plan.view import CONSTANT_RATE, EXACT_METHOD
from lifebound_jobs.kinds.plan_sweep.plots import draw_trade_off
from lifebound_jobs.kinds.plan_sweep.result import SweepResult, SweptPlan, summarise, summary_key
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Column, Plot, Table, View

MOST_ROWS = 200
UNBEATEN = (
    "A plan is unbeaten if no other with the same target and ratio is as good on both true risks and on the mean of "
    "its expected times at the target and design MTBFs, and better on one of the three."
)
_VARIED = {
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
        "Each plan's two true risks, added, against the mean of its expected times. Filled marks are plans that no "
        "other beats; one can lie above a hollow mark, since the two risks are compared separately.",
        partial(draw_trade_off, plans=possible, unit=result.unit),
    )
    return View(
        title="Sweep of test plans",
        conclusion=_conclusion(result, possible),
        plots=[plot] if possible else [],
        tables=[*([_plans(result, possible)] if possible else []), *_impossible(result)],
        data_summary=[("Combinations", f"{len(result.plans):,}"), ("Varied", ", ".join(result.varied))],
        method=[EXACT_METHOD, UNBEATEN],
        checks=[CONSTANT_RATE],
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


def item_columns(result: SweepResult) -> dict[str, Column]:
    """The columns of a table of plans, by their keys in a plan's summary."""
    return {summary_key(name): _VARIED[name] for name in result.varied} | {
        "true_producer_risk": Column("Producer's true risk", percent),
        "true_consumer_risk": Column("Consumer's true risk", percent),
        "expected_time_at_target": Column(heading("Time at target", result.unit)),
        "expected_time_at_design": Column("Time at design"),
        "max_time": Column("Longest"),
        "unbeaten": Column("Unbeaten"),
    }


def _plans(result: SweepResult, possible: list[SweptPlan]) -> Table:
    note = UNBEATEN
    if len(possible) > MOST_ROWS:
        note += f" Listed are {MOST_ROWS} of {len(possible):,}, the quickest unbeaten first; the CSV has them all."
        possible = sorted(possible, key=lambda plan: (not plan.unbeaten, plan.scores))[:MOST_ROWS]
    return _table("plans", "Plans", item_columns(result), possible, note)


def _impossible(result: SweepResult) -> list[Table]:
    plans = [plan for plan in result.plans if plan.problem]
    columns = {summary_key(name): _VARIED[name] for name in result.varied} | {"problem": Column("Why")}
    note = f"Listed are {MOST_ROWS} of {len(plans):,}; the CSV has them all." if len(plans) > MOST_ROWS else ""
    return [_table("impossible", "Impossible combinations", columns, plans[:MOST_ROWS], note)] if plans else []


def _table(name: str, title: str, columns: dict[str, Column], plans: list[SweptPlan], note: str) -> Table:
    summaries = (summarise(plan.model_dump(exclude={"rows"})) for plan in plans)
    return Table(name, title, list(columns.values()), [[row[key] for key in columns] for row in summaries], note=note)
