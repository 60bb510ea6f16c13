"""The hazard and density of a fitted life, and the contours of its likelihood."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.life.data import Floats
from lifebound_jobs.kinds.life.result import LifeResult
from lifebound_jobs.presentation.formats import heading, number, percent
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, INK, MUTED, ORANGE
from lifebound_jobs.presentation.view import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LogSurvival = Callable[[Floats], Any]

_AGES = 400
_WIDEST_SCALE = 300
"""How many times its estimate the contours are followed, either way."""


def further_plots(result: LifeResult, log_survival: LogSurvival | None) -> Iterator[Plot]:
    """``log_survival`` is that of the fit, where there is one."""
    pooled = " All the failure modes are pooled here." if result.modes else ""
    if log_survival:
        yield Plot(
            "hazard",
            "Hazard",
            "The failure rate at each age, among units that have reached it. Where it rises, the part wears out. "
            f"This is the fit alone, with no bounds.{pooled}",
            partial(_draw_curve, result=result, log_survival=log_survival, name="Hazard"),
            detail=True,
        )
        yield Plot(
            "density",
            "Density",
            f"How the failures of new units are spread over age. This is the fit alone, with no bounds.{pooled}",
            partial(_draw_curve, result=result, log_survival=log_survival, name="Density"),
            detail=True,
        )
    if result.contours:
        across, up = _names(result)
        yield Plot(
            "contours",
            "Likelihood contours",
            f"The pairs of {up} and {across} that the data do not rule out. Each region is for the two together, so it "
            "reaches past the bounds on either. Its confidence is a large-sample one, and too high with few failures.",
            partial(_draw_contours, result=result),
            detail=True,
        )


def hazard_and_density(log_survival: LogSurvival, ages: Floats) -> tuple[Floats, Floats]:
    step = 1e-6 * ages
    with np.errstate(all="ignore"):
        hazard = (log_survival(ages - step) - log_survival(ages + step)) / (2 * step)
        return hazard, hazard * np.exp(log_survival(ages))


def _draw_curve(axes: "Axes", result: LifeResult, log_survival: LogSurvival, name: str) -> None:
    end = result.band.time[-1]
    ages = np.linspace(0, end, _AGES + 1)[1:]
    curve = hazard_and_density(log_survival, ages)[name == "Density"]
    seen = ages <= result.longest_time
    axes.plot(ages[seen], curve[seen], color=BLUE, label="Fit")
    beyond = slice(max(0, int(seen.sum()) - 1), None)
    axes.plot(ages[beyond], curve[beyond], color=BLUE, linestyle=":", label="Past the oldest unit")
    if name == "Density":
        axes.fill_between(ages, curve, color=BLUE, alpha=BAND_OPACITY, linewidth=0)
    # With a shape below 1 the curve is infinite at age 0, which must not flatten the rest.
    later = curve[_AGES // 50 :]
    top = float(later[np.isfinite(later)].max(initial=0)) or 1
    axes.set(xlim=(0, end), ylim=(0, 1.08 * top), xlabel=heading("Age", result.unit))
    axes.set_ylabel(heading(name, f"1/{result.unit}" if result.unit else None))
    axes.xaxis.set_major_formatter(_tick)
    # One notation for the whole axis.
    axes.yaxis.set_major_formatter(_tick if top >= 1e-4 else lambda rate, _: f"{rate:.1e}" if rate else "0")
    axes.locator_params(nbins=7)
    axes.legend(loc="best")


def _names(result: LifeResult) -> tuple[str, str]:
    return ("scale", "shape") if result.parameters.scale else ("mu", "sigma")


def _draw_contours(axes: "Axes", result: LifeResult) -> None:
    across, up = _names(result)
    x, y = (getattr(result.parameters, name).estimate for name in (across, up))
    for contour in result.contours:
        points = np.array([contour.across, contour.up], dtype=float)
        if contour.confidence == result.confidence:
            axes.plot(*points, color=BLUE, linewidth=2, label=percent(contour.confidence))
        else:
            dashes = ":" if contour.confidence < result.confidence else "--"
            axes.plot(*points, color=MUTED, linewidth=1.1, linestyle=dashes, label=percent(contour.confidence))
    axes.plot(x, y, "X", color=INK, markersize=8, label="Estimate")
    if across == "scale":
        _fit_scales(axes, x, result.contours[-1].across)
        if axes.get_ylim()[0] < 1 < axes.get_ylim()[1] and result.ageing:
            axes.axhline(1, color=ORANGE, linewidth=1, linestyle="-.", label="Constant hazard")
    axes.set(xlabel=heading(across.capitalize(), result.unit if across == "scale" else None), ylabel=up.capitalize())
    axes.legend(loc="best")


def _fit_scales(axes: "Axes", estimate: float, scales: Sequence[float | None]) -> None:
    found = [estimate, *filter(None, scales)]
    low, high = max(min(found), estimate / _WIDEST_SCALE), min(max(found), estimate * _WIDEST_SCALE)
    if high > 20 * low:
        axes.set(xscale="log", xlim=(low / 1.2, high * 1.2))
    axes.xaxis.set_major_formatter(_tick)


def _tick(value: float, _: float) -> str:
    return f"{value:.10f}".rstrip("0") if 1e-5 <= value < 1 else number(float(f"{value:.6g}"), 2)
