"""An analysis of repaired assets, as people read it."""

from collections.abc import Iterator
from functools import partial

from lifebound.recurrent.options import MODEL_TITLES
from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.failure_rate.plots import per
from lifebound_jobs.kinds.recurrent import plots, wording
from lifebound_jobs.kinds.recurrent.result import RecurrentRecord, RecurrentResult
from lifebound_jobs.presentation.bounded import estimates_table
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import summary_lines

_BOUNDS = Column("Lower"), Column("Upper")


def present(result: RecurrentResult) -> View:
    used = f"{counted(result.failures, 'failure')} of {counted(result.assets, 'asset')}"
    parameters = ", ".join(f"{name.lower()} {number(each.estimate or 0)}" for name, each in figures(result, result, 0))
    fitted = parameters and f"{MODEL_TITLES[result.model]}: {parameters}"
    return View(
        title="Repaired assets"
        if result.model == "nonparametric"
        else f"Repaired assets: {MODEL_TITLES[result.model]}",
        conclusion=wording.conclusion(result),
        plots=captioned(_group_plots(result) if result.groups else _plots(result), *filter(None, [fitted]), used),
        tables=list(_group_tables(result) if result.groups else _tables(result)),
        data_summary=[
            *summary_lines(result.reading),
            ("Analysed", f"{used}, by {wording.AGES[result.age_from].lower()}"),
        ],
        method=list(wording.method(result)),
        checks=list(wording.checks(result)),
    )


def figures(
    record: RecurrentRecord, result: RecurrentResult, most_ages: int | None = None
) -> Iterator[tuple[str, Estimate]]:
    for name, means in (("Failures", record.mean_failures), ("Cost", record.mean_cost)):
        yield from ((f"{name} by {with_unit(mean.time, result.unit)}", mean) for mean in means[:most_ages])
    fitted = record.parameters
    named = ("Shape", fitted.shape), (heading("Scale", result.unit), fitted.scale), ("Age kept", fitted.age_kept)
    yield from ((name, figure) for name, figure in named if figure)


def _cells(figure: Estimate | None) -> tuple[Cell, ...]:
    return (figure.estimate, figure.lower, figure.upper) if figure else (None, None, None)


def _mean_columns(result: RecurrentResult) -> list[Column]:
    columns = [Column(heading(wording.AGES[result.age_from], result.unit)), Column("Mean failures"), *_BOUNDS]
    columns += [Column("Standard error")] * (result.model == "nonparametric")
    return columns + [Column("Mean cost"), *_BOUNDS] * bool(result.cost) + [Column("Units observed")]


def _mean_rows(record: RecurrentRecord, result: RecurrentResult) -> Iterator[tuple[Cell, ...]]:
    for place, mean in enumerate(record.mean_failures):
        error = [mean.standard_error] * (result.model == "nonparametric")
        cost = _cells(record.mean_cost[place] if record.mean_cost else None) * bool(result.cost)
        yield mean.time, *_cells(mean), *error, *cost, mean.observed


def _note(result: RecurrentResult) -> str:
    return f"Bounds at {percent(result.confidence)} confidence."


def _tables(result: RecurrentResult) -> Iterator[Table]:
    if result.model == "nonparametric":
        yield Table(
            "means", "Mean for one asset", _mean_columns(result), list(_mean_rows(result, result)), _note(result)
        )
    else:
        yield estimates_table([*figures(result, result), ("Log-likelihood", result.log_likelihood)], result.confidence)
    if curve := result.observed_curve:
        columns = [*_mean_columns(result)[:4], Column("Units observed")]
        rows = list(zip(curve.time, curve.estimate, curve.lower, curve.upper, curve.observed, strict=True))
        yield Table("observed", "Mean as observed, at each age", columns, rows, _note(result), detail=True)


def _group_tables(result: RecurrentResult) -> Iterator[Table]:
    groups, name = [group for group, _ in wording.ranked(result)], Column(" / ".join(result.group_by))
    rows = [(group.name(), *row) for group in groups for row in _mean_rows(group, result)]
    yield Table("means", "Mean for one asset", [name, *_mean_columns(result)], rows, _note(result))
    titles = {"shape": "Shape", "scale": heading("Scale", result.unit), "age_kept": "Age kept"}
    fitted = list(titles)[: {"nonparametric": 0, "power_law": 2}.get(result.model, 3)]
    columns = [
        name,
        Column("Assets"),
        Column("Failures"),
        Column(heading("Mean rate", per(result.unit))),
        Column("Trend"),
    ]
    columns += [column for each in fitted for column in (Column(titles[each]), *_BOUNDS)]
    rows = [
        (
            group.name(),
            group.assets,
            group.failures,
            group.failures / group.operating_time if group.operating_time else None,
            group.trend and group.trend.replace("_", " "),
            *(cell for each in fitted for cell in _cells(getattr(group.parameters, each))),
        )
        for group in groups
    ]
    yield Table(
        "groups",
        "Groups",
        columns,
        rows,
        "Each group is tested on its own, so among many some show a trend by chance. The conclusion allows for that.",
    )
    notes: dict[str, list[str]] = {}
    for group in groups:
        for advice in filter(None, (group.problem, *group.warnings)):
            notes.setdefault(advice.message, []).append(group.name())
    if notes:
        rows = [(", ".join(names), message) for message, names in notes.items()]
        yield Table("problems", "Notes on the groups", [name, Column("Note")], rows)


def _plots(result: RecurrentResult) -> Iterator[Plot]:
    fitted = " The smooth curve and the band are the model's." if result.fitted_curve else ""
    yield Plot(
        "mean_failures",
        "Mean cumulative failures",
        f"The failures of one asset up to each age. A curve that steepens means a rising failure rate.{fitted}",
        partial(plots.draw_mean, result=result),
    )
    if result.failures >= plots.FEWEST_FOR_RATES:
        text = "The failure rate of one asset in each band of age: the slope of the mean cumulative failures."
        yield Plot("rate", "Failure rate", text, partial(plots.draw_rate, result=result))
    if result.cost_curve:
        text = "What the failures of one asset cost up to each age, with its bounds."
        yield Plot("mean_cost", "Mean cumulative cost", text, partial(plots.draw_cost, result=result))


def _group_plots(result: RecurrentResult) -> Iterator[Plot]:
    drawn = sorted((group for group in result.groups if group.observed_curve), key=lambda group: -group.failures)
    if not drawn:
        return
    which = f"the {plots.MOST_CURVES} groups with the most failures" if len(drawn) > plots.MOST_CURVES else "each group"
    draw = partial(plots.draw_groups, groups=drawn[: plots.MOST_CURVES], result=result)
    text = f"The failures of one asset up to each age, for {which}."
    text += " The bands are the bounds." * (len(drawn) <= plots.MOST_BANDS)
    text += " The smooth curves are the model's, and the thin steps are as observed." * (
        result.model != "nonparametric"
    )
    yield Plot("mean_failures", "Mean cumulative failures", text, partial(draw, cost=False))
    if means := [(group.name(), mean) for group, mean in wording.comparable(result)]:
        text = f"The mean failures of one asset by {with_unit(means[0][1].time, result.unit)}, the highest first."
        yield Plot("groups", "Groups compared", text, partial(plots.draw_ranking, means=means, unit=result.unit))
    if any(group.cost_curve for group in drawn[: plots.MOST_CURVES]):
        text = f"What the failures of one asset cost up to each age, for {which}."
        yield Plot("mean_cost", "Mean cumulative cost", text, partial(draw, cost=True))
