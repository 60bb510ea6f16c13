"""A regression, as people read it."""

from collections.abc import Iterator
from functools import partial

from lifebound.distributions.registry import distribution
from lifebound.regression.advice import conditions_text
from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.life.result import Answers
from lifebound_jobs.kinds.regression import plots, wording
from lifebound_jobs.kinds.regression.result import ModelResult, RegressionResult
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import b_name, heading, number, with_unit
from lifebound_jobs.presentation.view import Column, Plot, Table, View
from lifebound_jobs.tables.reading import summary_lines

BOUNDED = (Column("Estimate"), Column("Lower"), Column("Upper"))


def present(result: RegressionResult) -> View:
    coefficients = ", ".join(f"{each.name} {number(each.estimate or 0)}" for each in result.coefficients[:6])
    model = f"{wording.model_name(result)}, {plots.spread_caption(result)}; {wording.counts(result)}"
    return View(
        title=f"Life against stress: {wording.model_name(result)}",
        conclusion=wording.conclusion(result),
        plots=captioned(_plots(result), model[0].upper() + model[1:], f"On ln(life): {coefficients}"),
        tables=[table for table in _tables(result) if table.rows],
        data_summary=data_summary(result),
        method=list(wording.method(result)),
        checks=list(wording.checks(result)),
    )


def data_summary(result: ModelResult) -> list[tuple[str, str]]:
    lives = f"{wording.counts(result)}; the longest {with_unit(result.longest_time, result.unit)}"
    return summary_lines(result.reading) or [("Lives", lives)]


def paper_name(result: ModelResult) -> str:
    paper = distribution(result.distribution).paper
    return paper[0].upper() + paper[1:]


def cells(figure: Estimate) -> tuple[Cell, Cell, Cell]:
    return figure.estimate, figure.lower, figure.upper


def answer_rows(answers: Answers, unit: str | None) -> Iterator[tuple[Cell, ...]]:
    for life in answers.b_lives:
        yield heading(b_name(life.fraction_failed), unit), *cells(life)
    for share in answers.reliability:
        yield f"Reliability at {number(share.time)}", *cells(share)
    yield heading("Mean life", unit), *cells(answers.mean_life)


def _tables(result: RegressionResult) -> Iterator[Table]:
    note = f"{wording.bounds_label(result)}."
    yield Table(
        "predictions",
        "Predictions",
        [Column("Conditions"), Column("Quantity"), *BOUNDED],
        [
            (conditions_text(each.conditions), *row)
            for each in result.predictions
            for row in answer_rows(each, result.unit)
        ],
        note,
    )
    yield Table(
        "effects",
        "Effects",
        [
            Column("Term"),
            Column("Change"),
            Column("Life ratio"),
            *BOUNDED[1:],
            Column("χ²"),
            Column("p", wording.p_cell),
        ],
        [
            (effect.name, *change, effect.test.statistic, effect.test.p_value)
            for effect in result.effects
            for change in [(wording.change_text(effect, each), *cells(each)) for each in effect.life_ratios]
            or [("bends the law", None, None, None)]
        ],
        "A ratio below 1 is a shorter life. χ² and p are the likelihood-ratio test of the whole term.",
    )
    name, spread = wording.spread_of(result.parameters)
    yield Table(
        "coefficients",
        "Coefficients",
        [Column("On ln(life)"), *BOUNDED],
        [*((each.name, *cells(each)) for each in result.coefficients), (name, *cells(spread))],
        f"{note} The log-likelihood is {result.log_likelihood:,.3f}.",
    )
    factors = [
        (conditions_text(prediction.conditions), conditions_text(each.conditions), *cells(each))
        for prediction in result.predictions
        for each in prediction.acceleration_factors
    ]
    yield Table(
        "acceleration_factors",
        "Acceleration factors",
        [Column("In use"), Column("On test"), Column("Factor"), *BOUNDED[1:]],
        factors,
        "One unit of time on test stands for so many in use.",
        detail=len(factors) > 8,
    )


def _plots(result: RegressionResult) -> Iterator[Plot]:
    paper = paper_name(result)
    for place, curve in enumerate(result.stress_curves):
        moved = " Each unit's age is moved along the fit to the other columns' values shown." * bool(curve.held)
        yield Plot(
            f"life_stress_{place + 1}" if place else "life_stress",
            f"Life against {plots.legend_name(curve.column).strip()}",
            f"The units' ages and the fitted B-lives against {curve.column}.{moved}",
            partial(plots.draw_life_stress, result=result, curve=curve),
            detail=place > 1,
        )
    levels = (
        "tested condition" if result.has_levels else "band of fitted life, with its ages moved to the band's middle"
    )
    yield Plot(
        "probability",
        f"{paper} probability plot by level",
        f"The share failed against age for each {levels}, with its failures and units in the legend. Each level's "
        "points should follow its line: a shift questions the stress law, and another slope the common shape.",
        partial(plots.draw_lines, result=result),
    )
    yield Plot(
        "residuals",
        "Residuals against fitted life",
        "Each unit's distance from the fit. A bend or a funnel questions the model. A suspension's true residual lies "
        "above its mark, so where most units survive, the failures are bound to lie low.",
        partial(plots.draw_residuals, result=result),
    )
    yield Plot(
        "residual_probability",
        f"{paper} probability plot of the residuals",
        "All the units brought to one condition. The points should follow the line if the distribution suits them.",
        partial(plots.draw_residual_paper, result=result),
        detail=True,
    )
