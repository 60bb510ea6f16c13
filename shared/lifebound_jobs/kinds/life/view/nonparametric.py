"""The estimate with no distribution, as people read it: by itself, or as the check on a fitted law."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lifebound.life.data import Floats
from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.life.model_records import CurveTable
from lifebound_jobs.kinds.life.plots import finish_survival
from lifebound_jobs.kinds.life.result import Band, LifeResult
from lifebound_jobs.presentation.formats import b_name, heading, number, percent, with_unit
from lifebound_jobs.presentation.style import BAND_OPACITY, BLUE, GRID, INK, MUTED
from lifebound_jobs.presentation.view import Check, Column, Plot, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {"kaplan_meier": "Kaplan-Meier", "turnbull": "Turnbull"}


def curve_plot(result: LifeResult, curve: CurveTable) -> Plot:
    name, alone = TITLES[curve.method], result.distribution == "nonparametric"
    sloping = " Where the line slopes, the data do not say when the units failed." * (curve.method == "turnbull")
    return Plot(
        "survival" if alone else "nonparametric",
        f"Survival ({name})" if alone else f"The fit beside the {name} estimate",
        f"The share of units still working at each age, with no distribution assumed, and its {_bounds(result)}."
        + sloping
        + " The fit should stay within them." * (not alone),
        partial(_draw, result=result, curve=curve),
    )


def curve_table(result: LifeResult, curve: CurveTable) -> Table:
    sides = [side for side in ("lower", "upper") if result.sides in (side, "two")]
    ages = {"since": "After", "time": "By"} if curve.method == "turnbull" else {"time": "Age"}
    columns = [Column(heading(title, result.unit)) for title in ages.values()]
    columns += [Column("At risk", _count), Column("Failures", _count), Column("Reliability", percent)]
    columns += [Column(side.capitalize(), percent) for side in sides]
    names = (*ages, "at_risk", "failures", "estimate", *sides)
    rows: list[list[Cell]] = [[getattr(step, name) for name in names] for step in curve.steps]
    if law := result.law():
        columns.append(Column("Fit", percent))
        rows = [[*row, share] for row, share in zip(rows, _fitted(result, curve).tolist(), strict=True)]
    thinned = f" Of {len(rows) + curve.steps_left_out:,} steps, {len(rows):,} are shown." * bool(curve.steps_left_out)
    note = f"{_bounds(result)}, with no distribution assumed.{thinned}"
    return Table("steps", f"{TITLES[curve.method]} estimate", columns, rows, note, detail=law is not None)


def without_empty_bounds(result: LifeResult, curve: CurveTable) -> tuple[LifeResult, str]:
    """A first B-life whose lower bound is the curve's very start has none worth quoting. A sentence says so."""
    if not result.b_lives or (life := result.b_lives[0]).lower != curve.origin:
        return result, ""
    shown = result.model_copy(update={"b_lives": [life.model_copy(update={"lower": None})]})
    return shown, f"With no distribution, the data give no lower bound on {b_name(life.fraction_failed)}. "


def reach(result: LifeResult, curve: CurveTable) -> str:
    left, end = curve.steps[-1].estimate or 0 if curve.steps else 1, with_unit(curve.end, result.unit)
    if not left:
        return f"The curve reaches zero at {end}."
    return f"The data end at {end}, with {percent(left)} still working, and say nothing of later ages."


def checks(result: LifeResult) -> Iterator[Check]:
    curve = result.nonparametric
    if not (curve and curve.steps and result.law()):
        return
    fitted, steps = _fitted(result, curve).tolist(), curve.steps
    outside = [
        step.time
        for step, share in zip(steps, fitted, strict=True)
        if share < (step.lower or 0) or (step.upper is not None and share > step.upper)
    ]
    finding = f"It lies within that estimate's {_bounds(result)} at all {len(steps)} ages checked."
    if outside:
        first, last = number(outside[0]), with_unit(outside[-1], result.unit)
        finding = (
            f"It leaves that estimate's {_bounds(result)} at {len(outside)} of {len(steps)} ages checked: "
            f"{f'from {first} to' if outside[1:] else 'at'} {last}. A true law may do so at a few."
        )
    yield Check(f"The fit agrees with the {TITLES[curve.method]} estimate, which assumes no distribution.", finding)


def method(result: LifeResult, curve: CurveTable) -> Iterator[str]:
    yield f"No distribution is assumed: this is the {TITLES[curve.method]} estimate."
    if result.bounds == "beta_product":
        yield (
            "The bounds are those of the beta product procedure (Fay, Brittain and Proschan, 2013). They hold on small "
            "samples and before the first failure, and with no censoring are the exact binomial bounds."
        )
    else:
        yield (
            "The bounds invert the estimate's profile likelihood, at the critical value that gives the exact binomial "
            "bounds for a single inspection."
        )
    yield "A B-life's bounds are the ages at which those on reliability cross its share. A mean life has none."


def _bounds(result: LifeResult) -> str:
    return f"{percent(result.confidence)} {'bounds' if result.sides == 'two' else f'{result.sides} bound'}"


def _count(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _fitted(result: LifeResult, curve: CurveTable, ages: Floats | None = None) -> Floats:
    """The fit's reliability among the units that reach the curve's origin; by default at the curve's steps."""
    law = result.law()
    assert law is not None
    log_survival = law.log_survival(np.array([step.time for step in curve.steps]) if ages is None else ages)
    return np.asarray(np.exp(log_survival - (law.log_survival(curve.origin) if curve.origin else 0)))


def _draw(axes: "Axes", result: LifeResult, curve: CurveTable) -> None:
    band: Band = result.nonparametric_band or result.band
    fitted, end = result.law() is not None, 1.08 * max(band.time[-1], result.longest_time)
    colour = MUTED if fitted else BLUE
    # Between two ages the lower bound is that of the later, and the upper bound that of the earlier.
    ages = np.repeat(band.time, 2)[1:-1]
    lower = None if band.lower is None else np.repeat(band.lower[1:], 2)
    upper = None if band.upper is None else np.repeat(band.upper[:-1], 2)
    for index, side in enumerate(side for side in (lower, upper) if side is not None):
        axes.plot(ages, side, color=colour, linestyle="--", linewidth=0.9, label=None if index else _bounds(result))
    if lower is not None and upper is not None:
        axes.fill_between(ages, lower, upper, color=colour, alpha=BAND_OPACITY, linewidth=0)
    axes.plot(band.time, band.estimate or [], color=INK, label=TITLES[curve.method])
    if fitted:
        times = curve.origin + (end - curve.origin) * np.linspace(0, 1, 400) ** 2
        axes.plot(times, _fitted(result, curve, times), color=BLUE, label="Fit")
    unknown = [(0, curve.origin)] * bool(curve.origin) + [(curve.end, end)] * bool((band.estimate or [0])[-1])
    for index, (first, last) in enumerate(unknown):
        axes.axvspan(first, last, facecolor="none", edgecolor=GRID, hatch="///", label=None if index else "No data")
    finish_survival(axes, end, result.unit)
    if curve.origin:
        axes.set_ylabel(f"Reliability of those that reach {number(curve.origin)}")
