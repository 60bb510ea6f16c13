"""The accept/reject chart, the operating characteristic and the expected time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifebound.qualification.boundaries import Boundaries
from lifebound_jobs.kinds.plan.result import PlanResult, PlanSummary
from lifebound_jobs.presentation.formats import heading, number, percent
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, GREEN, INK, MUTED, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKERS = 45


def draw_boundaries(axes: "Axes", plan: PlanSummary, unit: str | None, *, beside: Sequence[PlanSummary] = ()) -> None:
    """The axes also leave room for the plans ``beside``, so that charts side by side share a scale."""
    boundaries = [Boundaries.from_columns(one.accept_times, one.reject_times).closed() for one in (plan, *beside)]
    most_failures = max(one.reject_at for one in boundaries)
    right = 1.14 * max(one.max_time for one in boundaries)
    bottom, top = -0.5 - most_failures * 0.02, most_failures * 1.1 + 0.5
    accept, reject = boundaries[0].accept, boundaries[0].reject
    counts = np.arange(len(reject))
    # Each count owns the band half a failure to either side of it, so the regions are staircases.
    edges = np.concatenate([[bottom], counts[1:] - 0.5, [top]])
    accept_steps, reject_steps = np.append(accept, accept[-1]), np.append(reject[:-1], [right, right])
    axes.fill_betweenx(edges[:-1], accept_steps, right, step="post", color=GREEN, alpha=BAND_OPACITY, linewidth=0)
    axes.fill_betweenx(edges, 0, reject_steps, step="post", color=RED, alpha=BAND_OPACITY, linewidth=0)
    marked, first_rejecting = most_failures <= MOST_MARKERS, int(np.argmax(reject > 0))
    # A line needs the point before the first too: a fixed test has only one.
    drawn = slice(first_rejecting if marked else first_rejecting - 1, None)
    axes.plot(accept, counts[:-1], "o" if marked else "-", color=GREEN, label="Accept on reaching")
    axes.plot(reject[drawn], counts[drawn], "X" if marked else "--", color=RED, markersize=6, label="Reject up to")
    axes.text(0.015, 0.975, "Reject", transform=axes.transAxes, color=RED, weight="bold", va="top")
    axes.text(0.99, 0.025, "Accept", transform=axes.transAxes, color=GREEN, weight="bold", ha="right")
    axes.set(xlim=(0, right), ylim=(bottom, top), xlabel=heading("Operating time", unit), ylabel="Failures")
    axes.locator_params(axis="y", integer=True)
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(plain_tick)
    legend_below(axes)


def draw_test(
    axes: "Axes", plan: PlanSummary, failure_times: Sequence[float], until: float, outcome: str, unit: str | None
) -> None:
    draw_boundaries(axes, plan, unit)
    failures = len(failure_times)
    axes.step([0, *failure_times, until], [*range(failures + 1), failures], where="post", color=INK, label="This test")
    axes.plot(until, failures, "D", color=INK, markerfacecolor="none", markersize=9, markeredgewidth=1.5, label=outcome)
    axes.set_ylim(top=max(axes.get_ylim()[1], failures + 1))
    legend_below(axes)


def draw_operating_characteristic(axes: "Axes", result: PlanResult) -> None:
    axes.plot([point.mtbf for point in result.curve], [point.accept_probability for point in result.curve], color=BLUE)
    _mark_mtbfs(
        axes,
        result,
        (result.true_consumer_risk, f"consumer's risk {percent(result.true_consumer_risk)}"),
        (1 - result.true_producer_risk, f"producer's risk {percent(result.true_producer_risk)}"),
    )
    axes.set(ylim=(-0.02, 1.02), ylabel="Chance of acceptance")
    axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")


def draw_expected_time(axes: "Axes", result: PlanResult) -> None:
    axes.plot([point.mtbf for point in result.curve], [point.expected_time for point in result.curve], color=BLUE)
    axes.axhline(result.max_time, color=MUTED, linestyle="--", label=f"Longest: {number(result.max_time)}")
    at_target, at_design = result.expected_time_at_target, result.expected_time_at_design
    _mark_mtbfs(axes, result, (at_target, number(at_target)), (at_design, number(at_design)))
    axes.set(ylim=(0, result.max_time * 1.06), ylabel=heading("Expected test time", result.unit))
    axes.yaxis.set_major_formatter(plain_tick)


def _mark_mtbfs(axes: "Axes", result: PlanResult, at_target: tuple[float, str], at_design: tuple[float, str]) -> None:
    marks = (
        ("Target", result.target_mtbf, "s", ORANGE, at_target),
        ("Design", result.design_mtbf, "o", GREEN, at_design),
    )
    for name, mtbf, marker, colour, (height, text) in marks:
        axes.plot(mtbf, height, marker, color=colour, markersize=6, label=f"{name} MTBF: {text}")
    axes.set(xscale="log", xlabel=heading("True MTBF", result.unit))
    axes.set_xticks(result.target_mtbf * result.discrimination_ratio ** np.arange(-1.0, 3))
    axes.set_xticks([], minor=True)
    axes.xaxis.set_major_formatter(plain_tick)
    legend_below(axes)


def legend_below(axes: "Axes", columns: int = 4) -> None:
    """Every part of these charts may hold data."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=columns, frameon=False)


def plain_tick(value: float, position: float) -> str:
    return number(float(f"{value:.10g}"))
