"""What a regression's plots need, small enough to keep in its result."""

import numpy as np

from lifebound.life.positions import plotting_positions
from lifebound.regression.advice import conditions_text
from lifebound.regression.checks import levels_of
from lifebound.regression.design import Coding
from lifebound.regression.fitting import Regression
from lifebound.regression.model import Fitted
from lifebound.regression.results import Conditions
from lifebound.regression.rows import Integers, Rows
from lifebound.regression.terms import Floats, Levels, Values
from lifebound_jobs.kinds.life.figures import points_record
from lifebound_jobs.kinds.life.result import Points
from lifebound_jobs.kinds.regression.result import FittedLine, Residuals, StressCurve

MOST_ROWS = 400
MOST_POINTS = 150
MOST_CURVES = 6
_GRID = 60
_LARGEST_LOG = 600.0


def line_of(name: str, rows: Rows, location: float | None, fit: Fitted, cell: int = 0) -> FittedLine:
    """``cell`` is the one of ``fit`` whose σ the line has."""
    sigma = fit.sigma(cell)
    return FittedLine(
        name=name,
        units=int(rows.units.sum()),
        failures=rows.failure_count,
        location=location,
        sigma=sigma,
        points=_points(rows, fit, location, sigma),
    )


def _points(rows: Rows, fit: Fitted, location: float | None, sigma: float) -> Points:
    if not rows.failure_count:
        return Points(method="median_ranks", time=[], fraction_failed=[])
    unseen = 0.0
    if location is not None and rows.entry.all():
        z = (np.log(rows.entry.min()) - location) / sigma
        unseen = -float(np.expm1(fit.distribution.log_survival(z, None)))
    return points_record(plotting_positions(rows.life_data(), failed_before=unseen), MOST_POINTS)


def lines(regression: Regression) -> list[FittedLine]:
    sample, fit = regression.sample, regression.fit
    rows, locations = levels_of(sample, fit)
    bands = {1: ["All"], 2: ["Shorter fitted lives", "Longer fitted lives"]}.get(
        len(locations), ["Shortest fitted lives", "Middle fitted lives", "Longest fitted lives"]
    )
    return [
        line_of(
            conditions_text(sample.conditions(level)) if sample.has_levels else bands[level],
            rows.take(rows.cell == level),
            location,
            fit,
        )
        for level, location in enumerate(locations.tolist())
    ]


def shown_rows(rows: Rows) -> Integers:
    """Failures and suspensions are thinned apart, so that a few failures are not lost among many survivors."""
    parts = (np.flatnonzero(rows.failed), np.flatnonzero(~rows.failed))
    return np.concatenate([part[:: 1 + len(part) // (MOST_ROWS // 2)] for part in parts])


def residuals(regression: Regression) -> Residuals:
    fit, rows = regression.fit, regression.sample.rows
    shown, location = rows.take(shown_rows(rows)), fit.location(fit.matrix)
    middle = np.where(shown.failed & (shown.lower > 0), np.sqrt(shown.lower) * np.sqrt(shown.age), shown.age)
    ending = np.where(shown.failed, np.where(shown.lower == shown.upper, "failure", "inspection"), "suspension")

    def standard(times: Floats) -> Floats:
        z = fit.variates(rows.cell, times)
        return np.exp(np.where(np.isfinite(z), z.clip(-_LARGEST_LOG, _LARGEST_LOG), z))

    pooled = rows._replace(lower=standard(rows.lower), upper=standard(rows.upper), entry=standard(rows.entry))
    return Residuals(
        location=location[shown.cell].tolist(),
        residual=fit.variates(shown.cell, middle).tolist(),
        ending=ending.tolist(),
        points=_points(pooled.take(pooled.entry < pooled.age), fit, 0.0, 1.0),
    )


def stress_curves(regression: Regression) -> list[StressCurve]:
    """The other columns are held at the first prediction's values, or else at those of the middle failure."""
    sample = regression.sample
    first: dict[str, Coding] = {}
    for coding in sample.design.codings:
        first.setdefault(coding.term.column, coding)
    failing = np.flatnonzero(sample.rows.failures())
    middle = int(failing[np.argsort(regression.fit.offsets[failing])[len(failing) // 2]])
    base = regression.at[0] if regression.at else sample.conditions(middle)
    numeric_first = sorted(first.values(), key=lambda coding: bool(coding.levels))
    return [_curve(regression, coding, base) for coding in numeric_first[:MOST_CURVES]]


def _curve(regression: Regression, coding: Coding, base: Conditions) -> StressCurve:
    sample, name = regression.sample, coding.term.column
    column, cells = sample.values[name], sample.rows.cell[shown_rows(sample.rows)]
    held = {other: value for other, value in base.items() if other != name}

    def location(values: Floats) -> list[float]:
        own: Values = Levels(column.names, values.astype(np.int64)) if isinstance(column, Levels) else values
        x = sample.design.rows({other: [value] * len(values) for other, value in held.items()} | {name: own})
        return [float(each) for each in regression.fit.location(x)]

    if isinstance(column, Levels):
        grid, at_rows = np.arange(float(len(column.names))), column.codes[cells].astype(np.float64)
    else:
        ends = [coding.lowest, coding.highest, *(float(each[name]) for each in regression.at)]
        space = np.geomspace if coding.term.transform == "log" else np.linspace
        grid, at_rows = space(min(ends), max(ends), _GRID), column[cells]
    return StressCurve(
        column=name,
        held=held,
        values=grid.tolist(),
        levels=list(column.names) if isinstance(column, Levels) else [],
        location=location(grid),
        row_values=at_rows.tolist(),
        row_location=location(at_rows),
    )
