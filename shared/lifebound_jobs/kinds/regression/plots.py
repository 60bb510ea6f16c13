"""The life-stress plot, probability paper with a line for each level or group, and residuals."""

import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.distributions.registry import distribution
from lifebound.life.law import Law
from lifebound.regression.advice import conditions_text
from lifebound.regression.terms import TEMPERATURE_SYMBOLS, Floats, Term, lowest_value
from lifebound_jobs.kinds.life.plots import set_up_paper
from lifebound_jobs.kinds.regression.result import Ending, FittedLine, ModelResult, RegressionResult, StressCurve
from lifebound_jobs.kinds.regression.wording import bounds_label, spread_of
from lifebound_jobs.presentation.formats import b_name, heading, number
from lifebound_jobs.presentation.style import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

MOST_LINES = 12
_COLORS = (BLUE, ORANGE, GREEN, PURPLE, RED, MUTED)
_MARKERS = "os^Dv"
_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
_ENDINGS: dict[Ending, dict[str, Any]] = {
    "failure": {"marker": "o", "color": INK, "label": "Failures"},
    "inspection": {"marker": "s", "color": INK, "label": "Found at inspection"},
    "suspension": {"marker": "^", "color": MUTED, "markerfacecolor": "none", "label": "Suspensions"},
}
_LARGEST_LOG = 230.0


def legend_name(name: str, most: int = 44) -> str:
    """A leading underscore would hide the label, and a long name would hide the plot."""
    return " " * name.startswith("_") + (name if len(name) <= most else name[: most - 1] + "…")


def label_logs(axis: "Axis", low: float, high: float) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    decades = np.log10(high / low)
    steps = (1.0, 2.0, 5.0) if decades < 3 else (1.0,)
    axis.set_major_locator(MaxNLocator(6) if decades < 0.9 else LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(lambda value, _: f"{value:,.6g}" if value < 1e6 else number(value, 1))
    axis.set_minor_formatter(NullFormatter())


def _ages(logs: Any) -> Floats:
    return np.asarray(np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)))


def _paper(result: ModelResult) -> Law:
    return Law(0.0, 1.0, distribution=distribution(result.distribution))


def _sigma(result: RegressionResult) -> float:
    return result.lines[0].sigma


def draw_lines(axes: "Axes", result: ModelResult) -> None:
    """Those with the most failures, where there are too many to tell apart."""
    most = sorted(result.lines, key=lambda line: -line.failures)[:MOST_LINES]
    lines, paper = [line for line in result.lines if line in most], _paper(result)
    times = [time for line in lines for time in line.points.time] or [result.longest_time]
    shares = [share for line in lines for share in line.points.fraction_failed]
    first, last = min(times) / 2, max(*times, result.longest_time) * 2
    # The line of a level with no failure is brought into view, if it is not too far out.
    lowest = float(paper.variate(min(shares, default=0.1)))
    reached = [line.location + line.sigma * lowest for line in lines if line.location is not None]
    last = max(last, min(2 * float(_ages(max(reached))), 100 * last))
    set_up_paper(axes, first, last, shares, result.unit, paper)
    short = len(lines) > 4 and result.kind == "regression"
    ages, handles = np.geomspace(first, last, 50), []
    for line, color, marker, dashes in zip(lines, cycle(_COLORS), cycle(_MARKERS), cycle(_DASHES), strict=False):
        label = _line_label(line, short=short)
        heights = paper.variate(line.points.fraction_failed)
        size = 4.5 if len(heights) < 60 else 2.5
        drawn = axes.plot(line.points.time, heights, marker, color=color, markersize=size, label=label)
        if line.location is not None:
            drawn += axes.plot(ages, (np.log(ages) - line.location) / line.sigma, color=color, linestyle=dashes)
            drawn[-1].set(label=label, linewidth=1.2)
        handles.append((tuple(drawn), label))
    outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "fontsize": 8.5}
    if short:
        columns = ", ".join(part.partition(" = ")[0] for part in lines[0].name.split(", "))
        outside |= {"title": textwrap.fill(legend_name(columns), 22), "title_fontsize": 8.5}
    axes.legend(*zip(*handles, strict=True), **(outside if len(lines) > 4 else {"loc": "upper left"}))


def _line_label(line: FittedLine, *, short: bool) -> str:
    name = ", ".join(part.rpartition(" = ")[2] for part in line.name.split(", ")) if short else line.name
    return f"{legend_name(name)} ({line.failures:,} of {line.units:,})"


