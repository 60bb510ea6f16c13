"""The share δ that a burn-in removed, from the bend of a Weibull plot (David 1984)."""

import math
import secrets
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lifebound.burn_in import bootstrap
from lifebound.burn_in.points import Points, checked_points, points_of_lives, require_enough
from lifebound.burn_in.results import BurnInFit, Comparison, Explanation, Line, Parameters, Point
from lifebound.burn_in.straightening import line, straightest
from lifebound.burn_in.three_points import delta_by_three_points, threshold_by_three_points
from lifebound.confidence import Sides, Tails, tails
from lifebound.errors import InputError
from lifebound.inference.percentiles import percentile
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law
from lifebound.life.options import check_simulation
from lifebound.results import Advice, Estimate

TOLERANCE = 1e-10
MOST_POINTS_KEPT = 400
FEW_FAILURES = 20
LARGE_DELTA = 0.1
CLEARLY_STRAIGHTER = 10.0
"""On five points or more with no unit data, an explanation wins if the other leaves this many times its misfit."""


def fit_burn_in(
    data: LifeData | None = None,
    *,
    points: ArrayLike | None = None,
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int = 2000,
    seed: int | None = None,
) -> BurnInFit:
    """Estimate the share δ that an earlier burn-in removed: F(t) + δ = 1 − exp(−(t/η)^β).

    δ is the value that makes the Weibull plot straightest (David 1984).

    Parameters
    ----------
    data : LifeData, optional
        Lives, counted from the start of the burn-in. They also give confidence bounds.
    points : array_like of pairs, optional
        In place of lives, three or more (time, fraction failed) pairs.
    confidence : float, default 0.9
        The confidence level of the bounds.
    sides : {"two", "lower", "upper"}, default "two"
        A confidence interval, or a bound on one side.
    replicates : int, default 2000
        How many samples to simulate for the bounds.
    seed : int, optional
        Makes the simulation repeatable.

    Returns
    -------
    BurnInFit

    Examples
    --------
    >>> from lifebound import fit_burn_in
    >>> round(fit_burn_in(points=[(25, 0.0053), (50, 0.0156), (100, 0.03)]).delta.estimate, 4)
    0.0199
    """
    outside = tails(confidence, sides)
    if points is not None and data is None:
        return fit_points(checked_points(points))
    if points is not None or not isinstance(data, LifeData):
        raise InputError("invalid_value", "Give either a LifeData or points=[(time, fraction), ...].", field="data")
    check_simulation(replicates, seed)
    require_enough(points_of_lives(data), "data")
    seed = secrets.randbelow(2**53) if seed is None else seed
    fit = fit_lives(data, bootstrap.run_replicates(data, seed, 0, replicates), outside, seed)
    return replace(fit, _level=(confidence, sides))


def fit_points(points: Points) -> BurnInFit:
    delta, threshold = straightest(*points, False, TOLERANCE), straightest(*points, True, TOLERANCE)
    corrected, shifted = _line(points, delta, 0.0), _line(points, 0.0, threshold)
    held_down = _held_down(delta, points.fraction[-1])
    explanation = "cannot_choose" if held_down else _explanation_by_misfit(len(points.time), delta, corrected, shifted)
    kept = np.unique(np.geomspace(1, len(points.time), MOST_POINTS_KEPT).round().astype(int)) - 1
    shown = slice(None) if len(points.time) <= MOST_POINTS_KEPT else kept
    fit = BurnInFit(
        delta=Estimate(delta),
        delta_three_point=delta_by_three_points(points.time, points.fraction),
        parameters=Parameters(Estimate(corrected.shape), Estimate(corrected.scale)),
        equivalent_time=Estimate(float(Law(math.log(corrected.scale), corrected.shape).quantile(delta))),
        correlation=corrected.correlation,
        comparison=Comparison(
            explanation,
            plain=_line(points, 0.0, 0.0),
            with_threshold=shifted,
            threshold_three_point=threshold_by_three_points(points.time, points.fraction),
            curvature_p_value=None,
            burn_in_straighter=None,
        ),
        points=tuple(map(Point, points.time[shown].tolist(), points.fraction[shown].tolist())),
        replicates=None,
        seed=None,
        warnings=(),
    )
    return replace(fit, warnings=tuple(_advice(fit, held_down)))


def fit_lives(data: LifeData, replicates: Floats, outside: Tails, seed: int) -> BurnInFit:
    """The fit to the lives' plotting positions, with bounds from ``bootstrap.run_replicates``."""
    fit = fit_points(points_of_lives(data))
    deltas = replicates[:, bootstrap.DELTA]
    level = outside.lower or outside.upper or 0.0
    p_value = float(np.count_nonzero(deltas == 0) + 1) / (len(deltas) + 1)
    straighter = float(replicates[:, bootstrap.DELTA_STRAIGHTER].mean())
    held_down = _held_down(float(np.quantile(deltas, 0.95)), fit.points[-1].fraction_failed)
    explanation: Explanation = "cannot_choose"
    if held_down:
        fit = replace(fit, delta=_bounded(fit.delta, outside._replace(upper=None), deltas))
    else:
        fit = _with_bounds(fit, replicates, outside, may_be_straight=p_value > level)
        if p_value > level:
            explanation = "not_concave"
        # Resampling overstates the winner's lead: at the bounds' own level it picks wrongly twice as often as that.
        elif min(straighter, 1 - straighter) <= level / 3:
            explanation = "burn_in" if straighter > 0.5 else "threshold"
    comparison = replace(
        fit.comparison, explanation=explanation, curvature_p_value=p_value, burn_in_straighter=straighter
    )
    fit = replace(fit, comparison=comparison, replicates=len(replicates), seed=seed)
    return replace(fit, warnings=(*_advice(fit, held_down), *_sample_advice(fit, data)))


