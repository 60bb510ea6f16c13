"""The groups of a fleet side by side, and the cost of a replacement policy."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.fleet.competing import Life
from lifebound.fleet.replacement import cost_curve
from lifebound_jobs.kinds.failure_rate.plots import short, tick
from lifebound_jobs.kinds.fleet.outlook import Outlook, ReplacementRecord
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.plan.plots import legend_below
from lifebound_jobs.presentation.formats import heading, percent
from lifebound_jobs.presentation.style import BLUE, INK, MUTED, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GROUPS = 20


def draw_groups(
    axes: "Axes", rows: Sequence[Mapping[str, Any]], column: str, label: str, *, reference: float | None = None
) -> None:
    """One figure of each group with its bounds, in the order of the ranking. A bound off the plot is an arrowhead."""
    rows = rows[:MOST_GROUPS]
    estimates, lowers, uppers = (
        np.array([row.get(column + side) for row in rows], dtype=float) for side in ("", "_lower", "_upper")
    )
    greatest = np.nanmax([*estimates, *lowers, reference or 0]) or 1
    end = 1.06 * min(np.nanmax([*uppers, greatest]), max(2.5 * greatest, 3))
    places, shown = np.arange(len(rows)), ~(np.isnan(estimates) & np.isnan(lowers))
    axes.hlines(places[shown], np.nan_to_num(lowers[shown]), np.fmin(uppers[shown], end), color=BLUE, label="Bounds")
    for place in places[shown & ~(uppers <= end)]:
        axes.plot(end, place, ">", color=BLUE, clip_on=False)
    axes.plot(estimates, places, "o", color=INK, label="Estimate")
    if reference is not None:
        axes.axvline(reference, color=ORANGE, linestyle="--", linewidth=1)
    axes.set_yticks(places, [short(row["group"]) for row in rows])
    axes.set(xlabel=label, xlim=(0, end), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(tick)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="y", visible=False)
    legend_below(axes)


def draw_forecast(axes: "Axes", forecast: Outlook, label: str, level: str) -> None:
    """Each horizon is a bar from its start to its end. An interval with one side only runs to the plot's edge."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    assert forecast.track_record and forecast.all_failures and forecast.start and forecast.end
    past, coming = forecast.track_record.past, forecast.all_failures
    texts = [*(each.start for each in past), forecast.start, forecast.end]
    *starts, end = date2num([np.datetime64(text[:19].removesuffix("Z")) for text in texts])  # type: ignore[no-untyped-call]
    width = end - starts[-1]
    middles, came = np.array(starts) + width / 2, np.array([each.failures for each in past])
    lowers, uppers, estimates = (
        np.array([getattr(each, name) for each in (*past, coming)], dtype=float)
        for name in ("lower", "upper", "estimate")
    )
    usual = max(came.max(), forecast.spares, np.nan_to_num(uppers[-1]), 1)
    top = 1.08 * min(np.nanmax([usual, *uppers]), 2 * usual)
    lowers, uppers = np.nan_to_num(lowers), np.nan_to_num(uppers, nan=top)
    for own, color, name in (
        (slice(-1), BLUE, f"{level} interval, as forecast then"),
        (slice(-1, None), ORANGE, "Forecast"),
    ):
        axes.bar(middles[own], (uppers - lowers)[own], 0.9 * width, lowers[own], color=color, alpha=0.25, label=name)
        axes.hlines(estimates[own], middles[own] - 0.45 * width, middles[own] + 0.45 * width, color=color)
    held = np.array([each.held for each in past])
    for chosen, marker, color, name in (
        (held, "o", INK, "Failures that came"),
        (~held, "X", RED, "Outside the interval"),
    ):
        if chosen.any():
            axes.plot(middles[:-1][chosen], came[chosen], marker, color=color, markersize=6, clip_on=False, label=name)
    axes.plot(middles[-1], forecast.spares, "v", color=ORANGE, markersize=7, label="Spares")
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(xlabel="Date", ylabel=label, ylim=(0, top))
    axes.locator_params(axis="y", integer=True)
    axes.grid(axis="x", visible=False)
    legend_below(axes, columns=3)


def draw_costs(axes: "Axes", law: Life, costs: Costs, replacement: ReplacementRecord, unit: str | None) -> None:
    assert replacement.age is not None
    ages = np.linspace(0, max(3 * replacement.age, float(law.quantile(0.5))), 400)
    rates = cost_curve(law, ages, preventive_cost=costs.preventive, failure_cost=costs.failure)
    axes.plot(ages[1:], rates[1:] / replacement.run_to_failure_cost_rate, color=BLUE, label="Replace at this age")
    axes.axhline(1, color=MUTED, linestyle="--", label="Run to failure")
    axes.plot(replacement.age, 1 - replacement.saving, "D", color=ORANGE, markersize=7, label="Cheapest")
    axes.set(xlabel=heading("Replacement age", unit), ylabel="Cost, against running to failure")
    axes.set(xlim=(0, ages[-1]), ylim=(0, 1.6))
    axes.xaxis.set_major_formatter(tick)
    axes.yaxis.set_major_formatter(lambda share, _: percent(share))
    axes.legend(loc="upper right")
