"""Mean cumulative failures and cost, and the failure rate that they imply."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.histories.events import Floats
from lifebound.recurrent.options import MODEL_TITLES
from lifebound_jobs.kinds.failure_rate.plots import per, short, tick
from lifebound_jobs.kinds.recurrent.result import MeanAt, MeanCurve, RecurrentGroup, RecurrentResult
from lifebound_jobs.kinds.recurrent.wording import AGES
from lifebound_jobs.presentation.formats import heading, percent, with_unit
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = (
    (BLUE, "-"),
    (ORANGE, "--"),
    (GREEN, "-."),
    (PURPLE, ":"),
    (RED, (0, (5, 1, 1, 1, 1, 1))),
    (MUTED, (0, (8, 3))),
)
MOST_CURVES = len(_LINES)
MOST_BANDS = 3
MOST_RANKED = 20
FEWEST_FOR_RATES = 15
_HEADROOM = 1.8
"""Where few units are left the upper bound soars. The axis stops at this many times the highest mean."""


def draw_mean(axes: "Axes", result: RecurrentResult) -> None:
    observed, fitted = result.observed_curve, result.fitted_curve
    assert observed is not None
    bounds = f"{percent(result.confidence)} bounds"
    if fitted:
        _curve(axes, fitted, MODEL_TITLES[result.model], BLUE, band=bounds, steps=False)
        # A record that opens at a later age is drawn from the model's mean at that age.
        lift = float(np.interp(observed.time[0], fitted.time, _columns(fitted)[0]))
        observed = observed.model_copy(update={"estimate": (_columns(observed)[0] + lift).tolist()})
        _curve(axes, observed, "As observed", INK, linewidth=1.1)
    else:
        _curve(axes, observed, "Mean", BLUE, band=bounds)
    _mark(axes, [mean for mean in result.mean_failures if mean.time <= (fitted or observed).time[-1]])
    _finish(axes, result, "Failures of one asset", [observed, *filter(None, [fitted])])


def draw_cost(axes: "Axes", result: RecurrentResult) -> None:
    assert result.cost_curve is not None
    _curve(axes, result.cost_curve, "Mean", ORANGE, band=f"{percent(result.confidence)} bounds")
    _mark(axes, result.mean_cost)
    _finish(axes, result, "Cost of one asset", [result.cost_curve])


def draw_groups(axes: "Axes", groups: Sequence[RecurrentGroup], result: RecurrentResult, *, cost: bool) -> None:
    curves = []
    for group, (colour, dashes) in zip(groups, _LINES, strict=False):
        if curve := group.cost_curve if cost else group.fitted_curve or group.observed_curve:
            smooth = curve is group.fitted_curve
            # Matplotlib leaves out of the legend a label that starts with an underscore.
            label = short(group.name()).replace("_", "\u200b_", group.name().startswith("_"))
            _curve(
                axes,
                curve,
                label,
                colour,
                band="" if len(groups) <= MOST_BANDS else None,
                steps=not smooth,
                linestyle=dashes,
            )
            if smooth and group.observed_curve:
                _curve(axes, group.observed_curve, "", colour, linewidth=0.7)
            curves.append(curve)
    _finish(axes, result, "Cost of one asset" if cost else "Failures of one asset", curves)


def draw_ranking(axes: "Axes", means: Sequence[tuple[str, MeanAt]], unit: str | None) -> None:
    names, shown = zip(*means[:MOST_RANKED], strict=True)
    estimate, lower, upper = np.array([(mean.estimate, mean.lower, mean.upper) for mean in shown], dtype=float).T
    places = np.arange(len(shown))
    axes.hlines(places, np.fmin(lower, estimate), np.fmax(upper, estimate), color=BLUE, label="Bounds")
    axes.plot(estimate, places, "o", color=INK, label="Mean")
    axes.set_yticks(places, map(short, names))
    axes.set(xlabel=f"Failures of one asset by {with_unit(shown[0].time, unit)}", ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlim(0, min(axes.get_xlim()[1], 3 * estimate.max() or np.inf))
    axes.xaxis.set_major_formatter(tick)
    axes.legend(loc="lower right")


def draw_rate(axes: "Axes", result: RecurrentResult) -> None:
    observed = result.observed_curve
    assert observed is not None
    time, mean = np.array([observed.time, observed.estimate], dtype=float)
    bands = int(np.clip(np.sqrt(result.failures) / 1.2, 4, 20))
    places = np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], bands + 1)).clip(0, len(time) - 1))
    edges, rates = time[places], np.diff(mean[places]) / np.diff(time[places])
    # A band that ends with only a few of the units is mostly chance.
    solid = np.array(observed.observed)[places[1:]] >= min(max(observed.observed) / 10, 20)
    for chosen, label, opacity in ((solid, "As observed", 0.45), (~solid, "From few units", 0.15)):
        if chosen.any():
            axes.stairs(np.where(chosen, rates, 0), edges, fill=True, color=MUTED, alpha=opacity, label=label)
    if fitted := result.fitted_curve:
        ages, means = np.array([fitted.time, fitted.estimate], dtype=float)
        axes.plot(
            (ages[1:] + ages[:-1]) / 2, np.diff(means) / np.diff(ages), color=BLUE, label=MODEL_TITLES[result.model]
        )
    axes.set(
        xlabel=heading(AGES[result.age_from], result.unit), ylabel=heading("Failures of one asset", per(result.unit))
    )
    axes.set(xlim=(0, None), ylim=(0, min(axes.get_ylim()[1] * 1.15, 3 * rates[solid].max(initial=0) or np.inf)))
    axes.xaxis.set_major_formatter(tick)
    axes.yaxis.set_major_formatter(tick)
    axes.legend(loc="best")


def _curve(
    axes: "Axes", curve: MeanCurve, label: str, colour: str, *, band: str | None = None, steps: bool = True, **line: Any
) -> None:
    estimate, lower, upper = _columns(curve)
    axes.plot(curve.time, estimate, color=colour, label=label, drawstyle="steps-post" if steps else "default", **line)
    if band is not None:
        low, high = np.fmin(lower, estimate), np.fmax(upper, estimate)
        look: dict[str, Any] = {"color": colour, "alpha": BAND_OPACITY, "linewidth": 0, "label": band}
        axes.fill_between(curve.time, low, high, step="post" if steps else None, **look)


def _columns(curve: MeanCurve) -> Floats:
    return np.array([curve.estimate, curve.lower, curve.upper], dtype=float)


def _mark(axes: "Axes", means: Sequence[MeanAt]) -> None:
    if points := [(mean.time, mean.estimate) for mean in means if mean.estimate is not None]:
        axes.plot(*zip(*points, strict=True), "D", color=INK, markerfacecolor="white", label="In the table")


def _finish(axes: "Axes", result: RecurrentResult, quantity: str, curves: Sequence[MeanCurve]) -> None:
    highest = max(float(np.nanmax(_columns(curve)[0], initial=0)) for curve in curves)
    axes.set(xlabel=heading(AGES[result.age_from], result.unit), ylabel=quantity, xlim=(0, None))
    axes.set_ylim(0, min(axes.get_ylim()[1], _HEADROOM * highest or np.inf))
    axes.xaxis.set_major_formatter(tick)
    axes.yaxis.set_major_formatter(tick)
    axes.legend(loc="upper left")
