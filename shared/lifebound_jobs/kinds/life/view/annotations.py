"""What a life plot says of itself: the fitted parameters, the counts, and the rows of its points."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lifebound_jobs.kinds.life.result import LifeRecord, LifeResult
from lifebound_jobs.kinds.life.view.mixtures import component_captions
from lifebound_jobs.presentation.captions import captioned, remark_on
from lifebound_jobs.presentation.formats import number, percent, with_unit
from lifebound_jobs.presentation.style import ORANGE
from lifebound_jobs.presentation.view import Plot
from lifebound_jobs.tables.cells import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def caption(life: LifeRecord, model: str, unit: str | None) -> tuple[str, str]:
    """``model`` is the fit's name."""
    figures = list(component_captions(life, unit))
    for name, each in life.parameters:
        if each and each.estimate is not None:
            timed = name in ("scale", "threshold")
            text = with_unit(each.estimate, unit) if timed else number(each.estimate, 4 if name == "mu" else 3)
            figures.append(f"{name} {percent(each.estimate) if name == 'fraction' else text}")
    fit = f"{model[0].upper()}{model[1:]}{': ' if figures else ''}{', '.join(figures)}"
    return fit, f"{counted(life.failures, 'failure')}, {counted(life.units - life.failures, 'suspension')}"


def annotated(plots: Iterable[Plot], result: LifeResult, model: str) -> list[Plot]:
    traced = [replace(plot, draw=partial(_draw, plot, result)) for plot in plots]
    return captioned(traced, *caption(result, model, result.unit))


def _draw(plot: Plot, result: LifeResult, axes: "Axes") -> None:
    plot.draw(axes)
    rows, times = {each.time: each.rows for each in result.failure_rows}, result.points.time
    for line in list(axes.lines):
        points = np.asarray(line.get_xydata())
        if line.get_marker() == "o" and times and points[:, 0].tolist() == times:
            remark_on(line, [rows.get(time, "") for time in times])
            if (odd := result.influence) and odd.failed and odd.time in times and axes.get_xscale() == "log":
                x, y = points[times.index(odd.time)]
                is_first = odd.time == times[0]
                beside = {"xytext": (9 if is_first else -9, -5), "ha": "left" if is_first else "right", "va": "top"}
                axes.annotate("swings the answer", (x, y), textcoords="offset points", color=ORANGE, **beside)  # type: ignore[arg-type]