def _with_bounds(fit: BurnInFit, replicates: Floats, outside: Tails, *, may_be_straight: bool) -> BurnInFit:
    """While δ may be zero, the bounds on shape and scale must also hold those of a plain Weibull."""
    deltas = replicates[:, bootstrap.DELTA]
    laws = [Law(replicates[:, bootstrap.LOG_SCALE], replicates[:, bootstrap.SHAPE])]
    if may_be_straight:
        laws.append(Law(replicates[:, bootstrap.PLAIN_LOG_SCALE], replicates[:, bootstrap.PLAIN_SHAPE]))
    return replace(
        fit,
        delta=_bounded(fit.delta, outside, deltas),
        parameters=Parameters(
            _bounded(fit.parameters.shape, outside, *(law.shape for law in laws)),
            _bounded(fit.parameters.scale, outside, *(law.scale for law in laws)),
        ),
        equivalent_time=_bounded(fit.equivalent_time, outside, laws[0].quantile(deltas)),
    )


def _bounded(point: Estimate, outside: Tails, *samples: Floats) -> Estimate:
    """The widest of the samples' percentile bounds."""
    bounds = [percentile(values, outside) for values in samples]
    low, high = min(bounds, key=lambda found: found.lower or 0), max(bounds, key=lambda found: found.upper or 0)
    figures = low.lower, high.upper, low.lower_error, high.upper_error
    return Estimate(point.estimate, *(value if value is None or math.isfinite(value) else None for value in figures))


def _held_down(delta: float, last_fraction: float) -> bool:
    """F + δ cannot pass 1, so a plot that reaches far up leaves δ no room, whatever the truth."""
    return last_fraction > 0.5 and delta > 0.25 * (1 - last_fraction)


def _line(points: Points, delta: float, threshold: float) -> Line:
    misfit, shape, log_scale = line(*points, delta, threshold)
    if not abs(log_scale) < 700:
        raise InputError("no_finite_estimate", "The points rise too slowly for any Weibull to pass through them.")
    return Line(shape, math.exp(log_scale), threshold, math.sqrt(max(1 - misfit, 0)))


def _explanation_by_misfit(size: int, delta: float, corrected: Line, shifted: Line) -> Explanation:
    if not delta:
        return "not_concave"
    by_delta, by_threshold = 1 - corrected.correlation, 1 - shifted.correlation
    if size < 5 or max(by_delta, by_threshold) <= CLEARLY_STRAIGHTER * min(by_delta, by_threshold) + 1e-12:
        return "cannot_choose"
    return "burn_in" if by_delta < by_threshold else "threshold"


def _advice(fit: BurnInFit, held_down: bool) -> Iterator[Advice]:
    delta, explanation = fit.delta.estimate or 0.0, fit.comparison.explanation
    if held_down:
        yield Advice(
            "delta_at_limit",
            "Most units have failed, and F + δ cannot pass 100%, so δ may be held far below the truth and has no "
            "upper bound. Keep the early part only (suspend the later lives at about 20% failed) and fit again.",
        )
        return
    if explanation == "not_concave":
        how = "no more than a plain Weibull's often does" if delta else "not at all the way that burn-in would bend it"
        yield Advice("not_concave", f"The plot bends {how}, so no burn-in is shown.")
        return
    if explanation == "cannot_choose":
        why = "Three points can be fitted exactly by" if len(fit.points) == 3 else "The plot is straightened by"
        message = f"{why} a burn-in and by a threshold alike. Only the product's history can choose between them."
        yield Advice("cannot_choose", message)
    if explanation == "threshold":
        yield Advice("threshold_fits_better", "A threshold straightens the plot better than δ does: try weibull3.")
    if (fit.parameters.shape.estimate or 0) > 1:
        yield Advice(
            "not_early_failures",
            "The corrected shape is above 1, which is wear-out. Burn-in is used against early failures (shape below "
            "1), so it is an unlikely cause of this bend.",
        )
    if delta > LARGE_DELTA or (fit.delta.upper or 0) > 0.5:
        yield Advice(
            "large_delta",
            "δ may be above 10%, and the model holds only for small shares. A plot that flattens so much can also "
            "mean that only some units can fail at all: try weibull_limited.",
        )


def _sample_advice(fit: BurnInFit, data: LifeData) -> Iterator[Advice]:
    if fit.equivalent_time.upper is not None:
        yield Advice(
            "bounds_may_be_narrow",
            "The upper bounds on the shape, the scale and the equivalent burn-in are approximate: in simulation, "
            "those of 90% bounds were too low 5% to 9% of the time, not 5%.",
        )
    if data.failure_count < FEW_FAILURES:
        message = (
            f"{data.failure_count} failures say little of a bend: δ rests on the first few of them, and the bounds "
            "on the other figures are approximate."
        )
        yield Advice("few_failures", message)
    if data.has_intervals or data.has_late_entry:
        message = "With intervals or late entry the failures' ranks are estimates, so the bounds are approximate."
        yield Advice("approximate_bounds", message)
