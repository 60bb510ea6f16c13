"""Probability paper, survival curves, and the bootstrap's spread."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.distributions.registry import distribution
from lifebound.life.data import Floats
from lifebound.life.law import Law, weibull_variate
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound_jobs.kinds.life.result import Band, LifeRecord, LifeResult, Points, Spread
from lifebound_jobs.presentation.formats import heading, number, percent
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINT_LABELS = {
    "median_ranks": "Failures (median ranks)",
    "kaplan_meier": "Failures (Kaplan-Meier)",
    "turnbull": "Inspections (Turnbull)",
}
_PAPER_SHARES = (
    0.999,
    0.99,
    0.9,
    0.7,
    0.5,
    0.3,
    0.2,
    *(step * 10.0**-power for power in range(1, 14) for step in (1, 0.5, 0.2)),
)
_LINES = ((ORANGE, "--"), (GREEN, "-."), (PURPLE, ":"), (RED, (0, (5, 1, 1, 1, 1, 1))), (MUTED, (0, (8, 3))))
WEIBULL_PAPER = Law(0.0, 1.0)


def draw_paper(
    axes: "Axes", life: LifeRecord, points: Points, unit: str | None, band: Band | None = None, bounds_label: str = ""
) -> None:
    """The axes are such that the distribution, without a third parameter, is a straight line."""
    law = life.law()
    paper = law if isinstance(law, Law) else WEIBULL_PAPER
    ages = np.array(band.time if band else [min(points.time, default=1.0) / 2, max(points.time, default=1.0) * 1.5])
    times = (np.geomspace if paper.distribution.log_time else np.linspace)(ages[0], ages[-1], 200)
    shares = [
        *points.fraction_failed,
        *(each.fraction_failed for each in life.b_lives if each.estimate and ages[0] <= each.estimate <= ages[-1]),
    ]
    if band and not shares:
        shares = [1 - value for value in (band.lower or band.upper or [])]
    asked = [each.estimate or each.lower or math.inf for each in life.b_lives]
    first = max(ages[0], min([*points.time[:1], *asked, ages[-1] / 2]) / 2)
    low, high = set_up_paper(axes, first, ages[-1], shares, unit, paper)

    def height(failed: Sequence[float] | Floats) -> Floats:
        return np.asarray(np.clip(paper.variate(failed), low - 5, high + 5))

    if band:
        sides = [None if side is None else height(1 - np.array(side)) for side in (band.lower, band.upper)]
        _draw_band(axes, ages, sides, bounds_label)
    if law:
        axes.plot(times, height(law.failed_by(times)), color=BLUE, label="Fit")
    if isinstance(law, TwoWeibulls):
        shares = [1.0, 1.0] if law.share is None else [law.share, 1 - law.share]
        for index, (colour, dashes) in enumerate(_LINES[:2]):
            alone = height(shares[index] * law.components[index].failed_by(times))
            name = f"{'Cause' if law.share is None else 'Population'} {index + 1} alone"
            axes.plot(times, alone, color=colour, linestyle=dashes, linewidth=1.1, label=name)
    _draw_points(axes, points, height(points.fraction_failed))
    axes.legend(loc="best" if life.parameters.fraction else "upper left")


def set_up_paper(
    axes: "Axes", first: float, last: float, shares: Sequence[float], unit: str | None, paper: Law = WEIBULL_PAPER
) -> tuple[float, float]:
    """The probability paper of a law, with room for ``shares``. Returns the y limits."""
    heights = paper.variate(np.clip(shares or [0.01, 0.9], 1e-13, 0.9999))
    # The margins keep in step with the paper's own scale in each tail.
    below, middle, above = np.diff(paper.variate([0.01, 0.03, 0.7, 0.9]))
    low, high = heights.min() - below, heights.max() + min(above, middle / 4)
    ticks: dict[float, float] = {}
    for share in _PAPER_SHARES:
        at = float(paper.variate(share))
        if low <= at <= high and all(abs(at - other) > (high - low) / 22 for other in ticks):
            ticks[at] = share
    axes.set(xscale="log" if paper.distribution.log_time else "linear")
    axes.set(xlim=(first, last), ylim=(low, high), xlabel=heading("Age", unit), ylabel="Failed")
    axes.set_yticks(list(ticks), [percent(share) for share in ticks.values()])
    axes.fmt_ydata = lambda height: percent(float(-np.expm1(paper.distribution.log_survival(height, paper.shape))))
    if paper.distribution.log_time:
        _label_log_times(axes, first, last)
    else:
        axes.xaxis.set_major_formatter(lambda value, _: number(value, 2))
        axes.locator_params(axis="x", nbins=7)
    return low, high


def draw_survival(axes: "Axes", result: LifeResult, bounds_label: str) -> None:
    band, law = result.band, result.law()
    start = [] if isinstance(law, Law) and (law.threshold or law.survival(0.0) < 1) else [1.0]
    ages = np.array([0.0] * len(start) + band.time)
    sides = [None if side is None else np.array(start + side) for side in (band.lower, band.upper)]
    _draw_band(axes, ages, sides, bounds_label)
    _draw_law(axes, law, ages[-1], color=BLUE, label="Fit")
    _draw_points(axes, result.points, 1 - np.array(result.points.fraction_failed))
    if result.longest_time < ages[-1] / 1.3:
        axes.axvline(result.longest_time, color=MUTED, linestyle=":", linewidth=1, label="Oldest unit")
    finish_survival(axes, result.band.time[-1], result.unit)


def draw_classical_bands(axes: "Axes", result: LifeResult, bounds_label: str) -> None:
    classical, law = result.classical_bands, result.law()
    if classical and law:
        times = np.linspace(0, result.band.time[-1], 300)
        widths = {
            "Kolmogorov-Smirnov": classical.kolmogorov_smirnov,
            "Kanofsky-Abernethy": classical.kanofsky_abernethy,
        }
        for (name, width), (color, dashes) in zip(widths.items(), _LINES[1:], strict=False):
            for sign in (-1, 1) if width else ():
                edge = np.clip(law.survival(times) + sign * (width or 0), 0, 1)
                axes.plot(times, edge, color=color, linestyle=dashes, linewidth=1.2, label=name if sign < 0 else None)
        ranks = classical.rank_times * 2, classical.rank_lower + classical.rank_upper
        axes.plot(*ranks, "+", color=ORANGE, markersize=6, label="Rank bounds")
    draw_survival(axes, result, bounds_label)


def draw_modes(axes: "Axes", result: LifeResult, bounds_label: str) -> None:
    end = result.band.time[-1]
    if combined := result.combined:
        band = combined.band
        _draw_band(
            axes,
            np.array(band.time),
            [None if side is None else np.array(side) for side in (band.lower, band.upper)],
            bounds_label,
        )
        axes.plot(band.time, band.estimate or [], color=BLUE, linewidth=2, label="All modes")
    largest = sorted(result.modes, key=lambda mode: -mode.failures)
    for mode, (color, dashes) in zip(largest, _LINES, strict=False):
        # A leading underscore would hide the label, and a long name would hide the plot.
        name = " " * mode.mode.startswith("_") + (mode.mode if len(mode.mode) <= 30 else mode.mode[:29] + "…")
        _draw_law(axes, mode.life.law() if mode.life else None, end, color=color, linestyle=dashes, label=name)
    _draw_points(axes, result.points, 1 - np.array(result.points.fraction_failed))
    finish_survival(axes, result.band.time[-1], result.unit)


def draw_candidates(axes: "Axes", result: LifeResult) -> None:
    first, last, points = result.band.time[0], result.band.time[-1], result.points
    low, high = set_up_paper(axes, first, last, points.fraction_failed, result.unit)
    times = np.geomspace(first, last, 300)
    for candidate, (color, dashes) in zip(result.comparison, ((BLUE, "-"), *_LINES), strict=False):
        if law := candidate.law():
            heights = np.clip(weibull_variate(law.failed_by(times)), low - 5, high + 5)
            axes.plot(times, heights, color=color, linestyle=dashes, label=candidate.distribution)
    _draw_points(axes, points, weibull_variate(points.fraction_failed))
    axes.legend(loc="lower right")


def draw_histogram(axes: "Axes", result: LifeResult, spread: Spread) -> None:
    axes.stairs(spread.shares, spread.edges, fill=True, color=BLUE, alpha=0.35)
    parameter = getattr(result.parameters, spread.parameter)
    if parameter.estimate is not None:
        axes.axvline(parameter.estimate, color=INK, label="Estimate")
    for index, bound in enumerate(bound for bound in (parameter.lower, parameter.upper) if bound is not None):
        axes.axvline(bound, color=ORANGE, linestyle="--", label=None if index else "Bounds")
    axes.set(xlabel=_parameter_label(spread, result), xscale=_scale(spread), ylabel="Share of replicates")
    axes.yaxis.set_major_formatter(lambda share, _: percent(share))
    axes.legend()


def draw_scatter(axes: "Axes", result: LifeResult, across: Spread, up: Spread) -> None:
    x, y = (np.array(spread.sample, dtype=float) for spread in (across, up))
    axes.plot(x, y, ".", color=BLUE, alpha=0.45, markersize=4, markeredgewidth=0, label=f"{len(x)} replicates")
    estimates = (getattr(result.parameters, spread.parameter).estimate for spread in (across, up))
    axes.plot(
        *(math.nan if value is None else value for value in estimates),
        "X",
        color=ORANGE,
        markersize=10,
        label="Estimate",
    )
    axes.set(
        xlabel=_parameter_label(across, result),
        ylabel=_parameter_label(up, result),
        xscale=_scale(across),
        yscale=_scale(up),
    )
    axes.legend()


def _parameter_label(spread: Spread, result: LifeResult) -> str:
    timed = spread.parameter in ("scale", "threshold") or not distribution(result.distribution).log_time
    return heading(spread.parameter.capitalize(), result.unit if timed else None)


def _scale(spread: Spread) -> str:
    return "log" if spread.logarithmic else "linear"


def _draw_band(axes: "Axes", ages: Floats, sides: Sequence[Floats | None], label: str) -> None:
    drawn = [side for side in sides if side is not None]
    for index, side in enumerate(drawn):
        axes.plot(ages, side, color=BLUE, linestyle="--", linewidth=0.9, label=None if index else label)
    if len(drawn) == 2:
        axes.fill_between(ages, drawn[0], drawn[1], color=BLUE, alpha=BAND_OPACITY, linewidth=0)


def _draw_law(axes: "Axes", law: Law | TwoWeibulls | None, end: float, **style: Any) -> None:
    if law:
        times = end * np.linspace(0, 1, 400) ** 2
        axes.plot(times, law.survival(times), **style)


def _draw_points(axes: "Axes", points: Points, heights: Floats) -> None:
    if points.time:
        size = 4.5 if len(points.time) < 80 else 2.5
        axes.plot(points.time, heights, "o", color=INK, markersize=size, label=_POINT_LABELS[points.method])


def finish_survival(axes: "Axes", end: float, unit: str | None) -> None:
    """Where few units fail, the axis closes in on them."""
    lowest = min(
        float(np.min(line.get_ydata(), initial=1.0)) for line in axes.lines if line.get_label() != "Oldest unit"
    )
    bottom = 0.0 if lowest < 0.4 else 1 - max(1 - lowest, 1e-12) * 1.1
    axes.set(xlim=(0, end), ylim=(bottom, 1 + 0.02 * (1 - bottom)))
    axes.set(xlabel=heading("Age", unit), ylabel="Reliability")
    axes.xaxis.set_major_formatter(lambda value, _: number(value, 2))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.12g}%")
    axes.locator_params(axis="x", nbins=7)
    axes.legend(loc="best")


def _label_log_times(axes: "Axes", first: float, last: float) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    decades = math.log10(last) - math.log10(first)
    steps = (1.0, 2.0, 5.0) if decades < 3 else (1.0,)
    axes.xaxis.set_major_locator(MaxNLocator(6) if decades < 0.9 else LogLocator(subs=steps, numticks=9))
    axes.xaxis.set_major_formatter(lambda value, _: number(value, 2 if decades < 0.9 else 1))
    axes.xaxis.set_minor_formatter(NullFormatter())
