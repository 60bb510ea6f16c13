"""A test plan, as people read it."""

from functools import partial

from lifebound.confidence import Sides
from lifebound_jobs.kinds.plan.plots import draw_boundaries, draw_expected_time, draw_operating_characteristic
from lifebound_jobs.kinds.plan.result import PlanResult, PlanSummary
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View

PLAN_NAMES = {
    "wald": "Wald's sequential test",
    "exact": "Exact sequential test",
    "fixed": "Fixed-duration test",
    "table": "Test from a boundary table",
}
PLAN_METHODS = {
    "wald": "The boundaries are those of Wald's probability ratio test, truncated as in Font et al. (2002).",
    "exact": "The boundaries minimise the mean of the expected times at the target and design MTBFs while keeping both "
    "true risks within those asked. They come from backward induction.",
    "fixed": "The test accepts at a fixed operating time, and rejects as soon as there is one failure too many.",
    "table": "The boundaries are the ones given.",
}
EXACT_METHOD = (
    "Risks and probabilities are exact, by Aroian's direct method. The limits allow for the stopping rule: each is the "
    "MTBF at which an outcome at least as extreme as the one seen has the stated tail probability."
)
CONSTANT_RATE = Check(
    "The failure rate is constant, and a repair leaves it unchanged",
    "A plan has no data to check this on. The verdict on a test does check it.",
)


def present(result: PlanResult) -> View:
    return View(
        title=f"{PLAN_NAMES[result.type]} for an MTBF of {with_unit(result.target_mtbf, result.unit)}",
        conclusion=_conclusion(result),
        plots=captioned(_plots(result), plan_caption(result, result.unit)),
        tables=[_rows(result), _operating(result), _stages(result)],
        data_summary=plan_summary(result, result.unit),
        method=[PLAN_METHODS[result.type], EXACT_METHOD],
        checks=[CONSTANT_RATE],
    )


def plan_caption(plan: PlanSummary, unit: str | None) -> str:
    return (
        f"{PLAN_NAMES[plan.type]}: target MTBF {with_unit(plan.target_mtbf, unit)}, design {number(plan.design_mtbf)}; "
        f"producer's risk {percent(plan.true_producer_risk)}, consumer's {percent(plan.true_consumer_risk)}"
    )


def plan_summary(plan: PlanSummary, unit: str | None) -> list[tuple[str, str]]:
    def risk(true: float, asked: float | None) -> str:
        return percent(true) + ("" if asked is None else f" ({percent(asked)} asked)")

    start = f"from {with_unit(plan.min_time, unit)}, " if plan.min_time else ""
    return [
        ("Target MTBF", with_unit(plan.target_mtbf, unit)),
        ("Design MTBF", with_unit(plan.design_mtbf, unit)),
        ("Producer's true risk", risk(plan.true_producer_risk, plan.producer_risk)),
        ("Consumer's true risk", risk(plan.true_consumer_risk, plan.consumer_risk)),
        ("Test ends", f"{start}by {with_unit(plan.max_time, unit)} or failure {plan.reject_at:,}"),
    ]


def limits_name(confidence: float, sides: Sides) -> str:
    return f"{'two' if sides == 'two' else 'one'}-sided {percent(confidence)}"


def _conclusion(result: PlanResult) -> str:
    time = partial(with_unit, unit=result.unit)
    return (
        f"With no failure, accept after {time(result.accept_times[0])}. Equipment with the design MTBF passes "
        f"{percent(1 - result.true_producer_risk)} of the time, and its test lasts "
        f"{time(result.expected_time_at_design)} on average. Equipment with only the target MTBF passes "
        f"{percent(result.true_consumer_risk)} of the time, and its test lasts {time(result.expected_time_at_target)}."
    )


def _plots(result: PlanResult) -> list[Plot]:
    return [
        Plot(
            "boundaries",
            "Accept and reject boundaries",
            "Failures against operating time. A test starts at the bottom left, moves right with time and up with each "
            "failure, and goes on until it enters the accept or the reject region.",
            partial(draw_boundaries, plan=result, unit=result.unit),
        ),
        Plot(
            "operating_characteristic",
            "Operating characteristic",
            f"The chance of acceptance rises with the true MTBF, through {percent(result.true_consumer_risk)} at the "
            f"target and {percent(1 - result.true_producer_risk)} at the design MTBF.",
            partial(draw_operating_characteristic, result=result),
        ),
        Plot(
            "expected_time",
            "Expected test time",
            "The test's average operating time against the true MTBF. It peaks at about "
            f"{with_unit(max(point.expected_time for point in result.curve), result.unit)} in the range drawn.",
            partial(draw_expected_time, result=result),
        ),
    ]


def _rows(result: PlanResult) -> Table:
    return Table(
        "boundaries",
        "Boundaries, and what an acceptance proves",
        [
            Column("Failures"),
            Column(heading("Reject up to", result.unit)),
            Column(heading("Accept at", result.unit)),
            Column("Confidence above target", percent),
            Column("MTBF lower"),
            Column("MTBF upper"),
        ],
        [
            (
                row.failures,
                row.reject_time,
                row.accept_time,
                row.confidence_above_target,
                row.mtbf_lower,
                row.mtbf_upper,
            )
            for row in result.rows
        ],
        note=f"The limits are {limits_name(result.confidence, result.sides)}.",
    )


def _operating(result: PlanResult) -> Table:
    return Table(
        "operating",
        "By true MTBF",
        [
            Column(heading("True MTBF", result.unit)),
            Column("Chance of acceptance", percent),
            Column(heading("Expected time", result.unit)),
            Column("Expected failures", partial(number, digits=3)),
        ],
        [(at.mtbf, at.accept_probability, at.expected_time, at.expected_failures) for at in result.operating],
    )


def _stages(result: PlanResult) -> Table:
    outcomes = [f"{outcome} at {mtbf}" for mtbf in ("target", "design") for outcome in ("Accept", "Reject", "Continue")]
    return Table(
        "stages",
        "Probabilities at each boundary time",
        [Column(heading("Time", result.unit)), *(Column(outcome, percent) for outcome in outcomes)],
        [(stage.time, *dict(stage.at_target).values(), *dict(stage.at_design).values()) for stage in result.stages],
        note="For equipment with the target or the design MTBF. Rejection is since the time in the row above.",
        detail=True,
    )
