"""A life analysis, as people read it."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

from lifebound.life.options import record_of
from lifebound_jobs.kinds.life import plots
from lifebound_jobs.kinds.life.result import LifeResult
from lifebound_jobs.kinds.life.view import tables, wording
from lifebound_jobs.kinds.life.view.annotations import annotated
from lifebound_jobs.kinds.life.view.hazard_plots import further_plots
from lifebound_jobs.kinds.life.view.nonparametric import curve_plot
from lifebound_jobs.presentation.view import Plot, View
from lifebound_jobs.tables.reading import summary_lines


def present(result: LifeResult) -> View:
    law = result.law()
    return View(
        title=f"Life analysis: {wording.model_name(result)}",
        conclusion=wording.conclusion(result),
        plots=annotated(
            [*_main_plots(result), *further_plots(result, law.log_survival if law else None), *_detail_plots(result)],
            result,
            wording.model_name(result),
        ),
        tables=list(tables.all_tables(result)),
        data_summary=[*summary_lines(result.reading), ("Lives", wording.lives(result))],
        method=list(wording.method(result)),
        checks=list(wording.checks(result)),
    )


def _main_plots(result: LifeResult) -> Iterator[Plot]:
    label = wording.band_label(result, result.bounds)
    if result.distribution == "nonparametric" and result.nonparametric:
        yield curve_plot(result, result.nonparametric)
    else:
        yield from _fit_plots(result, label)
    yield from _compared_plots(result, label)


def _fit_plots(result: LifeResult, label: str) -> Iterator[Plot]:
    paper = record_of(result.distribution).paper
    straight = (
        f"a plain {paper} law" if record_of(result.distribution).location_scale else f"a {paper} law of this shape"
    )
    yield Plot(
        "probability",
        f"{paper[0].upper()}{paper[1:]} probability plot",
        f"The share failed against age, on axes where {straight} is a straight line, with the fit and its "
        f"{label}. The points should follow the fit.",
        lambda axes: plots.draw_paper(axes, result, result.points, result.unit, result.band, label),
    )
    yield Plot(
        "survival",
        "Survival",
        f"The share of units still working at each age, with its {label}.",
        lambda axes: plots.draw_survival(axes, result, label),
    )
    if result.nonparametric:
        yield curve_plot(result, result.nonparametric)


def _compared_plots(result: LifeResult, label: str) -> Iterator[Plot]:
    if any(mode.life for mode in result.modes):
        yield Plot(
            "modes",
            "Survival by failure mode",
            "Survival if each of the largest modes acted alone, and under all the modes together.",
            lambda axes: plots.draw_modes(axes, result, label),
        )
    if any(candidate.parameters for candidate in result.comparison):
        yield Plot(
            "comparison",
            "The distributions compared",
            "The best fits, up to six, on Weibull paper. The best is first in the legend.",
            lambda axes: plots.draw_candidates(axes, result),
        )


def _detail_plots(result: LifeResult) -> Iterator[Plot]:
    if result.classical_bands and result.law():
        yield Plot(
            "classical_bands",
            "Survival with the classical bands",
            "The Kolmogorov-Smirnov, Kanofsky-Abernethy and rank bounds beside those of this analysis. They are for "
            "comparison only: the first two make no allowance for suspensions.",
            lambda axes: plots.draw_classical_bands(axes, result, wording.band_label(result, result.bounds)),
            detail=True,
        )
    spreads = [spread for spread in result.bootstrap if spread.edges]
    for spread in spreads:
        yield Plot(
            f"histogram_{spread.parameter}",
            f"Bootstrap spread of the {spread.parameter}",
            f"The {spread.parameter} over the resamples' fits, with its estimate and "
            f"{wording.bounds_label(result, result.bounds)}.",
            partial(plots.draw_histogram, result=result, spread=spread),
            detail=True,
        )
    for across, up in combinations(spreads, 2):
        yield Plot(
            f"scatter_{across.parameter}_{up.parameter}",
            f"{up.parameter.capitalize()} against {across.parameter}",
            "Each dot is one resample's fit. A slanted cloud means that the two estimates err together.",
            partial(plots.draw_scatter, result=result, across=across, up=up),
            detail=True,
        )
