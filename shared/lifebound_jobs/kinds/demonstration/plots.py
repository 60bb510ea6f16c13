"""What a demonstration test costs, and what it risks."""

from typing import TYPE_CHECKING

from lifebound_jobs.kinds.demonstration.result import DemonstrationResult
from lifebound_jobs.presentation.formats import heading, number
from lifebound_jobs.presentation.style import BLUE, GREEN, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_trade(axes: "Axes", result: DemonstrationResult) -> None:
    from matplotlib.ticker import NullLocator

    units = [each.units for each in result.units_against_time]
    axes.plot(units, [each.test_time for each in result.units_against_time], "o-", color=BLUE, label="Shortest test")
    axes.axhline(result.time, color=MUTED, linestyle=":", label="Required age")
    axes.plot([result.units], [result.test_time or 0], "D", color=INK, markersize=7, label="This plan")
    axes.set(xscale="log", xlabel="Units", ylabel=heading("Time for each unit", result.unit), ylim=(0, None))
    axes.set_xticks(units, [f"{size:,}" for size in units], rotation=45 if units[-1] >= 1000 else 0)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(lambda time, _: number(time, 3))
    axes.legend()


def draw_passing(axes: "Axes", result: DemonstrationResult) -> None:
    reliabilities = [each.reliability for each in result.passing]
    axes.plot(reliabilities, [each.chance for each in result.passing], color=BLUE, label="Chance of passing")
    axes.axvline(result.reliability, color=GREEN, linestyle="--", label="Requirement")
    good = [result.design_reliability or 0], [result.chance_of_passing or 0]
    axes.plot(*good, "D", color=INK, markersize=7, label="A good design")
    axes.set(xlabel=f"True reliability at {number(result.time)}", ylabel="Chance of passing", ylim=(0, 1.02))
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(_percent)
    axes.yaxis.set_major_formatter(_percent)
    axes.legend(loc="upper left")


def draw_wrong_shape(axes: "Axes", result: DemonstrationResult) -> None:
    shapes = [each.shape for each in result.wrong_shape]
    axes.plot(shapes, [each.confidence for each in result.wrong_shape], "o-", color=BLUE, label="True confidence")
    axes.axhline(result.confidence, color=GREEN, linestyle="--", label="Required")
    axes.plot([result.known_shape or 0], [result.confidence_reached], "D", color=INK, markersize=7, label="As assumed")
    axes.set(xlabel="True Weibull shape", ylabel="Confidence", ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(_percent)
    axes.legend()


def _percent(share: float, _: object) -> str:
    return f"{100 * share:.10g}%"
