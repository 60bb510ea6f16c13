"""A test's verdict, as people read it."""

from functools import partial

from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.plan.plots import draw_test
from lifebound_jobs.kinds.plan.view import (
    EXACT_METHOD,
    PLAN_METHODS,
    PLAN_NAMES,
    limits_name,
    plan_caption,
    plan_summary,
)
from lifebound_jobs.kinds.qualification.result import QualificationResult, VerdictRecord
from lifebound_jobs.presentation.bounded import rounded
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.reading import summary_lines

OUTCOMES = {"accept": "Accepted", "reject": "Rejected", "continue": "Still running"}


def present(result: QualificationResult) -> View:
    stopped = result.elapsed if result.decided_at is None else result.decided_at
    chart = Plot(
        "test",
        "The test against its boundaries",
        f"Failures against operating time. The test's path ends at {with_unit(stopped, result.unit)} with "
        f"{_failures(result.failures)}: {OUTCOMES[result.decision].lower()}.",
        partial(
            draw_test,
            plan=result.plan,
            failure_times=result.failure_times,
            until=stopped,
            outcome=OUTCOMES[result.decision],
            unit=result.unit,
        ),
    )
    return View(
        title=f"Qualification for an MTBF of {with_unit(result.plan.target_mtbf, result.unit)}",
        conclusion=" ".join([_decision(result), *_further(result)]),
        plots=captioned(
            [chart],
            plan_caption(result.plan, result.unit),
            f"{_failures(result.failures).capitalize()} in {with_unit(stopped, result.unit)}",
        ),
        tables=[_estimates(result), *_units(result), _checks_table(result), _failure_times(result)],
        data_summary=_summary(result),
        method=_method(result),
        checks=assumption_checks(result),
    )


def assumption_checks(verdict: VerdictRecord) -> list[Check]:
    return [
        Check("The failure rate is steady", verdict.checks.trend.message),
        Check("The gaps between failures are exponential", verdict.checks.exponential.message),
        Check("The units share one failure rate", verdict.checks.agreement.message),
    ]


def _failures(count: int, kind: str = "") -> str:
    return f"{f'{count:,}' if count else 'no'} {kind}failure{'s' if count > 1 else ''}"


def _decision(result: QualificationResult) -> str:
    time = partial(with_unit, unit=result.unit)
    if result.decided_at is None:
        return (
            f"Continue: no decision after {time(result.elapsed)} with {_failures(result.failures)}. "
            f"Another {time(result.time_to_accept or 0)} without a failure would accept; "
            f"{_failures(result.failures_to_reject or 0, 'more ')} within {time(result.time_to_reject or 0)} "
            "would reject."
        )
    on = f" (on {result.decided_on[:10]})" if isinstance(result.decided_on, str) else ""
    decision = f"{OUTCOMES[result.decision]} after {time(result.decided_at)}{on}, with {_failures(result.failures)}."
    if result.confidence_above_target is None:
        return decision
    return f"{decision} The confidence that the MTBF beats the target is {percent(result.confidence_above_target)}."


def _further(result: QualificationResult) -> list[str]:
    sentences = []
    if result.posterior:
        sentences.append(
            f"With the prior, the probability that the MTBF beats the target is "
            f"{percent(result.posterior.probability_above_target)}, "
            f"from {percent(result.posterior.prior_probability_above_target)} before the test."
        )
    if since := result.since_decision:
        sentences.append(
            f"What came after the decision ({_failures(since.failures)} in "
            f"{with_unit(since.operating_time, result.unit)}) does not change it."
        )
    return sentences


def _estimates(result: QualificationResult) -> Table:
    def row(name: str, estimate: Estimate) -> tuple[Cell, ...]:
        return name, estimate.estimate, estimate.lower, estimate.upper

    rows = [row(heading("Provisional MTBF" if result.provisional else "MTBF", result.unit), result.mtbf)]
    if result.posterior:
        rows.append(row("MTBF with the prior", result.posterior.mtbf))
    if result.since_decision:
        rows.append(row("MTBF since the decision", result.since_decision.mtbf))
    note = f"The limits are {limits_name(result.confidence, result.sides)}."
    if continuity := result.continuity:
        rows.append(
            row(f"Chance of a failure in {with_unit(continuity.exposure, result.unit)}", continuity.loss_probability)
        )
        note += f" At the target MTBF the chance of a failure would be {number(continuity.loss_probability_at_target)}."
        if (least := rounded(continuity.probability).lower) is not None:
            note += f" Continuity of service is at least {percent(least)}."
    columns = [Column("Quantity"), Column("Estimate"), Column("Lower"), Column("Upper")]
    return Table("estimates", "Estimates", columns, rows, note=note)


def _units(result: QualificationResult) -> list[Table]:
    if len(result.units) < 2:
        return []
    columns = [Column("Unit"), Column(heading("Operating time", result.unit)), Column("Failures"), Column("MTBF")]
    rows = [
        (unit.name, unit.operating_time, unit.failures, unit.operating_time / unit.failures if unit.failures else None)
        for unit in result.units
    ]
    return [Table("units", "Units, over the whole record", columns, rows, detail=len(rows) > 12)]


def _checks_table(result: QualificationResult) -> Table:
    rows = [(check.assumption, check.finding) for check in assumption_checks(result)]
    return Table("checks", "Checks", [Column("Assumption"), Column("Finding")], rows)


def _failure_times(result: QualificationResult) -> Table:
    columns = [Column("Failure"), Column(heading("Operating time", result.unit))]
    return Table("failures", "Failures in the test", columns, list(enumerate(result.failure_times, 1)), detail=True)


def _summary(result: QualificationResult) -> list[tuple[str, str]]:
    failures = result.failures + (result.since_decision.failures if result.since_decision else 0)
    pooled = f" on {len(result.units):,} units" if len(result.units) > 1 else ""
    return [
        *(summary_lines(result.reading) if result.reading else ()),
        ("Record", f"{with_unit(result.elapsed, result.unit)}{pooled}, {_failures(failures)}"),
        ("Plan", PLAN_NAMES[result.plan.type]),
        *plan_summary(result.plan, result.unit),
    ]


def _method(result: QualificationResult) -> list[str]:
    method = [PLAN_METHODS[result.plan.type], EXACT_METHOD]
    if result.provisional:
        method.append("Until the test ends, the limits are provisional chi-square ones.")
    if len(result.units) > 1:
        method.append("The units' operating times are added on one clock, in calendar order.")
    if result.posterior:
        method.append("The posterior updates a gamma prior on the failure rate; the stopping rule does not affect it.")
    method.append(
        "The checks use the whole record, at the 5% level: Laplace's test for a trend, the Gini test for exponential "
        "gaps, and a likelihood-ratio test between units."
    )
    return method
