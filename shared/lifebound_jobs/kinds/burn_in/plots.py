"""A Weibull plot before and after its correction for burn-in, and what a burn-in buys."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lifebound.life.data import Floats
from lifebound.life.law import Law, weibull_variate
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound_jobs.kinds.burn_in.result import BurnInResult, LineRecord, MissionRecord
from lifebound_jobs.kinds.failure_rate.plots import tick
from lifebound_jobs.kinds.life.plots import set_up_paper
from lifebound_jobs.presentation.formats import heading, percent
from lifebound_jobs.presentation.style import BLUE, GREEN, INK, MUTED, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_correction(axes: "Axes", result: BurnInResult) -> None:
    time, fraction = _points(result)
    delta = result.delta.estimate or 0.0
    times = _paper(axes, result, [*fraction, *(fraction + delta)])
    corrected = _corrected(result).failed_by(times)
    if delta:
        axes.plot(times, _height(corrected - delta), color=MUTED, linestyle="--", label="Fit, less δ")
        axes.plot(time, _height(fraction + delta), "s", color=BLUE, label=f"After adding δ = {percent(delta)}")
    axes.plot(times, _height(corrected), color=BLUE, label="Weibull fit")
    axes.plot(time, _height(fraction), "o", color=INK, markerfacecolor="white", label="As observed")
    axes.legend(loc="lower right")


def draw_explanations(axes: "Axes", result: BurnInResult) -> None:
    time, fraction = _points(result)
    times, comparison = _paper(axes, result, list(fraction)), result.comparison
    curves = (
        ("Plain Weibull", _law(comparison.plain).failed_by(times), MUTED, ":"),
        ("Burn-in δ", _corrected(result).failed_by(times) - (result.delta.estimate or 0), BLUE, "-"),
        ("Threshold γ", _law(comparison.with_threshold).failed_by(times), ORANGE, "--"),
    )
    for label, failed, colour, dashes in curves:
        axes.plot(times, _height(failed), color=colour, linestyle=dashes, label=label)
    axes.plot(time, _height(fraction), "o", color=INK, markerfacecolor="white", label="As observed")
    axes.legend(loc="lower right")


def draw_mission(axes: "Axes", mission: MissionRecord, unit: str | None) -> None:
    found = mission.parameters
    law = (
        TwoWeibulls.of(found)
        if "shape_1" in found
        else Law(math.log(found["scale"]), found["shape"], found["threshold"], found["fraction"])
    )
    lengths = (2.5 * (mission.time.estimate or 0) or mission.mission) * np.linspace(0, 1, 300) ** 2
    with np.errstate(invalid="ignore"):
        reliability = np.exp(law.log_survival(lengths + mission.mission) - law.log_survival(lengths))
    axes.plot(lengths, reliability, color=BLUE, label="Units that pass")
    axes.axhline(mission.reliability, color=GREEN, linestyle="--", label="Target")
    if mission.time.estimate:
        axes.plot(mission.time.estimate, mission.reliability, "D", color=INK, label="Shortest burn-in")
    axes.set(xlabel=heading("Length of burn-in", unit), ylabel="Mission reliability", xlim=(0, lengths[-1]))
    axes.xaxis.set_major_formatter(tick)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.10g}%")
    axes.legend(loc="lower right" if mission.time.estimate else "best")


def _points(result: BurnInResult) -> tuple[Floats, Floats]:
    time, fraction = np.array([(point.time, point.fraction_failed) for point in result.points]).T
    return time, fraction


def _paper(axes: "Axes", result: BurnInResult, shares: list[float]) -> Floats:
    first, last = result.points[0].time / 2, result.points[-1].time * 2
    set_up_paper(axes, first, last, shares, result.unit)
    return np.geomspace(first, last, 600)


def _height(failed: Floats) -> Floats:
    return np.asarray(weibull_variate(np.clip(failed, 1e-30, 1 - 1e-12)))


def _corrected(result: BurnInResult) -> Law:
    return Law(math.log(result.parameters.scale.estimate or 1), result.parameters.shape.estimate)


def _law(line: LineRecord) -> Law:
    return Law(math.log(line.scale), line.shape, line.threshold)