def draw_life_stress(axes: "Axes", result: RegressionResult, curve: StressCurve) -> None:
    paper, sigma, residuals = _paper(result), _sigma(result), result.residuals
    asked = [life.fraction_failed for each in result.predictions[:1] for life in each.b_lives[:1]]
    shares = sorted({*(asked or [0.1]), 0.5, 0.9})
    ages = _ages(np.array(curve.row_location) + sigma * np.array(residuals.residual))
    _draw_endings(axes, np.array(curve.row_values), ages, residuals.ending)
    for share, dashes in zip(shares, ("-", "--", ":"), strict=False):
        lives, name = _ages(np.array(curve.location) + sigma * paper.variate(share)), b_name(share)
        if curve.levels:
            places = np.array(curve.values)
            axes.hlines(lives, places - 0.3, places + 0.3, color=BLUE, linestyle=dashes, label=name)
        else:
            axes.plot(curve.values, lives, color=BLUE, linestyle=dashes, label=name)
    _draw_predictions(axes, result, curve)
    axes.set(yscale="log", ylabel=heading("Age", result.unit))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.15)
    label_logs(axes.yaxis, *axes.get_ylim())
    _set_stress_axis(axes, result, curve)
    axes.legend(loc="upper right" if curve.location[0] > curve.location[-1] else "upper left", fontsize=8.5, ncols=2)


def _draw_predictions(axes: "Axes", result: RegressionResult, curve: StressCurve) -> None:
    """Those that lie on this curve."""
    on_curve = [each for each in result.predictions if each.b_lives and curve.held.items() <= each.conditions.items()]
    for count, prediction in enumerate(on_curve):
        life, value = prediction.b_lives[0], prediction.conditions[curve.column]
        x = curve.levels.index(value) if isinstance(value, str) else value
        if ends := [each for each in (life.lower, life.estimate, life.upper) if each]:
            label = None if count else f"{b_name(life.fraction_failed)}, {bounds_label(result)}"
            axes.plot([x] * len(ends), ends, "_-", color=ORANGE, markersize=10, linewidth=2.2, label=label)


def _set_stress_axis(axes: "Axes", result: RegressionResult, curve: StressCurve) -> None:
    """On the term's own scale, where its law is a straight line."""
    effect = next(each for each in result.effects if each.column == curve.column)
    label, low, high = legend_name(curve.column), curve.values[0], curve.values[-1]
    if curve.levels:
        names = [legend_name(name, 16) for name in curve.levels]
        axes.set_xticks(curve.values, names, rotation=0 if len(names) < 7 else 90)
        axes.set_xlim(low - 0.6, high + 0.6)
    elif effect.transform == "log":
        axes.set_xscale("log")
        label_logs(axes.xaxis, low, high)
        label += ", log scale"
    elif unit := effect.temperature_unit:
        zero = lowest_value(Term(curve.column, "arrhenius", temperature_unit=unit))
        scale = (lambda value: -1 / np.maximum(value - zero, 1e-9), lambda at: zero - 1 / np.minimum(at, -1e-12))
        axes.set_xscale("function", functions=scale)
        axes.set_xlim(max(low - (high - low) / 25, (low + zero) / 2), high + (high - low) / 20)
        label += f" ({TEMPERATURE_SYMBOLS[unit]}), Arrhenius scale"
    axes.set_xlabel(label + (f", at {legend_name(conditions_text(curve.held), 60)}" if curve.held else ""))


def _draw_endings(axes: "Axes", x: Floats, y: Floats, endings: Sequence[Ending]) -> None:
    for ending, style in _ENDINGS.items():
        if (chosen := np.array(endings) == ending).any():
            axes.plot(x[chosen], y[chosen], linestyle="none", markersize=4.5 if len(x) < 120 else 3, **style)


def draw_residuals(axes: "Axes", result: RegressionResult) -> None:
    paper, residuals = _paper(result), result.residuals
    middle = float(paper.variate(0.5))
    medians = _ages(np.array(residuals.location) + _sigma(result) * middle)
    _draw_endings(axes, medians, np.array(residuals.residual), residuals.ending)
    axes.axhline(middle, color=BLUE, label="Median")
    for share in (0.05, 0.95):
        axes.axhline(
            float(paper.variate(share)), color=BLUE, linestyle=":", label="5% and 95%" if share < 0.5 else None
        )
    axes.set(xscale="log", xlabel=heading("Fitted median life", result.unit), ylabel="Standardised residual")
    label_logs(axes.xaxis, *axes.get_xlim())
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.18 * (high - low))
    axes.legend(loc="upper center", fontsize=8.5, ncols=5, columnspacing=1)


def draw_residual_paper(axes: "Axes", result: RegressionResult) -> None:
    paper, points = _paper(result), result.residuals.points
    ends = np.array([min(points.time, default=1.0) / 2, max(points.time, default=1.0) * 2])
    set_up_paper(axes, ends[0], ends[1], points.fraction_failed, None, paper)
    axes.plot(ends, np.log(ends), color=BLUE, label="The model")
    axes.plot(points.time, paper.variate(points.fraction_failed), "o", color=INK, label="Residuals of failures")
    axes.set_xlabel("exp(standardised residual)")
    axes.legend(loc="upper left")


def spread_caption(result: ModelResult) -> str:
    name, figure = spread_of(result.parameters)
    return f"{name.split()[0].lower()} {number(figure.estimate or 0, 3)}"
