"""The trade between risk and time in a sweep."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from lifebound_jobs.kinds.plan.plots import legend_below, plain_tick
from lifebound_jobs.kinds.plan_sweep.result import SweptPlan
from lifebound_jobs.presentation.formats import heading
from lifebound_jobs.presentation.style import BLUE, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VECTOR_POINTS = 2000
TYPE_MARKERS = {"wald": "o", "exact": "D", "fixed": "s", "table": "^"}


def draw_trade_off(axes: "Axes", plans: Sequence[SweptPlan], unit: str | None) -> None:
    many = len(plans) > MOST_VECTOR_POINTS
    for unbeaten, (type, marker) in product((False, True), TYPE_MARKERS.items()):
        if scores := [plan.scores for plan in plans if (plan.unbeaten, plan.type) == (unbeaten, type)]:
            times, producer_risks, consumer_risks = np.transpose(scores)
            axes.plot(
                times,
                producer_risks + consumer_risks,
                marker,
                color=BLUE if unbeaten else ORANGE,
                fillstyle="full" if unbeaten else "none",
                markersize=2 if many else 6,
                markeredgewidth=0.4 if many else 1,
                label=f"{type.capitalize()}, {'unbeaten' if unbeaten else 'beaten'}",
                rasterized=many,
            )
    axes.set(xlabel=heading("Mean expected test time", unit), ylabel="Sum of the two true risks")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(plain_tick)
    axes.yaxis.set_major_formatter(lambda share, _: f"{share * 100:.3g}%")
    legend_below(axes)
