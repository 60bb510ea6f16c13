"""A comparison, as people read it."""

from collections.abc import Iterator
from functools import partial

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.comparison import wording
from lifebound_jobs.kinds.comparison.plots import draw_ratios
from lifebound_jobs.kinds.comparison.result import ComparedGroup, ComparisonResult
from lifebound_jobs.kinds.regression.plots import draw_lines, spread_caption
from lifebound_jobs.kinds.regression.view import BOUNDED, answer_rows, cells, data_summary, paper_name
from lifebound_jobs.kinds.regression.wording import (
    bounds_label,
    counts,
    differs_from_one,
    model_name,
    p_cell,
    spread_of,
)
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.view import Column, Plot, Table, View


def present(result: ComparisonResult) -> View:
    shapes = wording.own_shapes(result) if result.shapes_differ else f"common {spread_caption(result)}"
    model = model_name(result)
    return View(
        title=f"Comparison by {result.by}: {model}",
        conclusion=wording.conclusion(result),
        plots=captioned(_plots(result), f"{model[0].upper()}{model[1:]}: {shapes}", counts(result)),
        tables=[table for table in (_ratios(result), _groups(result), _tests(result)) if table.rows],
        data_summary=data_summary(result),
        method=list(wording.method(result)),
        checks=list(wording.checks(result)),
    )


def _ratios(result: ComparisonResult) -> Table:
    rows = [
        (life, pair.second, pair.first, *cells(ratio), differs_from_one(ratio))
        for pair in result.pairs
        for life, ratio in wording.standing_ratios(pair)
    ]
    together = ", for all pairs together" * (len(result.pairs) > 1)
    return Table(
        "ratios",
        "Life ratios",
        [Column("Quantity"), Column("Of"), Column("Over"), Column("Ratio"), *BOUNDED[1:], Column("Differs")],
        rows,
        f"{bounds_label(result)}{together}.",
    )


def _groups(result: ComparisonResult) -> Table:
    def rows(group: ComparedGroup) -> Iterator[tuple[Cell, ...]]:
        yield from answer_rows(group, result.unit)
        if result.shapes_differ:
            name, spread = spread_of(group.parameters)
            yield name, *cells(spread)

    table: list[tuple[Cell, ...]] = [
        (group.name, group.units, group.failures, *row) for group in result.groups for row in rows(group)
    ]
    if not (result.shapes_differ or result.shape_assumed):
        name, spread = spread_of(result.parameters)
        totals = sum(group.units for group in result.groups), sum(group.failures for group in result.groups)
        table.append(("All", *totals, name, *cells(spread)))
    return Table(
        "groups",
        "Groups",
        [Column("Group"), Column("Units"), Column("Failures"), Column("Quantity"), *BOUNDED],
        table,
        "Each of these bounds holds on its own. Two groups may differ though their bounds overlap: use the ratios.",
    )


def _tests(result: ComparisonResult) -> Table:
    tests = {
        "Equal lives (likelihood ratio)": result.equal_lives,
        "Equal lives (log-rank)": result.log_rank,
        "Equal shapes (likelihood ratio)": result.equal_shapes,
    }
    return Table(
        "tests",
        "Tests",
        [Column("Hypothesis"), Column("χ²"), Column("Degrees of freedom"), Column("p", p_cell)],
        [(name, test.statistic, test.degrees_of_freedom, test.p_value) for name, test in tests.items() if test],
        "A small p is evidence against the hypothesis.",
    )


def _plots(result: ComparisonResult) -> Iterator[Plot]:
    yield Plot(
        "probability",
        f"{paper_name(result)} probability plot by group",
        "The share failed against age in each group, with its failures and units in the legend. A line further to "
        "the right is a longer life. Each group's points should follow its line.",
        partial(draw_lines, result=result),
    )
    yield Plot(
        "ratios",
        "Life ratios",
        "Each pair's ratio of lives and its bounds. A difference is shown where the bounds leave out 1.",
        partial(draw_ratios, result=result),
    )
