"""The pairs' ratios with their bounds."""

from typing import TYPE_CHECKING

from lifebound_jobs.kinds.comparison.result import ComparisonResult
from lifebound_jobs.kinds.comparison.wording import named_ratios
from lifebound_jobs.kinds.regression.plots import label_logs, legend_name
from lifebound_jobs.kinds.regression.wording import bounds_label, differs_from_one
from lifebound_jobs.presentation.style import BLUE, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_RATIOS = 15
_NEAR_ONE = (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10)


def draw_ratios(axes: "Axes", result: ComparisonResult) -> None:
    """Where there are many, those that show a difference come first. A missing bound runs off the axis."""
    ratios = [each for pair in result.pairs for each in named_ratios(pair) if each[1].lower or each[1].upper]
    if len(ratios) > MOST_RATIOS:
        ratios = sorted(ratios, key=lambda each: not differs_from_one(each[1]))[:MOST_RATIOS]
    values = [1.0, *(value for _, each in ratios for value in (each.estimate, each.lower, each.upper) if value)]
    margin = max(1.3, (max(values) / min(values)) ** 0.1)
    low, high = min(values) / margin, max(values) * margin
    for place, (name, ratio) in enumerate(ratios):
        color = BLUE if differs_from_one(ratio) else MUTED
        axes.plot(
            [ratio.lower or low, ratio.upper or high], [place] * 2, color=color, linewidth=2, label=legend_name(name)
        )
        for value, marker in ((ratio.estimate, "o"), (ratio.lower, "|"), (ratio.upper, "|")):
            axes.plot([value] if value else [], [place] if value else [], marker, color=color, markersize=7)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    axes.set(xscale="log", xlim=(low, high), ylim=(max(len(ratios), 1) - 0.4, -0.6))
    axes.set_xlabel(f"Ratio, with {bounds_label(result)}")
    axes.set_yticks(range(len(ratios)), [legend_name(name, 34) for name, _ in ratios])
    label_logs(axes.xaxis, low, high)
    if high / low < 10:
        axes.set_xticks([tick for tick in _NEAR_ONE if low <= tick <= high])
