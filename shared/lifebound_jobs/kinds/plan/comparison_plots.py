"""Two plans for one requirement, drawn so that they can be compared."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lifebound_jobs.kinds.plan.result import PlanResult
from lifebound_jobs.presentation.formats import heading, number
from lifebound_jobs.presentation.style import BLUE, MUTED, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHORT_NAMES = {"wald": "Wald", "exact": "Exact"}
_LINES = {"wald": (ORANGE, "--"), "exact": (BLUE, "-")}


def draw_acceptance(plans: Sequence[PlanResult], axes: "Axes") -> None:
    _draw_curves(axes, plans, "accept_probability")
    axes.set(ylim=(-0.02, 1.02), ylabel="Chance of acceptance")
    axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")


def draw_times(plans: Sequence[PlanResult], axes: "Axes") -> None:
    _draw_curves(axes, plans, "expected_time")
    axes.set(ylim=(0, None), ylabel=heading("Expected test time", plans[0].unit))
    axes.yaxis.set_major_formatter(lambda time, _: number(float(f"{time:.10g}")))


def _draw_curves(axes: "Axes", plans: Sequence[PlanResult], figure: str) -> None:
    for plan in plans:
        colour, dashes = _LINES[plan.type]
        heights = [getattr(point, figure) for point in plan.curve]
        axes.plot([point.mtbf for point in plan.curve], heights, dashes, color=colour, label=SHORT_NAMES[plan.type])
    first = plans[0]
    mtbfs = [first.target_mtbf * first.discrimination_ratio**step for step in range(-1, 3)]
    axes.set(xscale="log", xlabel=heading("True MTBF", first.unit))
    axes.set_xticks(
        mtbfs, [number(mtbf) + name for mtbf, name in zip(mtbfs, ("", "\ntarget", "\ndesign", ""), strict=True)]
    )
    axes.set_xticks([], minor=True)
    for mtbf in mtbfs[1:3]:
        axes.axvline(mtbf, color=MUTED, linewidth=0.8, linestyle=":")
    axes.legend()
