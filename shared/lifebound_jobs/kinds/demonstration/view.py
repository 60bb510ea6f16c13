"""A demonstration test, as people read it."""

from collections.abc import Iterator, Sequence
from functools import partial

from lifebound_jobs.kinds.demonstration import plots
from lifebound_jobs.kinds.demonstration.result import Alternative, DemonstrationResult, DemonstrationVerdictRecord
from lifebound_jobs.presentation.bounded import rounded
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import b_name, heading, number, percent, with_unit
from lifebound_jobs.presentation.rounding import outward
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.reading import summary_lines


def present(result: DemonstrationResult) -> View:
    verdict = result.verdict
    return View(
        title="Demonstration test: " + ("verdict" if verdict else "plan"),
        conclusion=_verdict_sentence(result, verdict) if verdict else _plan_sentence(result),
        plots=captioned(_plots(result), _caption(result)),
        tables=list(_tables(result)),
        data_summary=[*summary_lines(result.reading), ("Requirement", _requirement(result))],
        method=list(_method(result)),
        checks=list(_checks(result)),
    )


def _stated(share: float) -> str:
    return f"{100 * share:.12g}%"


def _requirement(result: DemonstrationResult) -> str:
    age = with_unit(result.time, result.unit)
    what = f"a {b_name(result.b_life)} of" if result.b_life else f"{_stated(result.reliability)} reliability at"
    return f"{what} {age}, with {_stated(result.confidence)} confidence"


def _caption(result: DemonstrationResult) -> str:
    shape = f"; Weibull shape {result.known_shape:g}" if result.known_shape else ""
    failures = result.verdict.failures if result.verdict else result.allowed_failures
    counts = f"{_count(result.units, 'unit')}, {_count(failures, 'failure')}{'' if result.verdict else ' allowed'}"
    return f"To show {_requirement(result)}: {counts}{shape}"


def _long_enough(time: float) -> float:
    """Rounded up, so that a test which runs for the time as it is printed passes."""
    return time if float(f"{time:.4g}") == time else outward(None, time, time * 0.99)[1] or time


def _at_least(confidence: float) -> str:
    """Rounded down, so that a confidence that falls short is never printed as the one required."""
    return percent(outward(round(confidence, 9), None, None)[0] or 0.0)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _plan_sentence(result: DemonstrationResult) -> str:
    allowed, time = result.allowed_failures, with_unit(_long_enough(result.test_time or 0), result.unit)
    rule = f"no more than {allowed:,} fail{'s' * (allowed == 1)}" if allowed else "none fails"
    assumed = f", for a Weibull shape of {result.known_shape:g}" if result.known_shape else ""
    return (
        f"Run {_count(result.units, 'unit')} for {time}{' each' * (result.units > 1)}. If {rule}, that shows "
        f"{_requirement(result)}{assumed}. A design whose true reliability is "
        f"{_stated(result.design_reliability or 0)} passes {percent(result.chance_of_passing or 0)} of the time."
    )


def _verdict_sentence(result: DemonstrationResult, verdict: DemonstrationVerdictRecord) -> str:
    least = percent(rounded(verdict.reliability).lower or 0)
    if result.b_life and verdict.life:
        bound = f"the {b_name(result.b_life)} is at least {with_unit(rounded(verdict.life).lower or 0, result.unit)}"
    else:
        bound = f"the reliability is at least {least}"
    sentence = (
        f"The test {'shows' if verdict.shown else 'does not show'} {_requirement(result)}. With "
        f"{_count(verdict.failures, 'failure')} in {_count(result.units, 'unit')}, {bound}, and the confidence in the "
        f"requirement is {_at_least(result.confidence_reached)}."
    )
    if verdict.further_time:
        further = with_unit(_long_enough(verdict.further_time), result.unit)
        sentence += f" It is shown if each surviving unit runs for {further} more and none fails."
    return sentence


def _tables(result: DemonstrationResult) -> Iterator[Table]:
    if verdict := result.verdict:
        figures = [(f"Reliability at {number(result.time)}", verdict.reliability)]
        figures += [(heading(b_name(1 - result.reliability), result.unit), verdict.life)] if verdict.life else []
        columns = [Column("Quantity"), Column("Estimate"), Column("Lower")]
        rows = [(name, each.estimate, each.lower) for name, each in figures]
        yield Table("estimates", "What the test shows", columns, rows, f"{_stated(result.confidence)} lower bounds.")
    note = f"The chance is that of a design whose true reliability is {_stated(result.design_reliability or 0)}."
    if result.failures_allowed:
        yield _alternatives("failures_allowed", "Allowing failures", result.failures_allowed, result.unit, note)
    if result.units_against_time:
        yield _alternatives("units_against_time", "Units against time", result.units_against_time, result.unit)
    if result.wrong_shape:
        columns = [Column("True shape", "{:.3g}".format), Column("Confidence", _at_least)]
        shapes = [(each.shape, each.confidence) for each in result.wrong_shape]
        yield Table("wrong_shape", "If the shape is wrong", columns, shapes)
    if result.passing:
        columns = [Column("True reliability", percent), Column("Chance of passing", percent)]
        chances = [(each.reliability, each.chance) for each in result.passing]
        yield Table("passing", "The chance of passing", columns, chances, detail=True)


def _alternatives(name: str, title: str, plans: Sequence[Alternative], unit: str | None, note: str = "") -> Table:
    columns = [
        Column("Failures allowed"),
        Column("Units"),
        Column(heading("Time for each", unit), lambda time: number(_long_enough(time))),
        Column(heading("Total time", unit)),
        Column("Chance of passing", percent),
    ]
    rows = [
        (each.allowed_failures, each.units, each.test_time, each.units * each.test_time, each.chance_of_passing)
        for each in plans
    ]
    return Table(name, title, columns, rows, note)


def _plots(result: DemonstrationResult) -> Iterator[Plot]:
    if result.units_against_time:
        yield Plot(
            "units_against_time",
            "Units against time",
            "Every test on the curve shows the requirement. Fewer units must each run for longer.",
            partial(plots.draw_trade, result=result),
        )
    if result.passing:
        yield Plot(
            "passing",
            "The chance of passing",
            "How often a design passes the test, against its true reliability at the required age.",
            partial(plots.draw_passing, result=result),
        )
    if result.wrong_shape:
        yield Plot(
            "wrong_shape",
            "If the shape is wrong",
            "The confidence that the test really gives, against the true Weibull shape.",
            partial(plots.draw_wrong_shape, result=result),
        )


def _method(result: DemonstrationResult) -> Iterator[str]:
    yield (
        "The confidence is one-sided: it is the chance that a design which only just meets the requirement would "
        "have more failures. It is worked out exactly, from the binomial law. Failed units are not replaced."
    )
    if result.verdict and result.known_shape:
        yield (
            "Each unit earns credit for its own running time. A failed unit is taken to have been due to run as long "
            "as the first survivor that was stopped after it."
        )


def _checks(result: DemonstrationResult) -> Iterator[Check]:
    if result.known_shape is None:
        yield Check("No distribution of life is assumed", "Only the units' state at the required age counts.")
    elif result.wrong_shape:
        first, last = result.wrong_shape[0], result.wrong_shape[-1]
        yield Check(
            f"Lives follow a Weibull law of shape {result.known_shape:g}",
            f"The test cannot check this. The confidence is {_at_least(first.confidence)} if the shape is "
            f"{first.shape:.3g}, and {_at_least(last.confidence)} if it is {last.shape:.3g}.",
        )
