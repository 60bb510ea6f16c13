"""One figure and its bounds over a schedule's runs."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.failure_rate.plots import tick
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_MARGIN_DAYS = 5 / 86_400


def draw_over_runs(
    axes: "Axes", points: Sequence[tuple[datetime, Estimate]], label: str, required: float | None
) -> None:
    from matplotlib import dates

    days = np.array([at.timestamp() / 86_400 for at, _ in points])
    estimates, lowers, uppers = np.array([(each.estimate, each.lower, each.upper) for _, each in points], dtype=float).T
    axes.fill_between(days, lowers, uppers, color=BLUE, alpha=BAND_OPACITY, linewidth=0)
    for values, style, colour, name in (
        (uppers, "v--", BLUE, "Upper bound"),
        (estimates, "o-", INK, "Estimate"),
        (lowers, "^--", BLUE, "Lower bound"),
    ):
        if not np.isnan(values).all():
            axes.plot(days, values, style, color=colour, linewidth=1.2, label=name)
    if required is not None:
        axes.axhline(required, color=ORANGE, linestyle="-.", label="Required")
    margin = max(0.04 * (days[-1] - days[0]), _LEAST_MARGIN_DAYS)
    axes.set(xlim=(days[0] - margin, days[-1] + margin), ylim=(0, 1.06 * axes.get_ylim()[1]))
    axes.set(xlabel="Run (UTC)", ylabel=label)
    ticks = dates.AutoDateLocator(UTC, minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, UTC))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_formatter(tick)
    if axes.lines:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
