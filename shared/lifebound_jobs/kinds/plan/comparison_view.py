"""Wald's plan beside the exact one, for one requirement."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import zip_longest

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.plan.comparison_plots import SHORT_NAMES, draw_acceptance, draw_times
from lifebound_jobs.kinds.plan.plots import draw_boundaries
from lifebound_jobs.kinds.plan.result import PlanResult
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Column, Plot, Table, View


def compare(plans: Sequence[PlanResult]) -> View:
    return View(
        title="Plans compared",
        conclusion=" ".join(filter(None, (*map(_risks_sentence, plans), _times_sentence(plans)))),
        plots=captioned(_plots(plans), _caption(plans[0])),
        tables=[_boundaries(plans)],
    )


def headline_figures(plan: PlanResult) -> list[tuple[str, str, str]]:
    """A name, a figure, and a remark if it misses what was asked."""
    time: Callable[[float], str] = partial(with_unit, unit=plan.unit)
    missed = _missed_risks(plan)
    return [
        ("Producer's true risk", percent(plan.true_producer_risk), missed.get("producer's", "")),
        ("Consumer's true risk", percent(plan.true_consumer_risk), missed.get("consumer's", "")),
        ("Expected time at the target MTBF", time(plan.expected_time_at_target), ""),
        ("Expected time at the design MTBF", time(plan.expected_time_at_design), ""),
        ("Accepts with no failure at", time(plan.accept_times[0]), ""),
        ("Longest test", time(plan.max_time), ""),
        ("Always rejects at failure", number(plan.reject_at), ""),
    ]


def _missed_risks(plan: PlanResult) -> Mapping[str, str]:
    risks = {
        "producer's": (plan.true_producer_risk, plan.producer_risk),
        "consumer's": (plan.true_consumer_risk, plan.consumer_risk),
    }
    return {whose: f"above {percent(asked)}" for whose, (true, asked) in risks.items() if asked and true > asked + 1e-9}


def _risks_sentence(plan: PlanResult) -> str:
    name = "Wald's plan" if plan.type == "wald" else "The exact plan"
    missed = _missed_risks(plan)
    if len(missed) == 1:
        return f"{name} exceeds the {next(iter(missed))} risk asked."
    return f"{name} exceeds both risks asked." if missed else f"{name} keeps both risks."


def _times_sentence(plans: Sequence[PlanResult]) -> str:
    times = [f"{with_unit(plan.expected_time_at_design, plan.unit)} ({SHORT_NAMES[plan.type]})" for plan in plans]
    design = with_unit(plans[0].design_mtbf, plans[0].unit)
    return f"Equipment with the design MTBF of {design} is tested on average for {' or '.join(times)}."


def _caption(plan: PlanResult) -> str:
    risks = " and ".join(percent(risk) for risk in (plan.producer_risk, plan.consumer_risk) if risk)
    target = with_unit(plan.target_mtbf, plan.unit)
    return f"Target MTBF {target}, design {number(plan.design_mtbf)}; risks asked {risks}"


def _plots(plans: Sequence[PlanResult]) -> list[Plot]:
    regions = "The test goes on until its path of failures against operating time enters a shaded region."
    return [
        *(
            Plot(
                plan.type,
                f"Boundaries: {SHORT_NAMES[plan.type]}",
                regions,
                partial(draw_boundaries, plan=plan, unit=plan.unit, beside=plans),
            )
            for plan in plans
        ),
        Plot(
            "acceptance",
            "Chance of acceptance",
            "By true MTBF. At the target it is the consumer's risk; at the design MTBF, one less the producer's.",
            partial(draw_acceptance, plans),
        ),
        Plot("time", "Expected test time", "The average operating time, by true MTBF.", partial(draw_times, plans)),
    ]


def _boundaries(plans: Sequence[PlanResult]) -> Table:
    columns = [Column("Failures")]
    times: list[Sequence[Cell]] = []
    for plan in plans:
        name = SHORT_NAMES[plan.type]
        columns += [Column(heading(f"{name}: {action}", plan.unit)) for action in ("reject up to", "accept at")]
        times += [[row.reject_time for row in plan.rows], [row.accept_time for row in plan.rows]]
    return Table("boundaries", "Boundaries", columns, [(count, *row) for count, row in enumerate(zip_longest(*times))])
