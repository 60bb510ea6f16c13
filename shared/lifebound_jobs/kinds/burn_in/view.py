"""A burn-in analysis, as people read it."""

from collections.abc import Iterator
from functools import partial

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.burn_in.plots import draw_correction, draw_explanations, draw_mission
from lifebound_jobs.kinds.burn_in.result import BurnInResult, MissionRecord
from lifebound_jobs.kinds.failure_rate.view import p_text
from lifebound_jobs.presentation.bounded import estimates_table, with_bounds
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import summary_lines

_EXPLANATIONS = {
    "burn_in": "A burn-in explains the bend better than a threshold does.",
    "threshold": "A threshold explains the bend better than a burn-in does.",
    "cannot_choose": "The data cannot choose between a burn-in and a threshold.",
    "not_concave": "There is no bend for either to explain.",
}


def present(result: BurnInResult) -> View:
    sentences = [_on_delta(result)]
    if result.burn_in:
        sentences.insert(0, on_mission(result.burn_in, result.unit))
    points = [(point.time, point.fraction_failed) for point in result.points]
    size = counted(len(points), "point")
    if result.units and result.failures:
        size = f"{counted(result.failures, 'failure')} among {counted(result.units, 'unit')}"
    return View(
        title="Burn-in",
        conclusion=" ".join(sentences),
        plots=captioned(_plots(result), _caption(result), size),
        tables=[
            estimates_table(_figures(result), result.confidence),
            _comparison(result),
            Table(
                "points",
                "Points",
                [Column(heading("Time", result.unit)), Column("Failed", percent)],
                points,
                detail=True,
            ),
        ],
        data_summary=[*summary_lines(result.reading), ("Plot", size)],
        method=list(_method(result)),
        checks=list(_checks(result)),
    )


def _on_delta(result: BurnInResult) -> str:
    explanation = result.comparison.explanation
    if any(warning.code == "delta_at_limit" for warning in result.warnings):
        return "Too many of the units have failed for an earlier burn-in to be measured from this plot."
    if explanation == "not_concave":
        upper = result.delta.upper
        bound = f" With {percent(result.confidence)} confidence, one removed at most {percent(upper)}." if upper else ""
        return f"The plot shows no sign of an earlier burn-in.{bound}"
    length, share = with_unit(result.equivalent_time.estimate or 0, result.unit), with_bounds(result.delta, percent)
    sentence = f"The plot is straightest if an earlier burn-in of {length} removed {share} of the units."
    return f"{sentence} {_EXPLANATIONS[explanation]}"


def on_mission(mission: MissionRecord, unit: str | None) -> str:
    target = f"a reliability of {percent(mission.reliability)} over {with_unit(mission.mission, unit)}"
    without = percent(mission.reliability_without)
    if mission.time.estimate is None:
        return f"No burn-in reaches {target}; without one it is {without}."
    if mission.time.estimate == 0:
        return f"By the estimate, {target} needs no burn-in: it is {without} without one."
    return (
        f"A burn-in of {with_bounds(mission.time)}{f' {unit}' if unit else ''} reaches {target}, from {without} "
        f"without it, and costs {percent(mission.share_lost.estimate or 0)} of the units."
    )


def _plots(result: BurnInResult) -> Iterator[Plot]:
    yield Plot(
        "correction",
        "Before and after correction",
        "The points on Weibull paper as observed, and with the share δ added back, which should straighten them.",
        partial(draw_correction, result=result),
    )
    yield Plot(
        "explanations",
        "Burn-in against a threshold",
        f"The observed points, with each explanation's curve. {_EXPLANATIONS[result.comparison.explanation]}",
        partial(draw_explanations, result=result),
    )
    if result.burn_in:
        yield mission_plot(result.burn_in, result.unit)


def mission_plot(mission: MissionRecord, unit: str | None) -> Plot:
    return Plot(
        "mission",
        "What a burn-in buys",
        "The mission reliability of the units that pass, against the length of the burn-in.",
        partial(draw_mission, mission=mission, unit=unit),
    )


def mission_figures(mission: MissionRecord, unit: str | None) -> list[tuple[str, Estimate]]:
    return [(heading("Burn-in for the mission", unit), mission.time), ("Share that it costs", mission.share_lost)]


def _caption(result: BurnInResult) -> str:
    shape, scale = result.parameters.shape.estimate, result.parameters.scale.estimate
    if shape is None or scale is None:
        return ""
    removed = percent(result.delta.estimate or 0)
    return f"Weibull: shape {number(shape, 3)}, scale {with_unit(scale, result.unit)}; δ {removed}"


def _figures(result: BurnInResult) -> Iterator[tuple[str, Estimate | float | None]]:
    if result.burn_in:
        yield from mission_figures(result.burn_in, result.unit)
    yield "Share removed, δ", result.delta
    yield "δ by the three-point rule", result.delta_three_point
    yield heading("Equivalent burn-in", result.unit), result.equivalent_time
    yield "Shape β", result.parameters.shape
    yield heading("Scale η", result.unit), result.parameters.scale


def _comparison(result: BurnInResult) -> Table:
    plain, shifted, fitted = result.comparison.plain, result.comparison.with_threshold, result.parameters
    headings = "Explanation", "δ", heading("γ", result.unit), "Shape", heading("Scale", result.unit)
    rows = [
        ("Plain Weibull", None, None, plain.shape, plain.scale, plain.correlation),
        ("Burn-in", result.delta.estimate, None, fitted.shape.estimate, fitted.scale.estimate, result.correlation),
        ("Threshold", None, shifted.threshold, shifted.shape, shifted.scale, shifted.correlation),
    ]
    columns = [*map(Column, headings), Column("Correlation", "{:.5f}".format)]
    return Table("comparison", "Explanations of the plot", columns, rows)


def _method(result: BurnInResult) -> Iterator[str]:
    yield (
        "The model is F(t) + δ = 1 − exp(−(t/η)^β) (David, 1984). δ maximises the correlation on Weibull paper, and "
        "the line is the regression of Y on X. The threshold γ is found in the same way."
    )
    if result.provenance.replicates:
        yield (
            f"The bounds invert a parametric bootstrap of {result.provenance.replicates:,} replicates: each gives the "
            "δ under which a simulated sample would bend as the data do. δ and γ are compared on resamples."
        )
    else:
        yield "Points do not say how many units stand behind them, so they give no bounds."
    if mission := result.burn_in:
        law = ", ".join(f"{name} {number(value)}" for name, value in mission.parameters.items())
        source = f"a {mission.distribution} fit by likelihood" if result.units else "the corrected Weibull"
        yield f"The burn-in is the shortest b with R(b + mission)/R(b) at the target, under {source} ({law})."


def _checks(result: BurnInResult) -> Iterator[Check]:
    comparison = result.comparison
    bend = "Points alone cannot test this."
    if comparison.curvature_p_value is not None:
        bend = f"A plain Weibull bends as much with {p_text(comparison.curvature_p_value)}."
    yield Check("The bend is more than chance", bend)
    share = comparison.burn_in_straighter
    resamples = "" if share is None else f" δ is the straighter in {share:.0%} of the resamples."
    yield Check("The bend comes from a burn-in", _EXPLANATIONS[comparison.explanation] + resamples)
    yield Check("Times count from the start of the burn-in", "The data cannot show this: it rests on the records.")
